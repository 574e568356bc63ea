//! Where a long lead may be cut.

use memchr::memrchr;

use crate::markup::reference::{LONGEST_REFERENCE, reference};

/// A place near the end of `text` that splits no character, reference or CR LF.
pub(super) fn cut(text: &[u8]) -> usize {
    let mut near_end = (text.len() / 2..text.len()).rev();
    if let Some(at) = near_end.clone().find(|&at| matches!(text[at - 1], b' ' | b'\n')) {
        return at;
    }
    let ascii = near_end.clone().find(|&at| text[at].is_ascii() && text[at] != b'\n');
    let at = ascii.or_else(|| near_end.find(|&at| text[at] & 0xc0 == 0xc0)).unwrap_or(text.len() / 2);
    let ampersand = |end: usize| {
        let from = end.saturating_sub(LONGEST_REFERENCE).max(1);
        memrchr(b'&', &text[from..end]).map(|found| from + found)
    };
    let Some(last) = ampersand(at + 1) else { return at };
    // The reference before it may be the first half of a surrogate pair, and then reads as none.
    let whole = |first: &usize| reference(&text[*first..last]).is_some();
    let second_half = |first: &usize| {
        ampersand(*first).is_some_and(|before| {
            reference(&text[before..last]).is_some_and(|(_, length)| before + length == last)
        })
    };
    ampersand(last).filter(|first| !whole(first) && !second_half(first)).unwrap_or(last)
}
