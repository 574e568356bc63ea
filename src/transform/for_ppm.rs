//! The variant for PPM and block sorting, with a word list given in advance (paper, section 3).

use super::codebook::WordCodes;
use super::spaced::{self, Spaces, WordReader};
use super::syntax::Unread;

/// The q-grams that `A` to `Z` stand for in letters that no codeword covers (section 3.7).
const QGRAMS: [&[u8; 2]; 26] = [
    b"al", b"an", b"ar", b"at", b"ch", b"ed", b"el", b"en", b"er", b"es", b"ic", b"in", b"is", b"it", b"le",
    b"ll", b"ly", b"on", b"or", b"ou", b"ra", b"re", b"ri", b"sh", b"st", b"th",
];

/// For two small letters, the capital that stands for them, or zero.
const CAPITALS: [[u8; 26]; 26] = {
    let mut capitals = [[0; 26]; 26];
    let mut index = 0;
    while index < QGRAMS.len() {
        let [first, second] = *QGRAMS[index];
        capitals[(first - b'a') as usize][(second - b'a') as usize] = b'A' + index as u8;
        index += 1;
    }
    capitals
};

pub(super) fn encode(text: &[u8], book: &WordCodes, out: &mut Vec<u8>) {
    spaced::encode(text, Spaces::Around, out, |letters, _, out| {
        let covered = book.find(letters).map_or(0, |found| found.write(out));
        let mut rest = letters.lowercase().skip(covered).peekable();
        while let Some(first) = rest.next() {
            let row = &CAPITALS[usize::from(first - b'a')];
            let capital = |second: &u8| row[usize::from(second - b'a')];
            let second = rest.next_if(|second| capital(second) != 0);
            out.push(second.as_ref().map_or(first, capital));
        }
    });
}

pub(super) fn decode(input: Unread, book: &WordCodes, out: &mut Vec<u8>, limit: usize) -> Option<()> {
    spaced::decode(input, out, limit, book)
}

impl WordReader for &WordCodes {
    fn read(&mut self, input: &mut Unread, out: &mut Vec<u8>) -> Option<()> {
        WordCodes::read(self, input, out)?;
        for &letter in input.take_while(u8::is_ascii_alphabetic) {
            match letter {
                b'A'..=b'Z' => out.extend_from_slice(QGRAMS[usize::from(letter - b'A')]),
                _ => out.push(letter),
            }
        }
        Some(())
    }
}
