//! Text that is packed as bytes: under PPM, or because it has no words to speak of.

use rayon::prelude::*;

use super::arrays::{base64, decimals, transpose};
use super::packer::shorter;
use super::settings::OpaqueCoder;
use crate::code::pack::{self, Primer};
use crate::code::page::Sink;
use crate::column::texts::PageLayout;
use crate::index::hashed;
use crate::options::Options;
use crate::wire::Put;

/// Noise gains little from a longer page, and a reader unpacks a whole page for one value.
const OPAQUE_PAGE: usize = 64 << 10;
const MINIATURE_OPAQUE_PAGE: usize = 256;
const ARRAY_LAYOUTS: [PageLayout; 3] = [PageLayout::Base64, PageLayout::Transposed, PageLayout::Decimals];
/// Taking a page apart needs many times its size in memory, so one huge value stays as it is.
const LONGEST_ARRAY_PAGE: usize = 16 << 20;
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
    fn page_size(self, total: usize, options: &Options) -> usize {
        match self {
            GroupCoder::Opaque(_) if options.miniature_index => MINIATURE_OPAQUE_PAGE,
            GroupCoder::Opaque(_) => OPAQUE_PAGE,
            // Equal pages, because a short last one would have too little to learn from.
            GroupCoder::Ppm(_) => total.div_ceil(total.div_ceil(PPM_PAGE).max(1)),
        }
    }

    fn pack_pages(self, pages: &[&[&[u8]]]) -> Vec<PackedPage> {
        match self {
            GroupCoder::Opaque(coder) => pack_opaque_pages(pages, coder),
            GroupCoder::Ppm(primer) => {
                let pack = |page: &&[&[u8]]| {
                    let (layout, bytes) = join(page);
                    PackedPage { layout, bytes: pack_ppm(&bytes, primer) }
                };
                pages.par_iter().map(pack).collect()
            }
        }
    }
}

struct PackedPage {
    layout: PageLayout,
    bytes: Vec<u8>,
}

/// The first page tries every layout, and the others only the one that won there.
fn pack_opaque_pages(pages: &[&[&[u8]]], coder: OpaqueCoder) -> Vec<PackedPage> {
    let Some((first, rest)) = pages.split_first() else { return Vec::new() };
    let first = pack_opaque_page(first, &ARRAY_LAYOUTS, coder);
    let winner = [first.layout];
    let mut packs = vec![first];
    packs.par_extend(rest.par_iter().map(|page| pack_opaque_page(page, &winner, coder)));
    packs
}

/// The smallest page in one of `layouts`, or as plain text.
fn pack_opaque_page(values: &[&[u8]], layouts: &[PageLayout], coder: OpaqueCoder) -> PackedPage {
    let (layout, text) = join(values);
    let layouts = if text.len() <= LONGEST_ARRAY_PAGE { layouts } else { &[] };
    // Taken apart, values are tokens and noise, which only the entropy coder shrinks.
    let squeeze = |bytes: &[u8]| pack_opaque(bytes, OpaqueCoder { zstd_level: 1, ans: true });
    let arrange = |&layout: &PageLayout| {
        let bytes = match layout {
            PageLayout::Base64 => base64::write(values, &squeeze)?,
            PageLayout::Transposed => squeeze(&transpose(values)?),
            PageLayout::Decimals => decimals::write(values, &squeeze)?,
            PageLayout::Terminated | PageLayout::Counted => return None,
        };
        Some(PackedPage { layout, bytes })
    };
    let arranged = layouts.iter().filter_map(arrange).min_by_key(|packed| packed.bytes.len());
    // A layout that won before has beaten the entropy coder, but this page may have long repeats.
    let settled = arranged.is_some() && layouts.len() == 1;
    let plain =
        PackedPage { layout, bytes: pack_opaque(&text, OpaqueCoder { ans: coder.ans && !settled, ..coder }) };
    match arranged {
        Some(arranged) if arranged.bytes.len() < plain.bytes.len() => arranged,
        _ => plain,
    }
}

/// A page's layout, and its values in that layout.
fn join(values: &[&[u8]]) -> (PageLayout, Vec<u8>) {
    let mut bytes = Vec::with_capacity(values.iter().map(|value| value.len() + 1).sum());
    if values.iter().any(|value| memchr::memchr(0, value).is_some()) {
        for value in values {
            bytes.put_len(value.len());
        }
        for value in values {
            bytes.extend_from_slice(value);
        }
        return (PageLayout::Counted, bytes);
    }
    for value in values {
        bytes.extend_from_slice(value);
        bytes.push(0);
    }
    (PageLayout::Terminated, bytes)
}

fn pack_opaque(bytes: &[u8], coder: OpaqueCoder) -> Vec<u8> {
    let mut packed = pack::zstd(bytes, coder.zstd_level, Primer::default());
    if coder.ans && !bytes.is_empty() && packed.len() < bytes.len() {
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
pub(super) fn write(values: &[&[u8]], coder: GroupCoder, options: &Options) -> (Sink, Option<Sink>) {
    let total = values.iter().map(|value| value.len() + 1).sum();
    let pages = paginate(values, coder.page_size(total, options));
    let packs = coder.pack_pages(&pages);
    let mut sink = Sink::default();
    sink.put_len(pages.len());
    for (page, packed) in pages.iter().zip(packs) {
        sink.put_len(page.len());
        sink.put(packed.layout as u64);
        sink.page(&packed.bytes);
    }
    let index = hashed::write(&pages, sink.size());
    (sink, index)
}
