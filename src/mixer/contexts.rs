//! What the model of values knows when it guesses a byte: the text, the column and its neighbours.

use std::ops::Range;

use super::alphabet::{END, Symbol};
use super::hash::fold;

pub(super) const CONTEXTS: usize = 13;
/// The contexts that are known only in familiar text.
pub(super) const SPECIFIC: Range<usize> = 1..7;
/// The number of values that [`Surroundings::stage`] can have.
pub(super) const STAGES: usize = 4;
/// Up to this length a value may be a name, code or number, which recurs whole. Beyond, it is running text.
const SHORT: u32 = 20;
/// The lengths at which hard-wrapped text may break its line.
const NEAR_MARGIN: Range<u32> = 40..100;

/// What a column remembers of its latest value.
#[derive(Clone, Copy, Default)]
struct LatestValue {
    start: usize,
    length: u32,
    hash: u32,
}

pub(super) struct Surroundings {
    /// All values so far. The end of each stands as a zero.
    pub text: Vec<u8>,
    /// The last eight bytes of the text, the latest lowest.
    recent: u64,
    /// The hashes of the word being read, or 0 between words, and of the two before it.
    word: u32,
    previous_words: [u32; 2],
    /// The first byte of the line, or 0 before it.
    line_head: u8,
    /// The bytes of the line, with the break before it.
    line_length: u32,
    /// The kinds of the latest bytes, with a run of letters or digits as one.
    kinds: u32,
    /// The latest brackets and quotes that are still open, the innermost lowest.
    brackets: u32,
    /// By two bytes: the two that followed their last two occurrences.
    followers: Vec<u16>,
    column: u32,
    /// The hash of the structure around the value.
    setting: u32,
    /// Where the value starts in the text, and the hash of its bytes so far.
    start: usize,
    prefix: u32,
    /// How many bytes of the value differ from the column's latest.
    differences: u32,
    latest: Vec<LatestValue>,
    /// The hashes of the latest values of any column, the latest first.
    pub neighbours: [u32; 2],
}

impl Surroundings {
    pub fn new(columns: usize) -> Surroundings {
        Surroundings {
            text: vec![0],
            recent: 0,
            word: 0,
            previous_words: [0; 2],
            line_head: 0,
            line_length: 0,
            kinds: 0,
            brackets: 0,
            followers: vec![0; 1 << 16],
            column: 0,
            setting: 0,
            start: 0,
            prefix: 0,
            differences: 0,
            latest: vec![LatestValue::default(); columns],
            neighbours: [0; 2],
        }
    }

    pub fn start_value(&mut self, column: u16, setting: u32) {
        self.column = column.into();
        self.setting = setting;
        self.start = self.text.len();
        self.prefix = 0;
        self.differences = 0;
    }

    /// The bytes of the value so far.
    #[inline]
    fn offset(&self) -> u32 {
        (self.text.len() - self.start) as u32
    }

    #[inline]
    pub fn is_short(&self) -> bool {
        self.offset() < SHORT
    }

    /// The hash of the last `count` bytes, from 1 to 8.
    #[inline]
    pub fn order(&self, count: u32) -> u32 {
        let bytes = self.recent & u64::MAX >> (64 - 8 * count);
        fold((bytes >> 32) as u32, bytes as u32)
    }

    /// The hash of the last 16 bytes.
    #[inline]
    pub fn long_order(&self) -> u32 {
        let older = self.text.last_chunk::<16>().map_or(0, |bytes| u128::from_be_bytes(*bytes) >> 64);
        fold(fold(self.order(8), older as u32), (older >> 32) as u32)
    }

    /// The one context that best tells where a symbol is certain.
    #[inline]
    pub fn hunch_context(&self) -> u32 {
        if self.is_short() { fold(self.prefix, self.column) } else { self.order(5) }
    }

    /// Where in its value the next byte is: first, early, later within a word, or later outside one.
    #[inline]
    pub fn stage(&self) -> usize {
        match self.offset() {
            0 => 0,
            1..SHORT => 1,
            _ if self.last_byte().is_ascii_alphabetic() => 2,
            _ => 3,
        }
    }

