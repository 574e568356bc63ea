//! Words as the transform sees them: runs of ASCII letters, with their case set apart.

/// The most letters that a listed word has.
pub(super) const LONGEST: usize = 16;

/// Up to [`LONGEST`] lowercase letters in one integer, so that a lookup follows no pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Word(u128);

impl Word {
    /// The first `len` bytes of `text`, which must be letters, in lowercase.
    #[inline]
    pub(super) fn at(text: &[u8], len: usize) -> Option<Self> {
        if !(1..=LONGEST).contains(&len) {
            return None;
        }
        let bytes = text.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; LONGEST];
            padded[..text.len()].copy_from_slice(text);
            padded
        });
        Some(Self(u128::from_le_bytes(bytes) | u128::from_le_bytes([0x20; LONGEST])).prefix(len))
    }

    /// `letters` in lowercase, if they are all letters and not too many.
    pub(super) fn new(letters: &[u8]) -> Option<Self> {
        if letters.iter().all(u8::is_ascii_alphabetic) { Self::at(letters, letters.len()) } else { None }
    }

    pub(super) fn len(self) -> usize {
        LONGEST - self.0.leading_zeros() as usize / 8
    }

    /// The first `len` letters, at least one.
    pub(super) fn prefix(self, len: usize) -> Self {
        Self(self.0 & (u128::MAX >> (8 * (LONGEST - len))))
    }

    /// Sorts words as if they were read from right to left.
    pub(super) fn suffix_key(self) -> u128 {
        self.0 << (8 * (LONGEST - self.len()))
    }

    #[inline]
    pub(super) fn write(self, out: &mut Vec<u8>) {
        // A copy of fixed size is one instruction; one of varying size is a call.
        let end = out.len() + self.len();
        out.extend_from_slice(&self.0.to_le_bytes());
        out.truncate(end);
    }
}

/// Which letters of a word are capitals (paper, section 3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Lower,
    Capital,
    Upper,
}

impl Case {
    /// Gives lowercase `letters` this case.
    #[inline]
    pub(super) fn apply(self, letters: &mut [u8]) {
        match (self, letters) {
            (Self::Capital, [first, ..]) => first.make_ascii_uppercase(),
            (Self::Upper, letters) => letters.make_ascii_uppercase(),
            _ => {}
        }
    }

    /// Swaps the two common cases, for places where a capital is the likelier.
    pub(super) fn inverted(self) -> Self {
        match self {
            Self::Lower => Self::Capital,
            Self::Capital => Self::Lower,
            Self::Upper => Self::Upper,
        }
    }
}
