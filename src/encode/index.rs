//! Chooses how much of an index a segment gets, and writes it.

use super::phrases::BREAK;
use super::settings::TextCoder;
use super::symbols::SymbolText;
use crate::code::pack::Primer;
use crate::code::page::Sink;
use crate::column::joining;
use crate::index::joins::{self, ByColumn};
use crate::index::occurrences::{OccurrenceBuilder, Occurrences};
use crate::index::postings::{self, List};
use crate::index::{GROUPS, JOINS, LEXICONS};
use crate::model::chunked::RULE_CHUNK;
use crate::model::codebook::Phrases;
use crate::model::places;
use crate::options::Options;
use crate::structure::route::RawColumn;
use crate::structure::tables::Tables;
use crate::wire::Put;

/// From what size on each part of the index pays, and how exact it is.
struct Thresholds {
    /// A word's list of pages is as coarse as it can be without leading to more tokens than this.
    /// A lexicon with less than twice as many has no postings, which could not even halve a scan.
    tokens: usize,
    /// The same for its list of chunks of rules.
    chunks: usize,
    /// A shorter segment is scanned sooner than its joins could pay.
    shortest_for_joins: usize,
    /// A column with more than one join in so many bytes of the segment is markup without white
    /// space, where every value touches the next.
    bytes_for_a_join: usize,
    /// Before packing, joins may take one part in so many of the coded segment.
    joins_share: usize,
}

/// The tokens are scanned in about two milliseconds, and the chunks decoded in a third of a millisecond.
const USUAL: Thresholds = Thresholds {
    tokens: 750_000,
    chunks: 48,
    shortest_for_joins: 1 << 20,
    bytes_for_a_join: 1024,
    joins_share: 32,
};
const MINIATURE: Thresholds = Thresholds {
    tokens: 2 * MINIATURE_PAGE,
    chunks: 0,
    shortest_for_joins: 0,
    bytes_for_a_join: 1,
    joins_share: 1,
};
const MINIATURE_PAGE: usize = 12;

/// A word in more than one page of so many gets no list: such lists are long and save little.
const RAREST_SHARE: usize = 8;

fn thresholds(options: &Options) -> Thresholds {
    if options.miniature_index { MINIATURE } else { USUAL }
}

/// The tokens in a page of words.
pub(super) fn word_page(options: &Options) -> usize {
    if options.miniature_index { MINIATURE_PAGE } else { options.settings().word_page }
}

/// The index of each lexicon and of each group, where there is one.
#[derive(Default)]
pub(super) struct Index {
    pub lexicons: Vec<Option<Sink>>,
    pub groups: Vec<Option<Sink>>,
}

impl Index {
    /// Appends the trailing fields to a directory that is otherwise complete.
    pub fn write(self, joins: &ByColumn, options: &Options, sink: &mut Sink) {
        let budget = sink.size() / thresholds(options).joins_share;
        for (tag, parts) in [(LEXICONS, self.lexicons), (GROUPS, self.groups)] {
            let mut field = Sink::default();
            for (number, part) in parts.iter().enumerate() {
                if let Some(part) = part {
                    field.put_len(number);
                    field.append(part);
                }
            }
            if field.size() > 0 {
                sink.field(tag, &field);
            }
        }
        if let Some(field) = joins::write(joins, budget, |text| options.pack_bytes(text, Primer::default())) {
            sink.field(JOINS, &field);
        }
    }
}

/// The pages of each word, if the text is long enough for postings.
pub(super) fn in_pages(text: &SymbolText, options: &Options) -> Option<Occurrences> {
    // Named symbols ask for a paper's method as it stands, and its size without an index.
    let as_published = options.symbols.is_some() && !options.miniature_index;
    if as_published || text.symbols.len() < 2 * thresholds(options).tokens {
        return None;
    }
    let mut builder = OccurrenceBuilder::new(text.terminals as usize);
    for page in text.symbols.split_inclusive(|&symbol| symbol == BREAK) {
        builder.add_place(&page[..page.len() - 1]);
    }
    Some(builder.finish())
}

/// Whether a word is like an initial, a page number or a year. Such words would fill much of the
/// postings, and are seldom searched for without a rarer one.
pub(super) fn is_slight(word: &[u8]) -> bool {
    word.len() <= 2 || word.len() <= 4 && word.iter().all(u8::is_ascii_digit)
}

/// The index of a lexicon, given which words are `slight`, and its phrases if its codebook is `chunked`.
pub(super) fn lexicon(
    fences: Option<Sink>,
    slight: &[bool],
    in_pages: Option<Occurrences>,
    chunked: Option<&Phrases>,
    options: &Options,
) -> Option<Sink> {
    if fences.is_none() && in_pages.is_none() {
        return None;
    }
    let mut sink = Sink::default();
    sink.put(fences.is_some().into());
    sink.append(&fences.unwrap_or_default());
    let Some(in_pages) = in_pages else {
        sink.put(0);
        return Some(sink);
    };
    let Thresholds { tokens, chunks, .. } = thresholds(options);
    let most = in_pages.place_count as usize / RAREST_SHARE;
    let mut lists = vec![List { occurrences: &in_pages, reach: (tokens / word_page(options)) as u32, most }];
    let in_rules = chunked.filter(|phrases| phrases.len() > 2 * chunks * RULE_CHUNK).map(places::in_rules);
    if let Some(occurrences) = &in_rules {
        lists.push(List { occurrences, reach: chunks as u32, most: chunks.max(1) });
    }
    sink.put_len(lists.len());
    postings::write(&lists, |word| slight[word], &mut sink);
    Some(sink)
}

/// The joins of the columns whose words may run on across markup.
pub(super) fn find_joins(
    tables: &Tables,
    events: &[u32],
    columns: &[RawColumn],
    text_length: usize,
    options: &Options,
) -> ByColumn {
    let Thresholds { shortest_for_joins, bytes_for_a_join, .. } = thresholds(options);
    // Without a dictionary a search decodes every value, joins or not.
    let worthwhile = text_length >= shortest_for_joins && options.settings().text == TextCoder::Dictionary;
    let value = |column: usize, index: usize| columns[column].values[index].of(&columns[column].text);
    let wanted = |column: usize| worthwhile && tables.columns[column].touches;
    joining::find(tables, events, value, wanted, text_length / bytes_for_a_join)
}
