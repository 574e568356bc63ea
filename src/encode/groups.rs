//! Text that is packed as bytes: under PPM, or because it has no words to speak of.

use rayon::prelude::*;

use super::packer::shorter;
use super::settings::OpaqueCoder;
use crate::code::pack::{self, Primer};
use crate::code::page::Sink;
use crate::column::texts::{COUNTED, TERMINATED};
use crate::index::hashed;
use crate::wire::Put;

/// Noise gains little from a longer page, and a reader unpacks a whole page for one value.
const OPAQUE_PAGE: usize = 64 << 10;
/// As much as one PPM model can learn within the format's cap on memory.
const PPM_PAGE: usize = 24 << 20;
const PPM_ORDER: u8 = 16;
/// The entropy coder is slower to read than zstd, so it must save one part in so many.
const ANS_MARGIN: usize = 64;
/// The word transform's codes mean nothing to a primer, so it is used only on text that is so
/// many times longer than the primer.
const TRANSFORM_OVER_PRIMER: usize = 8;

/// How the pages of a group are packed.
#[derive(Clone, Copy)]
pub(super) enum GroupCoder<'a> {
    Opaque(OpaqueCoder),
    Ppm(Primer<'a>),
}

impl GroupCoder<'_> {
    /// The bytes after which a page ends, in a group of `total` bytes.
    fn page_size(self, total: usize) -> usize {
        match self {
            GroupCoder::Opaque(_) => OPAQUE_PAGE,
            // Equal pages, because a short last one would have too little to learn from.
            GroupCoder::Ppm(_) => total.div_ceil(total.div_ceil(PPM_PAGE).max(1)),
        }
    }

    fn pack(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            GroupCoder::Opaque(coder) => pack_opaque(bytes, coder),
            GroupCoder::Ppm(primer) => pack_ppm(bytes, primer),
        }
    }
}

/// A page's layout, and its values in that layout.
fn join(values: &[&[u8]]) -> (u8, Vec<u8>) {
    let mut bytes = Vec::with_capacity(values.iter().map(|value| value.len() + 1).sum());
    if values.iter().any(|value| memchr::memchr(0, value).is_some()) {
        for value in values {
            bytes.put_len(value.len());
        }
        for value in values {
            bytes.extend_from_slice(value);
        }
        return (COUNTED, bytes);
    }
    for value in values {
        bytes.extend_from_slice(value);
        bytes.push(0);
    }
    (TERMINATED, bytes)
}

fn pack_opaque(bytes: &[u8], coder: OpaqueCoder) -> Vec<u8> {
    let mut packed = pack::zstd(bytes, coder.zstd_level, Primer::default());
    if coder.ans && packed.len() < bytes.len() {
        let ans = pack::ans(bytes);
        if ans.len() + ans.len() / ANS_MARGIN < packed.len() {
            packed = ans;
        }
    }
    shorter(pack::stored(bytes), packed)
}

fn pack_ppm(bytes: &[u8], primer: Primer) -> Vec<u8> {
    let transform =
        bytes.len() >= TRANSFORM_OVER_PRIMER * primer.bytes.len() && crate::transform::suits(bytes);
    let packed = if transform {
        pack::transformed(bytes, |coded| pack::ppm(coded, PPM_ORDER, Primer::default()))
    } else {
        pack::ppm(bytes, PPM_ORDER, primer)
    };
    shorter(pack::stored(bytes), packed)
}

/// Cuts `values` into pages, each ending with the value that fills `size` bytes.
fn paginate<'a>(values: &'a [&'a [u8]], size: usize) -> Vec<&'a [&'a [u8]]> {
    let mut pages = Vec::new();
    let mut start = 0;
    let mut filled = 0;
    for (index, value) in values.iter().enumerate() {
        filled += value.len() + 1;
        if filled >= size || index + 1 == values.len() {
            pages.push(&values[start..=index]);
            start = index + 1;
            filled = 0;
        }
    }
    pages
}

/// Writes a group of `values`, and its index if it has one.
pub(super) fn write(values: &[&[u8]], coder: GroupCoder) -> (Sink, Option<Sink>) {
    let total = values.iter().map(|value| value.len() + 1).sum();
    let pages = paginate(values, coder.page_size(total));
    let pack = |page: &&[&[u8]]| {
        let (layout, bytes) = join(page);
        (layout, coder.pack(&bytes))
    };
    let packs: Vec<_> = pages.par_iter().map(pack).collect();
    let mut sink = Sink::default();
    sink.put_len(pages.len());
    for (page, (layout, packed)) in pages.iter().zip(packs) {
        sink.put_len(page.len());
        sink.put(layout.into());
        sink.page(&packed);
    }
    let index = hashed::write(&pages, sink.size());
    (sink, index)
}
