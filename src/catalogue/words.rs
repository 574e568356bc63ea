//! Finds the keys of a segment's words, and of those that markup splits.
//!
//! A tag may or may not end a word. So where letters run on across markup, every run of
//! consecutive pieces is a word too: a *join*. It belongs to the innermost element that holds it.

use hashbrown::HashSet;

use super::keys::{Key, LONGEST, is_digits, is_soft_break};
use crate::markup::words::{Class, class};
use crate::model::key;

/// Distinct keys, until there are too many to be worth keeping.
#[derive(Clone)]
pub(super) struct KeySet {
    keys: Option<HashSet<Key>>,
    most: usize,
}

impl KeySet {
    /// With room for none, the set has given up from the start.
    pub fn new(most: usize) -> KeySet {
        KeySet { keys: (most > 0).then(HashSet::new), most }
    }

    #[inline]
    pub fn insert(&mut self, key: Key) {
        if let Some(keys) = &mut self.keys
            && keys.insert(key)
            && keys.len() > self.most
        {
            self.keys = None;
        }
    }

    /// All that were inserted, unless it has given up.
    #[inline]
    pub fn complete(&self) -> Option<&HashSet<Key>> {
        self.keys.as_ref()
    }
}

/// The bytes of a word that [`RecentWords`] can hold.
const SHORT: usize = 16;

/// Short words that were seen lately. Nine words in ten are, and then need no hashing.
struct RecentWords(Vec<u128>);

impl RecentWords {
    /// It stays within a processor's second cache.
    const MOST: usize = 1 << 14;

    fn new(most_words: usize) -> RecentWords {
        RecentWords(vec![0; (most_words / 16).next_power_of_two().min(RecentWords::MOST)])
    }

    /// Notes the word of `length` bytes that `text` starts with, and tells whether it was known.
    #[inline]
    fn had(&mut self, text: &[u8], length: usize) -> bool {
        let Some(bytes) = text.first_chunk::<SHORT>().filter(|_| length <= SHORT) else { return false };
        // No word has a zero byte, so what is left after the shift stands for this word alone.
        let word = u128::from_le_bytes(*bytes) << (8 * (SHORT - length));
        let mixed = ((word >> 64) as u64 ^ (word as u64).rotate_left(29))
            .swap_bytes()
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = (mixed >> 50) as usize & (self.0.len() - 1);
        std::mem::replace(&mut self.0[slot], word) == word
    }
}

/// A piece of a word that later text may continue.
struct WordPiece {
    /// In [`WordKeys::chain`].
    start: usize,
    /// The least depth since it.
    floor: usize,
}

pub(super) struct WordKeys {
    pub letters: KeySet,
    pub digits: KeySet,
    /// For each name, the joins that its elements hold.
    pub joins: Vec<KeySet>,
    /// The latest pieces with only markup between them, and their folded text.
    pieces: Vec<WordPiece>,
    chain: Vec<u8>,
    /// The least depth since the latest piece.
    floor: usize,
    folded: String,
    lowered: Vec<u8>,
    recent: RecentWords,
}

/// Where some text lies: in an element with these names around it, or in an attribute.
#[derive(Clone, Copy)]
pub(super) enum TextSite<'a> {
    Content(&'a [u32]),
    /// With its element's name.
    Attribute(u32),
}

impl WordKeys {
    pub fn new(letters: KeySet, digits: KeySet, joins: Vec<KeySet>) -> WordKeys {
        WordKeys {
            recent: RecentWords::new(letters.most),
            letters,
            digits,
            joins,
            pieces: Vec::new(),
            chain: Vec::new(),
            floor: usize::MAX,
            folded: String::new(),
            lowered: Vec::new(),
        }
    }

    /// Whether the next text may continue a word.
    pub fn is_open(&self) -> bool {
        !self.pieces.is_empty()
    }

    #[inline]
    pub fn end_word(&mut self) {
        self.pieces.clear();
    }

