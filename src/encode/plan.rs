//! Chooses how one column is coded: as numbers, as a table of its distinct values, or as text.

use super::intern::Interner;
use super::{numbers, symbols};
use crate::code::page::Sink;
use crate::column::TABLE;
use crate::options::{Level, Options};
use crate::structure::parser::Span;
use crate::wire::Put;

/// A stretch of a column's description. Text is coded last, when dictionaries have merged.
pub(super) enum Piece {
    Coded(Sink),
    Text(Vec<Span>),
}

/// A column's description, in the order of the directory.
pub(super) struct Plan(pub Vec<Piece>);

impl Plan {
    pub fn text(values: &[Span]) -> Plan {
        Plan(vec![Piece::Text(values.to_vec())])
    }

    pub fn after(mut self, head: Sink) -> Plan {
        self.0.insert(0, Piece::Coded(head));
        self
    }

    /// Its size in bytes, with text at a typical ratio.
    pub fn estimate(&self) -> usize {
        let size = |piece: &Piece| match piece {
            Piece::Coded(sink) => sink.size(),
            Piece::Text(values) => values.iter().map(|span| span.length as usize + 2).sum::<usize>() * 2 / 5,
        };
        self.0.iter().map(size).sum()
    }

    /// The bytes of its first piece, which for a table are those of its indexes.
    pub fn head_size(&self) -> usize {
        match &self.0[0] {
            Piece::Coded(sink) => sink.size(),
            Piece::Text(_) => self.estimate(),
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(&self.0[0], Piece::Coded(sink) if sink.directory[0] == TABLE)
    }
}

/// A column's distinct values in order of first use, and which of them each value is.
pub(super) struct Distinct {
    pub entries: Vec<Span>,
    pub numbers: Vec<u32>,
}

impl Distinct {
    pub fn new(values: &[Span], text: &[u8]) -> Distinct {
        let (mut known, mut entries) = (Interner::default(), Vec::new());
        let number = |&span: &Span| {
            let number = known.number(&text[span.start as usize..], span.length as usize, 0);
            entries.extend((number as usize == entries.len()).then_some(span));
            number
        };
        let numbers = values.iter().map(number).collect();
        Distinct { entries, numbers }
    }

    fn encode(&self, options: &Options) -> Sink {
        let mut used = 0;
        let index = |&number: &u32| {
            let fresh = number == used;
            used += u32::from(fresh);
            if fresh { 0 } else { number + 1 }
        };
        let indexes: Vec<u32> = self.numbers.iter().map(index).collect();
        let mut sink = Sink::default();
        sink.put(TABLE.into());
        let page = symbols::write_sequence(&indexes, symbols::COLUMN_PAGE, options, &mut sink);
        write_increments(
            indexes.chunks(page).map(|page| page.iter().filter(|&&index| index == 0).count()),
            &mut sink,
        );
        sink
    }
}

/// For each page, writes what the page before it added to a running total.
pub(super) fn write_increments(by_page: impl Iterator<Item = usize>, sink: &mut Sink) {
    by_page.fold(0, |before, added| {
        sink.put_len(before);
        added
    });
}

fn without_table(values: &[Span], text: &[u8], options: &Options) -> Plan {
    numbers::encode(values, text, options)
        .map_or_else(|| Plan::text(values), |(sink, others)| Plan::text(&others).after(sink))
}

pub(super) fn plan(values: &[Span], distinct: &Distinct, text: &[u8], options: &Options) -> Plan {
    let bytes = |values: &[Span]| values.iter().map(|span| span.length as usize + 1).sum::<usize>();
    let repeated = 1.0 - bytes(&distinct.entries) as f64 / bytes(values).max(1) as f64;
    if values.len() < 32 || repeated < 0.1 {
        return without_table(values, text, options);
    }
    // Coding numbers both ways is too slow for `--fast`, which goes by the share of repeats.
    let fast = options.level == Level::Fast;
    if fast
        && repeated < 0.5
        && let Some((sink, others)) = numbers::encode(values, text, options)
    {
        return Plan::text(&others).after(sink);
    }
    let entries = without_table(&distinct.entries, text, options);
    let numeric = entries.0.len() > 1;
    let table = entries.after(distinct.encode(options));
    // A table of numbers loses the steps between them, unless it is tiny to begin with.
    let direct = (numeric && !fast && 16 * table.estimate() > values.len())
        .then(|| without_table(values, text, options));
    direct.filter(|direct| direct.estimate() + direct.estimate() / 32 < table.estimate()).unwrap_or(table)
}

/// Plans values that are part of another column.
pub(super) fn plan_inner(values: &[Span], text: &[u8], options: &Options) -> Plan {
    plan(values, &Distinct::new(values, text), text, options)
}
