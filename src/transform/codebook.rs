//! Codewords for the words of a list given in advance (paper, sections 3.2 to 3.6 and 6).

use hashbrown::HashMap;

use super::Target;
use super::scan::Letters;
use super::syntax::Unread;
use super::word::{LONGEST, Word};

/// A prefix shorter than this says too little about its word to be worth a codeword.
const SHORTEST_PREFIX: usize = 4;

/// The bytes that codewords are made of. The PPM variant uses only the first 128.
const SYMBOLS: [u8; 178] = {
    let ranges = [(128, 255), (b'A', b'Z'), (6, 8), (11, 12), (14, 31), (127, 127)];
    let mut symbols = [0; 178];
    let mut range = 0;
    let mut at = 0;
    while range < ranges.len() {
        let mut byte = ranges[range].0 as usize;
        while byte <= ranges[range].1 as usize {
            symbols[at] = byte as u8;
            at += 1;
            byte += 1;
        }
        range += 1;
    }
    symbols
};

/// The place of each byte in [`SYMBOLS`], or 255.
const PLACES: [u8; 256] = {
    let mut places = [u8::MAX; 256];
    let mut at = 0;
    while at < SYMBOLS.len() {
        places[SYMBOLS[at] as usize] = at as u8;
        at += 1;
    }
    places
};

/// A run of [`SYMBOLS`] that serves as one digit of a codeword.
#[derive(Clone, Copy, Debug)]
struct DigitRange {
    start: usize,
    len: usize,
}

impl DigitRange {
    const fn new(start: usize, len: usize) -> Self {
        Self { start, len }
    }

    fn digit(self, byte: u8) -> Option<usize> {
        let digit = usize::from(PLACES[usize::from(byte)]).wrapping_sub(self.start);
        (digit < self.len).then_some(digit)
    }
}

/// The codewords of one length, as an alphabet for each byte. The first byte tells the tier.
type Tier = &'static [DigitRange];

/// The paper's four separate alphabets. The last byte always comes from the largest.
const PPM_TIERS: &[Tier] = {
    const A: DigitRange = DigitRange::new(0, 101);
    const B: DigitRange = DigitRange::new(101, 9);
    const C: DigitRange = DigitRange::new(110, 9);
    const D: DigitRange = DigitRange::new(119, 9);
    &[&[A], &[B, A], &[C, B, A], &[D, C, B, A]]
};

/// Only the first byte is set apart, which gives three times as many words two bytes as the
/// paper's split does.
const LZ_TIERS: &[Tier] = {
    const ANY: DigitRange = DigitRange::new(0, SYMBOLS.len());
    &[&[DigitRange::new(0, 116)], &[DigitRange::new(116, 59), ANY], &[DigitRange::new(175, 3), ANY, ANY]]
};

fn capacity(digits: &[DigitRange]) -> usize {
    digits.iter().map(|alphabet| alphabet.len).product()
}

/// Up to four bytes, none of them zero.
#[derive(Clone, Copy, Debug)]
struct Codeword(u32);

impl Codeword {
    fn new(tier: Tier, mut number: usize) -> Self {
        Self(tier.iter().rev().fold(0, |bytes, alphabet| {
            let digit = number % alphabet.len;
            number /= alphabet.len;
            bytes << 8 | u32::from(SYMBOLS[alphabet.start + digit])
        }))
    }

    #[inline]
    fn write(self, out: &mut Vec<u8>) {
        let end = out.len() + 4 - self.0.leading_zeros() as usize / 8;
        out.extend_from_slice(&self.0.to_le_bytes());
        out.truncate(end);
    }
}

/// The start of a word, which a codeword stands for.
#[derive(Clone, Copy)]
pub(super) struct Covered {
    codeword: Codeword,
    letters: usize,
}

impl Covered {
    /// Appends the codeword, and gives the number of letters that it covers.
    #[inline]
    pub(super) fn write(self, out: &mut Vec<u8>) -> usize {
        self.codeword.write(out);
        self.letters
    }
}

#[derive(Clone, Debug)]
pub(super) struct WordCodes {
    /// Tells this list from another, so that the wrong one fails instead of garbling the text.
    pub(super) fingerprint: u32,
    /// Each tier with its words, in the order of their codewords.
    tiers: Vec<(Tier, Vec<Word>)>,
    codewords: HashMap<Word, Codeword>,
}

impl WordCodes {
    pub(super) fn new(mut ranked: &[Word], target: Target, fingerprint: u32) -> Self {
        let mut book =
            Self { fingerprint, tiers: Vec::new(), codewords: HashMap::with_capacity(ranked.len()) };
        let tiers = match target {
            Target::Lz => LZ_TIERS,
            Target::Ppm => PPM_TIERS,
        };
        for &tier in tiers {
            let (words, rest) = ranked.split_at(capacity(tier).min(ranked.len()));
            let mut words = words.to_vec();
            ranked = rest;
            if target == Target::Ppm {
                // Words that end alike play alike in a sentence; now they share leading bytes.
                words.sort_unstable_by_key(|word| word.suffix_key());
            }
            let codewords = (0..).map(|number| Codeword::new(tier, number));
            book.codewords.extend(words.iter().copied().zip(codewords));
            book.tiers.push((tier, words));
        }
        book
    }

    /// The codeword for the word, or for its longest listed prefix.
    #[inline]
    pub(super) fn find(&self, letters: Letters) -> Option<Covered> {
        let entry =
            |len| Some(Covered { codeword: *self.codewords.get(&letters.prefix(len)?)?, letters: len });
        entry(letters.len).or_else(|| (SHORTEST_PREFIX..letters.len.min(LONGEST + 1)).rev().find_map(entry))
    }

    /// Reads a codeword, if one is next, and writes its word. `None` means a bad codeword.
    #[inline]
    pub(super) fn read(&self, input: &mut Unread, out: &mut Vec<u8>) -> Option<()> {
        let first = input.peek()?;
        if let Some((tier, words)) = self.tiers.iter().find(|(tier, _)| tier[0].digit(first).is_some()) {
            let mut number = 0;
            for alphabet in *tier {
                number = number * alphabet.len + alphabet.digit(input.byte()?)?;
            }
            words.get(number)?.write(out);
        }
        Some(())
    }
}
