//! Chooses how much of an index a segment gets, and writes it.

use super::phrases::BREAK;
use super::settings::TextCoder;
use super::symbols::Text;
use crate::code::pack::Primer;
use crate::code::page::Sink;
use crate::column::joining;
use crate::index::joins::{self, ByColumn};
use crate::index::occurrences::{Collector, Occurrences};
use crate::index::postings::{self, List};
use crate::index::{GROUPS, JOINS, LEXICONS};
use crate::model::codebook::Phrases;
use crate::model::places;
use crate::options::Options;
use crate::structure::route::RawColumn;
use crate::structure::template::Tables;
use crate::wire::Put;

/// So many tokens are scanned in about a millisecond. A word's list is as coarse as it can be
/// without leading to more.
const QUICKLY_SCANNED: usize = 400_000;
/// With fewer tokens, postings could not even halve a scan.
const FEWEST_TOKENS: usize = 2 * QUICKLY_SCANNED;
/// A word in more than one page of so many gets no list: such lists are long and save little.
const RAREST_SHARE: usize = 5;
/// Chunks of rules that are decoded in a third of a millisecond.
const QUICKLY_DECODED: usize = 48;

/// A shorter segment is scanned sooner than its joins could pay.
const SHORTEST_FOR_JOINS: usize = 1 << 20;
/// A column with more than one join in so many bytes of the segment is markup without white
/// space, where every value touches the next.
const BYTES_FOR_A_JOIN: usize = 1024;
/// Before packing, joins may take one part in so many of the coded segment.
const JOINS_SHARE: usize = 32;

/// The index of each lexicon and of each group, where there is one.
#[derive(Default)]
pub(super) struct Index {
    pub lexicons: Vec<Option<Sink>>,
    pub groups: Vec<Option<Sink>>,
}

impl Index {
    /// Appends the trailing fields to a directory that is otherwise complete.
    pub fn write(self, joins: &ByColumn, options: &Options, sink: &mut Sink) {
        let budget = sink.size() / JOINS_SHARE;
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
pub(super) fn in_pages(text: &Text) -> Option<Occurrences> {
    if text.symbols.len() < FEWEST_TOKENS {
        return None;
    }
    let mut collector = Collector::new(text.terminals as usize);
    for page in text.symbols.split_inclusive(|&symbol| symbol == BREAK) {
        collector.add_place(&page[..page.len() - 1]);
    }
    Some(collector.finish())
}

/// The index of a lexicon whose pages hold about `page` tokens.
pub(super) fn lexicon(
    fences: Option<Sink>,
    in_pages: Option<Occurrences>,
    chunked: Option<&Phrases>,
    page: usize,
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
    let most = in_pages.place_count as usize / RAREST_SHARE;
    let mut lists = vec![List { occurrences: &in_pages, reach: (QUICKLY_SCANNED / page) as u32, most }];
    let in_rules =
        chunked.map(places::in_rules).filter(|rules| rules.place_count as usize > 2 * QUICKLY_DECODED);
    if let Some(occurrences) = &in_rules {
        lists.push(List { occurrences, reach: QUICKLY_DECODED as u32, most: QUICKLY_DECODED });
    }
    sink.put_len(lists.len());
    postings::write(&lists, &mut sink);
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
    // Without a dictionary a search decodes every value, joins or not.
    let worthwhile = text_length >= SHORTEST_FOR_JOINS && options.settings().text == TextCoder::Dictionary;
    let value = |column: usize, index: usize| columns[column].values[index].of(&columns[column].text);
    let wanted = |column: usize| worthwhile && tables.columns[column].touches;
    joining::find(tables, events, value, wanted, text_length / BYTES_FOR_A_JOIN)
}
