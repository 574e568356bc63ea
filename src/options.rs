//! Options for writing and for reading.

use crate::dictionary::Dictionary;
use crate::error::{Error, Result};
use crate::limits;

/// The trade between size and speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// Word dictionaries, dense codes and zstd.
    Fast,
    /// Adds phrases, links between columns and an entropy coder.
    #[default]
    Default,
    /// PPM for each group of tags. Queries decode whole groups.
    Best,
    /// Context mixing over the whole document, for cold storage. Queries decode whole segments.
    Ultra,
}

/// What gives text a dictionary of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contexts {
    /// Nothing: all text shares one dictionary.
    None,
    /// Its tag, and attribute if any.
    Tag,
    /// Its tag's parent as well.
    Parent,
}

/// How a dictionary's entries are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symbols {
    /// Single words.
    Words,
    /// Words and pairs of words (PETDC).
    Pairs,
    /// Recursive phrases (PhETDC).
    Phrases,
    /// Long repeats, found with a suffix array (v2vdc).
    Repeats,
}

/// The code for a dictionary's entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Code {
    /// End-tagged dense code.
    Etdc,
    /// (s,c)-dense code.
    Scdc,
    /// Canonical Huffman code.
    Huffman,
}

/// How to compress. Start from the default and set fields.
///
/// A model option that is `None` is chosen by the level, for each column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The trade between size and speed.
    pub level: Level,
    /// What gives text a dictionary of its own.
    pub contexts: Option<Contexts>,
    /// Whether dictionaries merge when that saves bits.
    pub merge: bool,
    /// Codes every column as words, with entries chosen in this way.
    pub symbols: Option<Symbols>,
    /// How often a phrase must occur: at least 2.
    pub min_freq: Option<u32>,
    /// The code for dictionary entries.
    pub code: Option<Code>,
    /// Whether pages of codes get a second stage.
    pub entropy: bool,
    /// The input bytes in a segment: a target, from 1 to 1 GiB.
    pub segment_size: u64,
    /// The number of threads; 0 is one for each core. The archive does not depend on it.
    pub threads: usize,
    /// A trained dictionary, which reading will then need too.
    pub dictionary: Option<Dictionary>,
    /// For tests: tiny pages, and every part of the index however short the input is.
    #[doc(hidden)]
    pub miniature_index: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            level: Level::Default,
            contexts: None,
            merge: true,
            symbols: None,
            min_freq: None,
            code: None,
            entropy: true,
            segment_size: 64 << 20,
            threads: 0,
            dictionary: None,
            miniature_index: false,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        if !(1..=limits::SEGMENT_TARGET).contains(&self.segment_size) {
            return Err(Error::Invalid("the segment size must be from 1 byte to 1 GiB".into()));
        }
        if self.min_freq.is_some_and(|least| least < 2) {
            return Err(Error::Invalid("a phrase's minimum frequency must be at least 2".into()));
        }
        Ok(())
    }

    /// Whether the caller asked for a particular model, which must then be used.
    pub(crate) fn names_model(&self) -> bool {
        self.contexts.is_some() || !self.merge || self.min_freq.is_some() || self.names_coding()
    }

    /// Whether the caller asked for something that only word dictionaries have.
    pub(crate) fn names_coding(&self) -> bool {
        self.symbols.is_some() || self.code.is_some() || !self.entropy
    }
}

/// How to read an archive. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The number of threads; 0 is one for each core.
    pub threads: usize,
    /// Trained dictionaries. An archive picks the one that it needs by hash.
    pub dictionaries: Vec<Dictionary>,
}

/// The number of threads that an option stands for.
pub(crate) fn thread_count(threads: usize) -> usize {
    match threads {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        _ => threads.min(1024),
    }
}
