//! The self-contained variant, for PPMd: the stream carries its own words.
//!
//! A frequent word is spelled where it first occurs, after the first byte of the codeword that
//! it has from then on. That costs less than a list ahead of the text, and teaches the model
//! spelling for the rare words. Those are spelled each time, unless they were just used.

mod classes;
mod decode;
mod encode;

pub(super) use decode::decode;
pub(super) use encode::encode;

/// The first of the bytes that are a whole codeword, and their number.
const SINGLE: u8 = 128;
const SINGLES: usize = 36;
/// The first of the bytes that start a longer codeword, and their number.
const CLASS: u8 = SINGLE + SINGLES as u8;
const CLASSES: usize = 36;
/// The first of the bytes that end a longer codeword, and their number.
const SLOT: u8 = CLASS + CLASSES as u8;
const SLOTS: usize = 56;
/// The first of the bytes that come between the two once a class has used up its slots.
const PAGE: u8 = b'A';
const CLASS_CAPACITY: usize = SLOTS * (1 + 26);

/// How many spelled words are remembered, and the fewest letters that they have.
const RECENT_WORDS: usize = 16;
const SHORTEST_RECENT: usize = 3;

/// The words last spelled in this value, the latest first.
struct Recent<T>(Vec<T>);

impl<T: Copy> Recent<T> {
    fn new() -> Self {
        Self(Vec::with_capacity(RECENT_WORDS))
    }

    fn add(&mut self, word: T) {
        self.0.truncate(RECENT_WORDS - 1);
        self.0.insert(0, word);
    }

    /// Moves the word at `place` to the front.
    fn reuse(&mut self, place: usize) -> Option<T> {
        self.0.get_mut(..=place)?.rotate_right(1);
        Some(self.0[0])
    }
}
