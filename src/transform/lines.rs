//! End-of-line coding (paper, section 3.8).
//!
//! A break that only wraps a line becomes a space, and a side stream says which spaces were
//! breaks. It costs little, because a line ends where the next word would pass the margin.

use std::borrow::Cow;

use memchr::{memchr_iter, memrchr};

use super::gap_model::{GapModel, INPUTS};
use crate::arithmetic::{BitCoder, BitDecoder, BitEncoder};

/// The lengths of a line that a margin may have ended.
const SHORTEST_LINE: usize = 44;
const LONGEST_LINE: usize = 120;
/// A shorter line is taken as wrapped when its sentence goes on.
const SHORTEST_MID_SENTENCE: usize = 12;
/// Text with more bytes than this for each wrapped line is left as it is.
const SPARSEST: usize = 400;
/// So many joined lines do not pay for the side stream.
const FEW_BREAKS: usize = 4;
/// The contexts of each of the model's inputs.
const CONTEXTS: usize = 1 << 12;

/// The text with its wrapped lines joined, and the side stream, empty if nothing changed.
pub(super) fn join(data: &[u8]) -> (Cow<'_, [u8]>, Vec<u8>) {
    let Some((mut joints, width)) = soft_breaks(data) else {
        return (Cow::Borrowed(data), Vec::new());
    };
    let mut text = Vec::with_capacity(data.len());
    let mut start = 0;
    for joint in &mut joints {
        text.extend_from_slice(&data[start..*joint]);
        start = *joint + width;
        *joint = text.len();
        text.push(b' ');
    }
    text.extend_from_slice(&data[start..]);

    let mut joints = joints.into_iter().peekable();
    let mut writer = BitEncoder::new(vec![width as u8]);
    each_gap(&text, |at, chance| writer.code(joints.next_if_eq(&at).is_some(), chance));
    (Cow::Owned(text), writer.finish())
}

/// Undoes [`join`].
pub(super) fn split(text: Vec<u8>, side: &[u8]) -> Option<Vec<u8>> {
    let (ending, bits): (&[u8], _) = match side {
        [] => return Some(text),
        [1, bits @ ..] => (b"\n", bits),
        [2, bits @ ..] => (b"\r\n", bits),
        _ => return None,
    };
    let mut reader = BitDecoder::new(bits);
    let mut out = Vec::with_capacity(text.len());
    let mut start = 0;
    each_gap(&text, |at, chance| {
        let broken = reader.code(false, chance);
        if broken {
            out.extend_from_slice(&text[start..at]);
            out.extend_from_slice(ending);
            start = at + 1;
        }
        broken
    });
    out.extend_from_slice(&text[start..]);
    if reader.position() == bits.len() { Some(out) } else { None }
}

/// Whether [`join`] would change `data`.
pub(super) fn is_wrapped(data: &[u8]) -> bool {
    soft_breaks(data).is_some()
}

/// The places of the breaks to remove and their width, LF or CRLF, if there are enough of them.
fn soft_breaks(data: &[u8]) -> Option<(Vec<usize>, usize)> {
    let mut lf = Vec::new();
    let mut crlf = Vec::new();
    let mut start = 0;
    for end in memchr_iter(b'\n', data) {
        let line = &data[start..end];
        start = end + 1;
        if data.get(start).is_some_and(|&next| wraps(line, next)) {
            if line.ends_with(b"\r") { crlf.push(end - 1) } else { lf.push(end) }
        }
    }
    let width = if crlf.len() > lf.len() { 2 } else { 1 };
    let breaks = if width == 2 { crlf } else { lf };
    if breaks.len() > data.len() / SPARSEST + FEW_BREAKS { Some((breaks, width)) } else { None }
}

/// Whether the break between `line` and the byte `next` looks like the work of a margin.
fn wraps(line: &[u8], next: u8) -> bool {
    let opens_word = next.is_ascii_alphanumeric() || b"\"'(&".contains(&next) || next > 127;
    // A value may start in the middle of a line, after markup, so a short one says nothing.
    let (len, shortest) = match memrchr(0, line) {
        Some(end) => (line.len() - end - 1, 0),
        None if next.is_ascii_lowercase() => (line.len(), SHORTEST_MID_SENTENCE),
        None => (line.len(), SHORTEST_LINE),
    };
    opens_word && (shortest..=LONGEST_LINE).contains(&len)
}

/// What came before a line.
#[derive(Clone, Copy)]
enum LineOpening {
    Value = 0,
    HardBreak = 1,
    SoftBreak = 2,
}

/// Asks `is_break` about every space before a visible byte, giving its place and its chance.
/// The contexts are part of the format: see `docs/transform.md`.
fn each_gap(text: &[u8], mut is_break: impl FnMut(usize, i32) -> bool) {
    let mut model = GapModel::new(INPUTS * CONTEXTS);
    // Where the line starts, and the column of the latest soft break.
    let mut line = 0;
    let mut margin = 0;
    let mut opening = LineOpening::Value;
    let mut at = next_blank(text, 0);
    while at < text.len() {
        let next = next_blank(text, at + 1);
        if text[at] == 0 || text[at] == b'\n' {
            line = at + 1;
            opening = if text[at] == 0 { LineOpening::Value } else { LineOpening::HardBreak };
        } else if text[at] == b' ' && next > at + 1 {
            let column = (at - line).min(127);
            // The column at which the next word would end.
            let reach = (next - line).min(127);
            let before = kind(if at == 0 { 0 } else { text[at - 1] });
            let contexts = [
                reach << 2 | opening as usize,
                CONTEXTS | column << 4 | (next - at - 2).min(15),
                (2 * CONTEXTS) | ((reach + 32).saturating_sub(margin).min(63)) << 5 | column >> 2,
                (3 * CONTEXTS) | (reach >> 2) << 6 | before << 3 | kind(text[at + 1]),
            ];
            if model.code(contexts, |chance| is_break(at, chance)) {
                line = at + 1;
                margin = column;
                opening = LineOpening::SoftBreak;
            }
        }
        at = next;
    }
}

/// The place of the first space or control byte from `at` on, or the end of the text.
#[inline]
fn next_blank(text: &[u8], mut at: usize) -> usize {
    const ONES: u64 = u64::MAX / 255;
    while let Some(chunk) = text[at..].first_chunk() {
        let bytes = u64::from_le_bytes(*chunk);
        let blanks = bytes.wrapping_sub(ONES * 0x21) & !bytes & (ONES * 0x80);
        if blanks != 0 {
            return at + blanks.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + text[at..].iter().take_while(|&&byte| byte > b' ').count()
}

fn kind(byte: u8) -> usize {
    match byte {
        b'a'..=b'z' => 0,
        b'A'..=b'Z' => 1,
        b'0'..=b'9' => 2,
        b'.' | b'!' | b'?' => 3,
        b',' | b';' | b':' => 4,
        b' ' => 5,
        b'"' | b'\'' => 6,
        _ => 7,
    }
}
