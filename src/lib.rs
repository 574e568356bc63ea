//! A lossless compressor for XML, SGML, HTML and JSON that answers queries without unpacking.
//!
//! An [`Encoder`] writes an archive and a [`Decoder`] streams it back. An [`Archive`] reads at
//! random: a [`Query`] extracts subtrees or searches within tags, decoding only what it names.
//!
//! ```
//! use tagzip::{Archive, Options, Parts, Query, ReadOptions};
//!
//! let xml = b"<plants><plant id='1'>Sea holly</plant><plant id='2'>Thrift</plant></plants>";
//! let packed = tagzip::compress(xml, &Options::default())?;
//! assert_eq!(tagzip::decompress(&packed, &ReadOptions::default())?, xml);
//!
//! let archive = Archive::from_bytes(packed, &ReadOptions::default())?;
//! let mut parts = Parts::default();
//! parts.text = true;
//! for found in archive.matches(&Query::extract("plant[@id=2]")?, &parts)? {
//!     assert_eq!(found?.text.as_deref(), Some("Thrift"));
//! }
//! # Ok::<(), tagzip::Error>(())
//! ```

#![deny(missing_docs)]
#![forbid(unsafe_code)]

mod archive;
mod arithmetic;
mod catalogue;
mod code;
mod column;
mod dictionary;
mod encode;
mod entry;
mod error;
mod index;
mod json;
mod limits;
mod markup;
mod mixer;
mod model;
mod options;
mod query;
#[cfg(feature = "remote")]
pub mod remote;
mod source;
mod structure;
#[cfg(test)]
mod testing;
mod transform;
mod wire;

pub use archive::access::Archive;
pub use archive::decoder::{Decoder, Piece, decompress};
pub use archive::loss::Loss;
pub use archive::stats::{ColumnStats, DictionaryStats, PathStats, Stats};
pub use dictionary::Dictionary;
pub use encode::train::Trainer;
pub use encode::writer::{Encoder, Finished, compress};
pub use entry::{Entry, EntryKind};
pub use error::{Error, Result};
pub use markup::dtd::Dtd;
pub use markup::wellformed::{Flaw, check_well_formed};
pub use options::{Code, Contexts, Level, Options, ReadOptions, Symbols};
#[cfg(feature = "arrow")]
pub use query::RecordBatches;
pub use query::{CellType, Table, TableColumn, Tally, TextTable};
pub use query::{
    Field, FieldType, Format, Location, Match, Matches, Output, Parts, Pattern, PatternKind, PatternOptions,
    Query, Value, Variables,
};
pub use source::{ReadRanges, Reads};
pub use transform::Target;
