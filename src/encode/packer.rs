//! A codec with its parameters, and the choice of the smallest among several.

use crate::code::pack::{self, Primer};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Packer {
    /// At this level.
    Zstd(i32),
    Ans,
    /// Of this order.
    Ppm(u8),
    /// The same, but it leaves a trained dictionary unused.
    UnprimedPpm(u8),
    Mixer,
}

impl Packer {
    pub fn pack(self, bytes: &[u8], primer: Primer) -> Vec<u8> {
        match self {
            Packer::Zstd(level) => pack::zstd(bytes, level, primer),
            Packer::Ans => pack::ans(bytes),
            Packer::Ppm(order) => pack::ppm(bytes, order, primer),
            Packer::UnprimedPpm(order) => pack::ppm(bytes, order, Primer::default()),
            Packer::Mixer => pack::mixed(bytes, primer),
        }
    }
}

/// The shortest pack of `bytes`: stored, or by one of `packers`. The first wins a tie.
pub(super) fn smallest(bytes: &[u8], packers: &[Packer], primer: Primer) -> Vec<u8> {
    let mut best = pack::stored(bytes);
    for packer in packers {
        best = shorter(best, packer.pack(bytes, primer));
    }
    best
}

/// The shorter of two packs; the first if they tie.
pub(super) fn shorter(first: Vec<u8>, second: Vec<u8>) -> Vec<u8> {
    if second.len() < first.len() { second } else { first }
}
