//! Chooses how one column is coded: as numbers, as a table of its distinct values, or as text.

use super::intern::Interner;
use super::settings::RepeatedNumbers;
use super::{numbers, replays, sequence};
use crate::code::page::Sink;
use crate::column::Coding;
use crate::options::Options;
use crate::structure::parsed::Span;
use crate::wire::{Put, Wire};

/// Fewer values cannot pay for a table's codebook.
const FEWEST_FOR_TABLE: usize = 32;
/// With a smaller share of its bytes in repeated values, a column's indexes cost more than they save.
const LEAST_REPEATED: f64 = 0.1;
/// Under [`RepeatedNumbers::ByShare`], numbers become a table from this share on.
const MOSTLY_REPEATED: f64 = 0.5;
/// A table that takes at most a byte for so many values leaves nothing to gain.
const VALUES_PER_BYTE_OF_TINY_TABLE: usize = 16;
/// A table can be a map's source and is tested once an entry, so numbers must save one part in so many.
const TABLE_MARGIN: usize = 32;

/// A stretch of a column's description. Text is coded last, when dictionaries have merged.
pub(super) enum PlanPiece {
    Coded(Sink),
    Text(Vec<Span>),
}

impl PlanPiece {
    /// Its size in bytes. Text typically shrinks to two fifths, and a value's end costs two letters.
    fn estimate(&self) -> usize {
        match self {
            PlanPiece::Coded(sink) => sink.size(),
            PlanPiece::Text(values) => {
                values.iter().map(|span| span.length as usize + 2).sum::<usize>() * 2 / 5
            }
        }
    }
}

/// A column's description, in the order of the directory.
pub(super) struct ColumnPlan(pub Vec<PlanPiece>);

impl ColumnPlan {
    pub fn text(values: &[Span]) -> ColumnPlan {
        ColumnPlan(vec![PlanPiece::Text(values.to_vec())])
    }

    pub fn after(mut self, head: Sink) -> ColumnPlan {
        self.0.insert(0, PlanPiece::Coded(head));
        self
    }

    /// Its size in bytes, with text at a typical ratio.
    pub fn estimate(&self) -> usize {
        self.0.iter().map(PlanPiece::estimate).sum()
    }

    /// The bytes of its first piece, which for a table are those of its indexes.
    pub fn head_size(&self) -> usize {
        self.0[0].estimate()
    }

    pub fn is_table(&self) -> bool {
        matches!(&self.0[0], PlanPiece::Coded(sink) if [Coding::Table as u8, Coding::TableWithReplays as u8].contains(&sink.directory[0]))
    }

    /// The column that it links to, if it is a link.
    pub fn source(&self) -> Option<usize> {
        let PlanPiece::Coded(head) = &self.0[0] else { return None };
        let (coding, rest) = head.directory.split_first()?;
        if [Coding::Copy, Coding::Map, Coding::Reference].iter().any(|&link| link as u8 == *coding) {
            Wire(rest).up_to(usize::MAX).ok()
        } else {
            None
        }
    }

    fn is_text(&self) -> bool {
        matches!(self.0[0], PlanPiece::Text(_))
    }
}

/// A column's distinct values in order of first use, and which of them each value is.
pub(super) struct Distinct {
    pub entries: Vec<Span>,
    pub numbers: Vec<u32>,
}

impl Distinct {
    pub fn new(values: &[Span], text: &[u8]) -> Distinct {
        let mut known = Interner::default();
        let mut entries = Vec::new();
        let mut numbers = Vec::with_capacity(values.len());
        for &span in values {
            let number = known.number(&text[span.start as usize..], span.length as usize, 0);
            if number as usize == entries.len() {
                entries.push(span);
            }
            numbers.push(number);
        }
        Distinct { entries, numbers }
    }

    /// The head of a table: index 0 for each first use, and the entry's number plus one after that.
    fn encode(&self, options: &Options) -> Sink {
        let mut used = 0;
        let index = |&number: &u32| {
            let fresh = number == used;
            used += u32::from(fresh);
            if fresh { 0 } else { number + 1 }
        };
        let indexes: Vec<u32> = self.numbers.iter().map(index).collect();
        let page = sequence::page_size(sequence::COLUMN_PAGE, options);
        let with_replays = replays::items(&indexes, self.entries.len(), page);
        let mut sink = Sink::default();
        sink.put(if with_replays.is_some() { Coding::TableWithReplays } else { Coding::Table }.into());
        sequence::write(with_replays.as_ref().unwrap_or(&indexes), sequence::COLUMN_PAGE, options, &mut sink);
        write_increments(
            indexes.chunks(page).map(|page| page.iter().filter(|&&index| index == 0).count()),
            &mut sink,
        );
        sink
    }
}

/// For each page, writes what the page before it added to a running total.
pub(super) fn write_increments(by_page: impl Iterator<Item = usize>, sink: &mut Sink) {
    let mut before = 0;
    for added in by_page {
        sink.put_len(before);
        before = added;
    }
}

fn as_numbers(values: &[Span], text: &[u8], options: &Options) -> Option<ColumnPlan> {
    let (sink, others) = numbers::encode(values, text, options)?;
    Some(ColumnPlan::text(&others).after(sink))
}

fn without_table(values: &[Span], text: &[u8], options: &Options) -> ColumnPlan {
    as_numbers(values, text, options).unwrap_or_else(|| ColumnPlan::text(values))
}

pub(super) fn plan(values: &[Span], distinct: &Distinct, text: &[u8], options: &Options) -> ColumnPlan {
    let bytes = |values: &[Span]| values.iter().map(|span| span.length as usize + 1).sum::<usize>();
    let repeated = 1.0 - bytes(&distinct.entries) as f64 / bytes(values).max(1) as f64;
    if values.len() < FEWEST_FOR_TABLE || repeated < LEAST_REPEATED {
        return without_table(values, text, options);
    }
    let choice = options.settings().repeated_numbers;
    if choice == RepeatedNumbers::ByShare
        && repeated < MOSTLY_REPEATED
        && let Some(numbers) = as_numbers(values, text, options)
    {
        return numbers;
    }
    let entries = without_table(&distinct.entries, text, options);
    let numeric = !entries.is_text();
    let table = entries.after(distinct.encode(options));
    // A table of numbers loses the steps between them, unless it is tiny to begin with.
    let tiny = VALUES_PER_BYTE_OF_TINY_TABLE * table.estimate() <= values.len();
    if numeric && choice == RepeatedNumbers::ByTrial && !tiny {
        let direct = without_table(values, text, options);
        if direct.estimate() + direct.estimate() / TABLE_MARGIN < table.estimate() {
            return direct;
        }
    }
    table
}

/// Plans values that are part of another column.
pub(super) fn plan_inner(values: &[Span], text: &[u8], options: &Options) -> ColumnPlan {
    plan(values, &Distinct::new(values, text), text, options)
}
