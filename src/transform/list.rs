//! A ranked word list: reading one, drawing one from text, and storing it.

use std::cmp::Reverse;
use std::sync::OnceLock;

use hashbrown::{HashMap, HashSet};

use super::Target;
use super::codebook::WordCodes;
use super::scan::{TextToken, WordScanner};
use super::word::Word;

/// A list holds no more words than this.
const MOST_WORDS: usize = 1 << 17;

/// Distinct words of 1 to 16 lowercase ASCII letters, the most frequent first.
#[derive(Clone, Debug, Default)]
pub(crate) struct WordList {
    words: Vec<Word>,
    codebooks: [OnceLock<WordCodes>; 2],
}

impl WordList {
    /// Reads the first word of each line. Words that the transform cannot match are skipped.
    pub(crate) fn from_ranked(list: &[u8]) -> Self {
        let list = list.strip_prefix("\u{feff}".as_bytes()).unwrap_or(list);
        Self::distinct(list.split(|byte| b"\r\n".contains(byte)).filter_map(|line| {
            let mut columns = line.trim_ascii().split(|byte| b" \t,;".contains(byte));
            Word::new(columns.next()?)
        }))
    }

    /// Lists the words that `text` has more than once; ties go to the one seen first.
    pub(crate) fn from_text(text: &[u8]) -> Self {
        let mut counts = HashMap::<Word, (usize, usize)>::new();
        for (place, token) in WordScanner::with_shorthands(text).enumerate() {
            if let TextToken::Word(letters) = token
                && let Some(word) = letters.word()
            {
                counts.entry(word).or_insert((0, place)).0 += 1;
            }
        }
        let mut words: Vec<_> = counts.into_iter().filter(|(_, (count, _))| *count > 1).collect();
        words.sort_unstable_by_key(|&(_, (count, place))| (Reverse(count), place));
        Self::distinct(words.into_iter().map(|(word, _)| word))
    }

    fn distinct(words: impl Iterator<Item = Word>) -> Self {
        let mut seen = HashSet::new();
        let words = words.filter(|&word| seen.insert(word)).take(MOST_WORDS).collect();
        Self { words, ..Self::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.words.len()
    }

    /// Each word in rank order, followed by a line feed.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for word in &self.words {
            word.write(&mut bytes);
            bytes.push(b'\n');
        }
        bytes
    }

    /// Reads what [`Self::to_bytes`] wrote, and nothing else.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let list = Self::from_ranked(bytes);
        if list.to_bytes() == bytes { Some(list) } else { None }
    }

    pub(super) fn codebook(&self, target: Target) -> &WordCodes {
        self.codebooks[target as usize]
            .get_or_init(|| WordCodes::new(&self.words, target, fnv1a(&self.to_bytes())))
    }
}

fn fnv1a(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0x811c_9dc5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