    /// Elements have ended, and `depth` are still open.
    #[inline]
    pub fn rise_to(&mut self, depth: usize) {
        self.floor = self.floor.min(depth);
        if depth == 0 {
            self.end_word();
        }
    }

    pub fn add(&mut self, text: &str, place: TextSite) {
        match place {
            TextSite::Content(open) => self.scan(text, open),
            TextSite::Attribute(_) if text.is_ascii() => self.scan_ascii(text.as_bytes()),
            // Only a soft break can join pieces here, and the element's text goes on afterwards.
            TextSite::Attribute(owner) => {
                let content = (std::mem::take(&mut self.pieces), std::mem::take(&mut self.chain), self.floor);
                self.scan(text, &[owner]);
                (self.pieces, self.chain, self.floor) = content;
            }
        }
    }

    #[inline]
    fn insert(letters: &mut KeySet, digits: &mut KeySet, folded: &[u8]) {
        if folded.len() <= LONGEST {
            let set = if is_digits(folded) { digits } else { letters };
            if set.complete().is_some() {
                set.insert(Key::of_folded(folded));
            }
        }
    }

    /// Adds the words of ASCII text in which none can be part of a join.
    fn scan_ascii(&mut self, text: &[u8]) {
        self.lowered.clear();
        self.lowered.extend(text.iter().map(u8::to_ascii_lowercase));
        // This ends the last word, and lets any word be read as a number.
        self.lowered.extend([0; SHORT]);
        // A bit for each byte says whether it is a letter, so that no branch depends on a word's length.
        let mut start = None;
        for (number, chunk) in self.lowered[..=text.len()].chunks(64).enumerate() {
            let letters = letter_bits(chunk);
            let mut edges = letters ^ (letters << 1 | u64::from(start.is_some()));
            while edges != 0 {
                let at = 64 * number + edges.trailing_zeros() as usize;
                edges &= edges - 1;
                match start.take() {
                    Some(start) if self.recent.had(&self.lowered[start..], at - start) => {}
                    Some(start) => {
                        WordKeys::insert(&mut self.letters, &mut self.digits, &self.lowered[start..at])
                    }
                    None => start = Some(at),
                }
            }
        }
    }

    fn scan(&mut self, mut text: &str, open: &[u32]) {
        while let Some(first) = text.chars().next() {
            let length = match class(first) {
                Class::Separator if first.is_ascii() => {
                    // Up to the last separator of a stretch of ASCII, every word stands alone.
                    let ascii = &text.as_bytes()[..ascii_prefix(text.as_bytes())];
                    let length =
                        ascii.iter().rposition(|byte| !byte.is_ascii_alphanumeric()).unwrap_or(0) + 1;
                    self.end_word();
                    if length > 1 {
                        self.scan_ascii(&ascii[..length]);
                    }
                    length
                }
                Class::Letter => {
                    let length = text.find(|next| class(next) != Class::Letter).unwrap_or(text.len());
                    self.add_word(&text[..length]);
                    self.add_piece(open);
                    length
                }
                _ if is_soft_break(first) => first.len_utf8(),
                other => {
                    self.end_word();
                    if other == Class::Ideograph {
                        self.add_word(&text[..first.len_utf8()]);
                    }
                    first.len_utf8()
                }
            };
            text = &text[length..];
        }
    }

    /// Leaves the word's folded text in `self.folded`.
    #[inline]
    fn add_word(&mut self, word: &str) {
        self.folded.clear();
        key::push_str(word, &mut self.folded);
        if !self.folded.is_empty() {
            WordKeys::insert(&mut self.letters, &mut self.digits, self.folded.as_bytes());
        }
    }

