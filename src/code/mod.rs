//! Symbols and bytes to bits, and back.
//!
//! [`dense`], [`huffman`] and [`ranked`] code a page of symbols by their rank; [`pack`] is the
//! second stage for any bytes; [`page`] stores the results behind checksums.

pub(crate) mod ans;
pub(crate) mod bits;
pub(crate) mod cpu;
pub(crate) mod dense;
pub(crate) mod entropy;
pub(crate) mod huffman;
pub(crate) mod integers;
pub(crate) mod pack;
pub(crate) mod page;
pub(crate) mod ppm;
pub(crate) mod ranked;
