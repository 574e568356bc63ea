//! Tells a distant source which pages a reader is about to need. No result depends on it.
//!
//! Left alone, a reader would wait for each page of each column in turn. So its first read of a
//! column announces all that the column needs for the current block, and a reader that shows a wider
//! appetite gets more: every column, as for a whole record, or every block, as for a scan.

use std::collections::BTreeSet;

use crate::archive::segment::{Events, Segment};
use crate::error::Result;

/// A look-up reads a hit's block and perhaps those beside it. A reader of more is scanning.
const FEW_BLOCKS: usize = 4;
/// A predicate and a field or two. A reader of more columns wants whole records.
const FEW_COLUMNS: usize = 4;
/// In a scan the columns that are not needed cost megabytes, so it takes more to fetch them all.
const FEW_SCANNED_COLUMNS: usize = 16;

#[derive(Default)]
pub(super) struct Announcer {
    /// The blocks whose events were read, until they are more than a few.
    blocks: BTreeSet<usize>,
    /// The columns that were read, each with its block or, in a scan, with `None`.
    announced: BTreeSet<(usize, Option<usize>)>,
    columns: BTreeSet<usize>,
}

impl Announcer {
    /// Gives `None` for a local source, which gains nothing.
    pub fn new(segment: &Segment) -> Option<Announcer> {
        segment.store().source.is_distant().then(Announcer::default)
    }

    fn is_scanning(&self) -> bool {
        self.blocks.len() > FEW_BLOCKS
    }

    /// Call before reading a block's events.
    pub fn events(&mut self, segment: &Segment, block: usize) -> Result<()> {
        let Events::Coded(sequence) = &segment.events else { return Ok(()) };
        if self.is_scanning() || !self.blocks.insert(block) {
            return Ok(());
        }
        if self.is_scanning() {
            return segment.store().prefetch(sequence.all_stored());
        }
        let pages = sequence.paging().cover(segment.outline.events(block)).map(|(page, _)| page);
        segment.store().prefetch(sequence.stored(pages))
    }

    /// Call before reading the value at `index` of a column.
    pub fn value(&mut self, segment: &Segment, column: usize, index: u32) -> Result<()> {
        let after = segment.outline.used(column).partition_point(|&used| used <= index);
        let block = after.saturating_sub(1).min(segment.outline.blocks().saturating_sub(1));
        self.columns.insert(column);
        let few = if self.is_scanning() { FEW_SCANNED_COLUMNS } else { FEW_COLUMNS };
        if self.announced.contains(&(column, self.scope(block))) {
            Ok(())
        } else if self.columns.len() > few {
            self.all_values(segment, block)
        } else {
            self.announce(segment, column..column + 1, block)
        }
    }

    /// Call before reading all the values of a block.
    pub fn all_values(&mut self, segment: &Segment, block: usize) -> Result<()> {
        self.announce(segment, 0..segment.columns.len(), block)
    }

    fn scope(&self, block: usize) -> Option<usize> {
        if self.is_scanning() { None } else { Some(block) }
    }

    /// Call before reading the values that some columns have in a block.
    pub fn announce(
        &mut self,
        segment: &Segment,
        columns: impl Iterator<Item = usize>,
        block: usize,
    ) -> Result<()> {
        let scope = self.scope(block);
        let values = columns.filter(|&column| self.announced.insert((column, scope))).map(|column| {
            match (scope, segment.outline.used(column).get(block..block + 2)) {
                (Some(_), Some(&[first, end])) => (column, first..end),
                _ => (column, 0..segment.columns.get(column).count),
            }
        });
        segment.columns.prefetch(values)
    }
}
