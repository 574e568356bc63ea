//! Input that may be incomplete, and where a long stretch of it may be cut.

use memchr::{memchr, memrchr};

use super::escape;

/// Bytes after a cut that show what it would split: a surrogate pair is the longest.
pub(super) const MARGIN: usize = 16;

/// More input is needed.
pub(super) struct Short;

#[derive(Clone, Copy)]
pub(super) struct JsonInput<'a> {
    pub bytes: &'a [u8],
    pub complete: bool,
}

impl<'a> JsonInput<'a> {
    /// The `most` bytes from `at`, or all that the file has.
    #[inline]
    pub fn part(self, at: usize, most: usize) -> Result<&'a [u8], Short> {
        match self.bytes.get(at..at + most) {
            Some(bytes) => Ok(bytes),
            None if self.complete => Ok(&self.bytes[at..]),
            None => Err(Short),
        }
    }

    /// Searches the `most` bytes from `at`, and waits for them only if that finds nothing.
    #[inline]
    pub fn find(
        self,
        at: usize,
        most: usize,
        find: impl Fn(&[u8]) -> Option<usize>,
    ) -> Result<Option<usize>, Short> {
        let found = find(&self.bytes[at..self.bytes.len().min(at + most)]);
        if found.is_none() {
            self.part(at, most)?;
        }
        Ok(found)
    }
}

/// The length of `text` if that is below `longest` and its margin, or else a place near `longest`
/// that splits no character, escape or comment's end.
pub(super) fn cut(text: &[u8], longest: usize) -> usize {
    if text.len() < longest + MARGIN {
        return text.len();
    }
    if let Some(space) = memrchr(b' ', &text[longest / 2..longest]) {
        return longest / 2 + space + 1;
    }
    let mut at = 0;
    while let Some(skipped) = text.get(at..longest).and_then(|rest| memchr(b'\\', rest)) {
        at += skipped;
        at += escape::read(&text[at..]).map_or(1, |(_, length)| length);
    }
    at = at.max(longest);
    at + text[at..].iter().take(3).take_while(|&&byte| byte & 0xc0 == 0x80).count()
}
