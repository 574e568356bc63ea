//! Stores a word that JSON spells with `\u` escapes as UTF-8, a third of the size.
//!
//! It is stored after a backslash and a letter for the case of its digits. No word starts so by
//! itself, because a backslash in a word starts `\u`.

use crate::json::escape;

const LOWER: &[u8] = b"\\l";
const UPPER: &[u8] = b"\\U";

/// The stored form of a word, if all that it has beyond ASCII is escaped, and in one case.
pub(crate) fn shorten(word: &[u8]) -> Option<Vec<u8>> {
    let word = str::from_utf8(word).ok().filter(|word| word.contains('\\'))?;
    let mut text = String::with_capacity(word.len());
    escape::decode(word, &mut text);
    let mut spelt = Vec::with_capacity(word.len());
    [LOWER, UPPER].into_iter().map(|mark| [mark, text.as_bytes()].concat()).find(|stored| {
        spelt.clear();
        spell(stored, &mut spelt);
        spelt == word.as_bytes()
    })
}

#[inline]
pub(crate) fn is_shortened(stored: &[u8]) -> bool {
    stored.starts_with(LOWER) || stored.starts_with(UPPER)
}

/// Appends the word that a [shortened](is_shortened) one stands for.
pub(crate) fn spell(stored: &[u8], out: &mut Vec<u8>) {
    let digits = if stored.starts_with(UPPER) { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
    // Bytes that are not UTF-8 come only from damage, which the segment's hash reports.
    for unit in str::from_utf8(&stored[LOWER.len()..]).unwrap_or_default().encode_utf16() {
        if unit < 0x80 {
            out.push(unit as u8);
        } else {
            let digit = |shift: u16| digits[usize::from(unit >> shift & 15)];
            out.extend_from_slice(&[b'\\', b'u', digit(12), digit(8), digit(4), digit(0)]);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_words_that_come_back_are_shortened() {
        assert_eq!(super::shorten(br"Zo\u00eb\ud835\udc00").unwrap(), "\\lZoë𝐀".as_bytes());
        assert_eq!(super::shorten(br"Zo\u00EB").unwrap(), "\\UZoë".as_bytes());
        for word in [r"\u00eb\u00EB", r"\u0041", r"é\u00eb", "plain"] {
            assert_eq!(super::shorten(word.as_bytes()), None, "{word}");
        }
    }
}
