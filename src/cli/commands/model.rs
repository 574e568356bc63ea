//! The level and the model options of `compress`.

use clap::ValueEnum;
use tagzip::{Level, Options};

use crate::units;

const HEADING: &str = "Model options (the levels choose among them by estimated size)";

#[derive(clap::Args)]
pub struct ModelArgs {
    /// Compress fastest; also -1 to -3, while -4 to -19 are the default level
    #[arg(long, conflicts_with_all = ["best", "ultra"])]
    fast: bool,
    /// Compress smaller; reading and queries are slower too
    #[arg(long, conflicts_with = "ultra")]
    best: bool,
    /// Compress smallest, for cold storage: a few MB/s each way
    #[arg(long)]
    ultra: bool,
    /// What gets a dictionary of its own
    #[arg(long, hide_short_help = true, help_heading = HEADING)]
    contexts: Option<ContextsArg>,
    /// Keep one dictionary per context
    #[arg(long, hide_short_help = true, help_heading = HEADING)]
    no_merge: bool,
    /// What a codeword stands for
    #[arg(long, hide_short_help = true, help_heading = HEADING)]
    symbols: Option<SymbolsArg>,
    /// The fewest occurrences that make a pair or phrase a symbol
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = HEADING)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..))]
    min_freq: Option<u32>,
    /// How symbols become bytes
    #[arg(long, hide_short_help = true, help_heading = HEADING)]
    code: Option<CodeArg>,
    /// Store the code pages without a second stage
    #[arg(long, hide_short_help = true, help_heading = HEADING)]
    no_entropy: bool,
    /// The input in a segment, which is coded and restored alone: from 1 byte to 1G [default: 64M]
    #[arg(long, value_name = "SIZE", hide_short_help = true, help_heading = HEADING)]
    #[arg(value_parser = parse_segment_size)]
    segment_size: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum ContextsArg {
    /// One dictionary for everything
    None,
    /// Each tag
    Tag,
    /// Each tag under each parent
    Parent,
}

#[derive(Clone, Copy, ValueEnum)]
enum SymbolsArg {
    /// Single words
    Words,
    /// Words and pairs of words (PETDC)
    Pairs,
    /// Words and phrases (PhETDC)
    Phrases,
    /// Words and repeated runs of words (v2vdc)
    Repeats,
}

#[derive(Clone, Copy, ValueEnum)]
enum CodeArg {
    /// End-tagged dense code
    Etdc,
    /// (s,c)-dense code
    Scdc,
    /// Huffman code
    Huffman,
}

fn parse_segment_size(text: &str) -> Result<u64, String> {
    let size = units::parse_size(text)?;
    (1..=1 << 30).contains(&size).then_some(size).ok_or_else(|| "must be from 1 byte to 1G".into())
}

impl ModelArgs {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        if self.fast {
            options.level = Level::Fast;
        } else if self.best {
            options.level = Level::Best;
        } else if self.ultra {
            options.level = Level::Ultra;
        }
        options.contexts = self.contexts.map(|contexts| match contexts {
            ContextsArg::None => tagzip::Contexts::None,
            ContextsArg::Tag => tagzip::Contexts::Tag,
            ContextsArg::Parent => tagzip::Contexts::Parent,
        });
        options.symbols = self.symbols.map(|symbols| match symbols {
            SymbolsArg::Words => tagzip::Symbols::Words,
            SymbolsArg::Pairs => tagzip::Symbols::Pairs,
            SymbolsArg::Phrases => tagzip::Symbols::Phrases,
            SymbolsArg::Repeats => tagzip::Symbols::Repeats,
        });
        options.code = self.code.map(|code| match code {
            CodeArg::Etdc => tagzip::Code::Etdc,
            CodeArg::Scdc => tagzip::Code::Scdc,
            CodeArg::Huffman => tagzip::Code::Huffman,
        });
        options.merge = !self.no_merge;
        options.entropy = !self.no_entropy;
        options.min_freq = self.min_freq;
        options.segment_size = self.segment_size.unwrap_or(options.segment_size);
        options
    }
}