    /// Adds the joins that end with the latest word.
    #[inline]
    fn add_piece(&mut self, open: &[u32]) {
        if self.folded.len() > LONGEST {
            return self.end_word();
        }
        if self.folded.is_empty() {
            return;
        }
        if self.pieces.is_empty() {
            self.chain.clear();
        }
        let start = self.chain.len();
        self.chain.extend_from_slice(self.folded.as_bytes());
        let mut useless = 0;
        for (index, piece) in self.pieces.iter_mut().enumerate().rev() {
            piece.floor = piece.floor.min(self.floor);
            let joins = &mut self.joins[open[piece.floor - 1] as usize];
            // An element that has given up its joins gives up its ancestors' too.
            if self.chain.len() - piece.start > LONGEST || joins.complete().is_none() {
                useless = index + 1;
                break;
            }
            joins.insert(Key::of_folded(&self.chain[piece.start..]));
        }
        self.pieces.push(WordPiece { start, floor: open.len() });
        self.floor = usize::MAX;
        if useless > 0 {
            self.pieces.drain(..useless);
            let shift = self.pieces[0].start;
            self.chain.drain(..shift);
            for piece in self.pieces.iter_mut() {
                piece.start -= shift;
            }
        }
    }
}

/// The length of the ASCII that `bytes` start with.
fn ascii_prefix(bytes: &[u8]) -> usize {
    let whole = 16 * bytes.chunks_exact(16).take_while(|chunk| chunk.is_ascii()).count();
    whole + bytes[whole..].iter().take_while(|byte| byte.is_ascii()).count()
}

/// A bit for each of up to 64 ASCII bytes without capitals, set for a letter or digit.
#[inline]
fn letter_bits(chunk: &[u8]) -> u64 {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let mut padded = [0; 64];
    padded[..chunk.len()].copy_from_slice(chunk);
    let mut bits = 0;
    for (number, eight) in padded.as_chunks::<8>().0.iter().take(chunk.len().div_ceil(8)).enumerate() {
        let bytes = u64::from_le_bytes(*eight);
        // Adding 128 - n sets the top bit of just those bytes that are at least n.
        let at_least = |least: u8| bytes + EACH * u64::from(128 - least);
        let tops =
            (at_least(b'0') & !at_least(b'9' + 1) | at_least(b'a') & !at_least(b'z' + 1)) & (EACH << 7);
        // The multiplication gathers the eight top bits in the highest byte.
        bits |= ((tops >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * number);
    }
    bits
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(words: &[&str]) -> HashSet<Key> {
        words.iter().map(|word| Key::of_folded(word.as_bytes())).collect()
    }

    fn words() -> WordKeys {
        WordKeys::new(KeySet::new(999), KeySet::new(999), vec![KeySet::new(999); 3])
    }

    #[test]
    fn the_quick_scan_finds_the_words_of_the_plain_rule() {
        let ascii: String = (0..2000u32).map(|n| char::from((n * n / 7 % 128) as u8)).collect();
        for length in [0, 1, 63, 64, 65, 128, 2000] {
            let text = format!("{}Été {}", &ascii[..length], "x".repeat(length % 100));
            let mut found = words();
            found.add(&text, TextSite::Content(&[1]));
            let plain: Vec<String> = crate::markup::words::split(&text).map(key::of).collect();
            let found = found.letters.complete().unwrap() | found.digits.complete().unwrap();
            assert_eq!(found, keys(&plain.iter().map(String::as_str).collect::<Vec<_>>()));
        }
    }

    #[test]
    fn a_join_belongs_to_the_element_that_holds_it() {
        let mut found = words();
        found.add("in H", TextSite::Content(&[1]));
        found.add("2", TextSite::Content(&[1, 2]));
        found.rise_to(1);
        found.add("O and", TextSite::Content(&[1]));
        found.add(" mü\u{ad}hle", TextSite::Content(&[1, 2]));
        assert_eq!(found.joins[1].complete(), Some(&keys(&["h2", "2o", "h2o"])));
        assert_eq!(found.joins[2].complete(), Some(&keys(&["muhle"])));
    }
}