    #[inline]
    fn last_byte(&self) -> u8 {
        self.recent as u8
    }

    /// The symbol at the same offset in the column's latest value.
    #[inline]
    fn above(&self) -> Symbol {
        let latest = self.latest[self.column as usize];
        if self.offset() < latest.length {
            self.text[latest.start + self.offset() as usize].into()
        } else {
            END
        }
    }

    /// The contexts of the next symbol, which a repeat of earlier text expects to be `repeated`.
    #[inline]
    pub fn hashes(&self, repeated: Symbol) -> [u32; CONTEXTS] {
        let column = self.column;
        let last = u32::from(self.last_byte());
        let bracket = self.brackets & 0xff;
        let word = if self.word == 0 { last } else { self.word };
        let [previous, before] = self.previous_words;
        let by_length = if self.is_short() {
            let own = fold(self.prefix, column);
            [
                own,
                self.prefix,
                fold(own, self.neighbours[1]),
                fold(own, self.neighbours[0]),
                fold(fold(self.prefix, self.setting), self.neighbours[1]),
                fold(own, self.latest[column as usize].hash),
                fold(self.offset() << 16 | column, u32::from(self.above()) << 8 | self.differences.min(2)),
            ]
        } else {
            [
                self.order(6),
                fold(word, before),
                fold(fold(word, previous), before),
                fold(u32::from(repeated) << 8 | u32::from(self.line_head), last),
                if NEAR_MARGIN.contains(&self.line_length) {
                    fold(self.line_length, self.kinds & 0xff)
                } else {
                    fold(word, self.brackets & 0xffff)
                },
                fold(last, self.followers[self.recent as usize & 0xffff].into()),
                fold(self.kinds, bracket),
            ]
        };
        let mut hashes = [
            fold(bracket << 8 | last, column),
            self.order(2),
            self.order(3),
            self.order(4),
            word,
            fold(word, previous),
            by_length[0],
            by_length[1],
            by_length[2],
            by_length[3],
            by_length[4],
            by_length[5],
            by_length[6],
        ];
        for (number, hash) in (0..).zip(&mut hashes) {
            *hash = fold(*hash, number);
        }
        hashes
    }

    #[inline]
    pub fn push(&mut self, symbol: Symbol) {
        let byte = symbol as u8;
        self.differences += u32::from(symbol != self.above());
        if symbol == END {
            self.latest[self.column as usize] =
                LatestValue { start: self.start, length: self.offset(), hash: self.prefix };
            self.neighbours = [self.prefix, self.neighbours[0]];
            self.brackets = 0;
        }
        self.prefix = fold(self.prefix, byte.into());
        let followers = &mut self.followers[self.recent as usize & 0xffff];
        *followers = *followers << 8 | u16::from(byte);
        self.recent = self.recent << 8 | u64::from(byte);
        self.text.push(byte);
        if byte.is_ascii_alphanumeric() || !byte.is_ascii() {
            self.word = fold(self.word, byte.to_ascii_lowercase().into());
        } else if self.word != 0 {
            self.previous_words = [self.word, self.previous_words[0]];
            self.word = 0;
        }
        if byte == b'\n' || byte == 0 {
            self.line_head = 0;
            self.line_length = 0;
        } else if self.line_head == 0 {
            self.line_head = byte;
        }
        self.line_length = self.line_length.saturating_add(1);
        let kind = match byte {
            b'a'..=b'z' | 0x80.. => b'a',
            b'A'..=b'Z' => b'A',
            b'0'..=b'9' => b'0',
            other => other,
        };
        if kind != self.kinds as u8 || !kind.is_ascii_alphanumeric() {
            self.kinds = self.kinds << 8 | u32::from(kind);
        }
        match byte {
            b'(' | b'[' | b'{' => self.brackets = self.brackets << 8 | u32::from(byte),
            b')' | b']' | b'}' => self.brackets >>= 8,
            _ => {}
        }
    }
}
