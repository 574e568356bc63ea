//! The word replacing transform: a filter that makes text easier for a compressor.
//!
//! It follows Skibiński, Grabowski and Deorowicz, "Revisiting dictionary-based compression"
//! (2005), which the modules here call the paper. `docs/transform.md` specifies the streams.
//!
//! `lines` first joins wrapped lines and `scan` cuts the text into tokens. Then `for_lz` or `for_ppm`
//! writes them with the `codebook` of a [`WordList`], or `alone` with words drawn from the text.
//! The last two share the `spaced` layout.

mod alone;
mod codebook;
mod for_lz;
mod for_ppm;
mod gap_model;
mod lines;
mod list;
mod scan;
mod spaced;
mod suits;
mod syntax;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use list::WordList;
pub(crate) use suits::suits;
use syntax::Unread;

use crate::wire::Put;

/// The kind of compressor that will read the word replacing transform's output.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// An LZ77 compressor, such as gzip, zstd or xz.
    Lz,
    /// A compressor that predicts from context, such as PPMd or bzip2.
    Ppm,
}

/// The first byte of a self-contained stream.
const ALONE: u8 = b'A';

/// Transforms `data` for `target`, replacing the words that `list` has.
pub(crate) fn encode(data: &[u8], list: &WordList, target: Target) -> Vec<u8> {
    let book = list.codebook(target);
    frame(&signature(list, target), data, |text, out| match target {
        Target::Lz => for_lz::encode(text, book, out),
        Target::Ppm => for_ppm::encode(text, book, out),
    })
}

/// Undoes [`encode`]. `None` if `coded` is malformed, was made with another list or for another
/// target, or holds more than `limit` bytes.
pub(crate) fn decode(coded: &[u8], list: &WordList, target: Target, limit: usize) -> Option<Vec<u8>> {
    let book = list.codebook(target);
    unframe(&signature(list, target), coded, limit, |body, out, limit| match target {
        Target::Lz => for_lz::decode(body, book, out, limit),
        Target::Ppm => for_ppm::decode(body, book, out, limit),
    })
}

/// Transforms `data` for PPMd into a stream that carries its own words.
pub(crate) fn encode_alone(data: &[u8]) -> Vec<u8> {
    frame(&[ALONE], data, alone::encode)
}

/// Undoes [`encode_alone`]. `None` if `coded` is malformed or holds more than `limit` bytes.
pub(crate) fn decode_alone(coded: &[u8], limit: usize) -> Option<Vec<u8>> {
    unframe(&[ALONE], coded, limit, alone::decode)
}

fn signature(list: &WordList, target: Target) -> [u8; 5] {
    let [a, b, c, d] = list.codebook(target).fingerprint.to_le_bytes();
    let format = match target {
        Target::Lz => b'L',
        Target::Ppm => b'P',
    };
    [format, a, b, c, d]
}

fn frame(signature: &[u8], data: &[u8], put_body: impl FnOnce(&[u8], &mut Vec<u8>)) -> Vec<u8> {
    let (text, breaks) = lines::join(data);
    let mut out = Vec::with_capacity(data.len());
    out.extend_from_slice(signature);
    out.put_len(data.len());
    out.put_len(breaks.len());
    put_body(&text, &mut out);
    // These bytes are noise to the compressor, so they come when it has nothing left to learn.
    out.extend(breaks);
    out
}

fn unframe(
    signature: &[u8],
    coded: &[u8],
    limit: usize,
    read_body: impl FnOnce(Unread, &mut Vec<u8>, usize) -> Option<()>,
) -> Option<Vec<u8>> {
    let mut input = Unread(coded.strip_prefix(signature)?);
    let len = input.length().filter(|&len| len <= limit)?;
    let breaks_len = input.length()?;
    let body = input.take(input.0.len().checked_sub(breaks_len)?)?;
    // The stated length is trusted only as far as the body makes it likely.
    let mut text = Vec::with_capacity(len.min(body.len().saturating_mul(4)) + word::LONGEST);
    read_body(Unread(body), &mut text, len)?;
    lines::split(text, input.0).filter(|data| data.len() == len)
}
