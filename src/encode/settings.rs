//! What each level does, as one table. No other part of the encoder asks which level it is.

use super::packer::Packer;
use crate::options::{Code, Level, Options, Symbols};

/// Up to this size, directories and dictionaries cost more than they save.
pub(super) const SMALL: usize = 96 << 10;

/// One level's choices. Where a field lists several ways, each is tried and the smallest is kept;
/// of those that tie, the first. Storing bytes as they are is always among the ways.
pub(super) struct Settings {
    /// A segment up to this size is also packed whole, without a model.
    pub whole_up_to: usize,
    pub whole: &'static [Packer],
    /// For bytes that each stand for something: classes, magnitudes, shapes.
    pub tokens: &'static [Packer],
    /// For directories and other text-like bytes that a query must unpack quickly.
    pub short_bytes: &'static [Packer],
    /// The same, for so many bytes that a slow packer would show in the time.
    pub long_bytes: &'static [Packer],

    /// Whether events and values go through the context mixer instead of into columns. The fields
    /// below then serve only segments of noise, and options that name a coding.
    pub mixed: bool,

    pub text: TextCoder,
    pub opaque: OpaqueCoder,
    /// A dictionary's entries, unless the options name them.
    pub symbols: Symbols,
    pub code: SymbolCode,
    /// Tokens in a page of words. Small pages are quick to look into, but zstd starts each page
    /// knowing nothing, where the entropy coder's model is shared.
    pub word_page: usize,
    /// The dictionaries that are compared pairwise for merging, which takes time by their square.
    pub compared: usize,

    /// Whether columns are searched for others that predict them.
    pub links: bool,
    pub repeated_numbers: RepeatedNumbers,
    /// Values in a page of numbers.
    pub number_page: usize,

    pub sequence_page: SequencePage,
    /// Ways to code the structure, a table's indexes and a link's steps.
    pub sequences: &'static [SequenceCoder],

    /// Whether the catalogue gets a filter of words and values.
    pub catalogue_keys: bool,
}

/// How text that has words is coded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TextCoder {
    /// As symbols of a dictionary, which a query searches without decoding.
    Dictionary,
    /// As bytes, under one PPM model for each group of columns.
    Ppm,
}

/// How hashes, base64 and other text without words are coded.
#[derive(Clone, Copy)]
pub(super) struct OpaqueCoder {
    pub zstd_level: i32,
    /// Whether the entropy coder is tried too.
    pub ans: bool,
}

/// The code for a dictionary's symbols.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SymbolCode {
    /// One of the papers' codes.
    Named(Code),
    /// Classes under the entropy coder, and places within them as plain bits.
    Ranked,
}

/// How a column of numbers with many repeats chooses between numbers and a table.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RepeatedNumbers {
    /// By the share of repeats, which codes it once.
    ByShare,
    /// By coding it both ways.
    ByTrial,
}

/// The items in a page of a sequence.
#[derive(Clone, Copy)]
pub(super) enum SequencePage {
    /// A multiple of what suits the kind of sequence.
    Times(usize),
    Items(usize),
}

#[derive(Clone, Copy)]
pub(super) enum SequenceCoder {
    /// As text is: by [`Settings::symbols`] and [`Settings::code`].
    LikeText,
    /// Each item alone, under [`Settings::code`]. Skipped where phrases clearly win.
    Items,
    /// Each item as a dense code, and each page packed.
    Dense(Packer),
}

const FAST: Settings = Settings {
    whole_up_to: SMALL,
    whole: &[Packer::Zstd(6)],
    tokens: &[Packer::Zstd(1), Packer::Ans],
    short_bytes: &[Packer::Zstd(3)],
    long_bytes: &[Packer::Zstd(3)],
    mixed: false,
    text: TextCoder::Dictionary,
    opaque: OpaqueCoder { zstd_level: 1, ans: false },
    symbols: Symbols::Words,
    code: SymbolCode::Named(Code::Scdc),
    word_page: 48 << 10,
    compared: 48,
    links: false,
    repeated_numbers: RepeatedNumbers::ByShare,
    number_page: 4 << 10,
    sequence_page: SequencePage::Times(4),
    sequences: &[SequenceCoder::Dense(Packer::Zstd(3))],
    catalogue_keys: false,
};

const DEFAULT: Settings = Settings {
    whole_up_to: SMALL,
    // Priming PPM takes a reader many times as long as the data does.
    whole: &[Packer::Zstd(17), Packer::UnprimedPpm(8)],
    tokens: &[Packer::Zstd(1), Packer::Ans],
    // zstd's optimal parser would gain a quarter of a percent on small files, for a twentieth of the time.
    short_bytes: &[Packer::Zstd(8)],
    long_bytes: &[Packer::Zstd(7)],
    mixed: false,
    text: TextCoder::Dictionary,
    opaque: OpaqueCoder { zstd_level: 3, ans: true },
    symbols: Symbols::Phrases,
    code: SymbolCode::Ranked,
    word_page: 12 << 10,
    compared: 128,
    links: true,
    repeated_numbers: RepeatedNumbers::ByTrial,
    number_page: 4 << 10,
    sequence_page: SequencePage::Times(1),
    sequences: &[SequenceCoder::LikeText, SequenceCoder::Items],
    catalogue_keys: true,
};

const BEST: Settings = Settings {
    whole_up_to: 1 << 20,
    whole: &[Packer::Zstd(17), Packer::Ppm(6), Packer::Ppm(16)],
    tokens: &[Packer::Zstd(1), Packer::Ans, Packer::Ppm(3)],
    short_bytes: &[Packer::Zstd(13), Packer::Ppm(8)],
    long_bytes: &[Packer::Zstd(7), Packer::Ppm(8)],
    mixed: false,
    text: TextCoder::Ppm,
    opaque: OpaqueCoder { zstd_level: 3, ans: true },
    symbols: Symbols::Phrases,
    code: SymbolCode::Ranked,
    word_page: 12 << 10,
    compared: 128,
    links: true,
    repeated_numbers: RepeatedNumbers::ByTrial,
    number_page: 128 << 10,
    sequence_page: SequencePage::Items(4 << 20),
    sequences: &[
        SequenceCoder::LikeText,
        SequenceCoder::Items,
        SequenceCoder::Dense(Packer::Ppm(4)),
        SequenceCoder::Dense(Packer::Ppm(16)),
    ],
    // On prose they would add 3% to the level that is chosen for its size.
    catalogue_keys: false,
};

const ULTRA: Settings = Settings {
    whole_up_to: 256 << 10,
    whole: &[Packer::Zstd(17), Packer::Ppm(6), Packer::Ppm(16), Packer::Mixer],
    short_bytes: &[Packer::Zstd(13), Packer::Ppm(8), Packer::Mixer],
    long_bytes: &[Packer::Zstd(7), Packer::Mixer],
    mixed: true,
    // Each segment that they rule out saves a query ten seconds or more.
    catalogue_keys: true,
    ..BEST
};

impl Options {
    /// The level's row. Options that name a model go before it, where they are applied.
    pub(super) fn settings(&self) -> &'static Settings {
        match self.level {
            Level::Fast => &FAST,
            Level::Default => &DEFAULT,
            Level::Best => &BEST,
            Level::Ultra => &ULTRA,
        }
    }
}
