//! Text that is packed as bytes: under PPM, or because it has no words to speak of.

use rayon::prelude::*;

use super::effort::shortest;
use crate::code::pack::{self, Primer};
use crate::code::page::Sink;
use crate::column::texts::{COUNTED, TERMINATED};
use crate::options::{Level, Options};
use crate::wire::Put;

const PAGE: usize = 64 << 10;
/// As much as one PPM model can learn within the format's cap on memory.
const PPM_PAGE: usize = 24 << 20;
const PPM_ORDER: u8 = 16;

fn join(values: &[&[u8]]) -> (u8, Vec<u8>) {
    let mut bytes = Vec::with_capacity(values.iter().map(|value| value.len() + 1).sum());
    let counted = values.iter().any(|value| memchr::memchr(0, value).is_some());
    values.iter().filter(|_| counted).for_each(|value| bytes.put_len(value.len()));
    for value in values {
        bytes.extend_from_slice(value);
        bytes.extend((!counted).then_some(0));
    }
    (if counted { COUNTED } else { TERMINATED }, bytes)
}

fn pack_opaque(bytes: &[u8], options: &Options) -> Vec<u8> {
    let zstd = pack::zstd(bytes, if options.level == Level::Fast { 1 } else { 3 }, Primer::default());
    let ans = (options.level != Level::Fast && zstd.len() < bytes.len()).then(|| pack::ans(bytes));
    // The entropy coder is the slower to read, so it must win clearly.
    let ans = ans.filter(|ans| ans.len() + ans.len() / 64 < zstd.len());
    shortest([pack::stored(bytes), zstd].into_iter().chain(ans))
}

fn pack_ppm(bytes: &[u8], primer: Primer) -> Vec<u8> {
    // The transform's codes mean nothing to a primer, so it must have much more to gain than that.
    let packed = match bytes.len() >= 8 * primer.bytes.len() && crate::transform::suits(bytes) {
        true => pack::transformed(bytes, |coded| pack::ppm(coded, PPM_ORDER, Primer::default())),
        false => pack::ppm(bytes, PPM_ORDER, primer),
    };
    shortest([pack::stored(bytes), packed])
}

/// Writes a group of `values`, under PPM if there is a `primer` for that, even an empty one.
pub(super) fn write(values: &[&[u8]], primer: Option<Primer>, options: &Options) -> Sink {
    let total: usize = values.iter().map(|value| value.len() + 1).sum();
    let target = if primer.is_some() { total.div_ceil(total.div_ceil(PPM_PAGE).max(1)) } else { PAGE };
    let mut filled = 0;
    let ends_page = |value: &&[u8]| {
        filled += value.len() + 1;
        (filled >= target).then(|| filled = 0).is_some()
    };
    let pages: Vec<&[&[u8]]> = values.split_inclusive(ends_page).collect();
    let pack = |page: &&[&[u8]]| {
        let (layout, bytes) = join(page);
        (layout, primer.map_or_else(|| pack_opaque(&bytes, options), |primer| pack_ppm(&bytes, primer)))
    };
    let mut sink = Sink::default();
    sink.put_len(pages.len());
    for (page, (layout, packed)) in pages.iter().zip(pages.par_iter().map(pack).collect::<Vec<_>>()) {
        sink.put_len(page.len());
        sink.put(layout.into());
        sink.page(&packed);
    }
    sink
}
