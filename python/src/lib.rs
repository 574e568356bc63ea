//! `tagzip._native`: the private half of the Python package.
//!
//! It moves bytes and results across the boundary in batches, with the GIL released in between.
//! Defaults, paths, modes and iteration are left to the Python half.

#![forbid(unsafe_code)]

mod archive;
mod decoder;
mod encoder;
mod error;
mod options;
mod query;
mod remote;
mod signals;
mod table;
mod warning;
mod worker;

/// It keeps freed memory, in huge pages. With the C library's allocator, page faults slow every query.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        archive::{Archive, Matches},
        decoder::Decoder,
        encoder::Encoder,
        options::{Dictionary, Options},
        query::Query,
        remote::{Download, is_url, list_objects, without_secrets},
        table::Table,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
