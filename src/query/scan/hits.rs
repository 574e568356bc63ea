//! The values of a segment that may meet a [`Need`], and the events that hold them.

use super::need::{Need, Place, Wanted};
use super::probe::{Asked, Probe, ValueExtent};
use super::slots::{Slots, are_leaves};
use crate::column::select::{Hit, Scratch};
use crate::error::Result;
use crate::model::mark::Verdict;
use crate::query::tree::{Block, View};
use crate::structure::ids::ColumnId;

/// Columns are scanned in stretches, so that results come before the scan ends. The first is one
/// part in so many of the segment, and each ends so many times further than the one before.
const FIRST_STRETCH: usize = 16;
const GROWTH: usize = 4;

/// Where in a block a hit is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::query) struct Found {
    /// Of its event.
    pub index: usize,
    pub slot: u32,
    /// Whether it has to be confirmed in its node. If not, every node at the wanted place that holds
    /// it passes the test that was asked. At [`Place::Anywhere`], no match runs out of it either.
    pub doubtful: bool,
}

pub(in crate::query) struct Hits<'a> {
    view: &'a View,
    probes: Vec<Probe<'a>>,
    columns: Vec<ColumnHits>,
    /// For each template, the slots whose own value is a hit; empty if no template has any.
    templates: Vec<Vec<u32>>,
    /// The blocks before this one have been scanned, and those before `next` have been given out.
    scanned: usize,
    next: usize,
}

struct ColumnHits {
    probe: usize,
    asked: Asked,
    /// Some of its values belong to nodes that were not asked about.
    shared: bool,
    /// A value's [`Verdict::Yes`] holds for its node too.
    proves: bool,
    /// The hits among the values before `scanned`.
    hits: Vec<Hit>,
    scanned: u32,
    /// How many values each template takes from the column; empty until there is a hit.
    takes: Vec<u32>,
}

impl<'a> Hits<'a> {
    /// `None` if this segment's values cannot tell. A scan may use so many `threads`.
    pub fn find(view: &'a View, need: &'a Need, threads: usize) -> Result<Option<Hits<'a>>> {
        if !can_tell(view, need) {
            return Ok(None);
        }
        let mut hits = Hits {
            view,
            probes: Vec::new(),
            columns: Vec::new(),
            templates: Vec::new(),
            scanned: 0,
            next: 0,
        };
        hits.add(need, threads)?;
        Ok(Some(hits))
    }

    fn add(&mut self, need: &'a Need, threads: usize) -> Result<()> {
        match need {
            Need::Any(needs) => needs.iter().try_for_each(|need| self.add(need, threads)),
            // Wherever all are met, any one of them is.
            Need::All(needs) => {
                match needs.iter().filter(|need| can_tell(self.view, need)).min_by_key(|need| cost(need)) {
                    Some(cheapest) => self.add(cheapest, threads),
                    None => Ok(()),
                }
            }
            Need::Text(wanted) => self.add_wanted(wanted, threads),
        }
    }

    fn add_wanted(&mut self, wanted: &'a Wanted, threads: usize) -> Result<()> {
        let tables = &self.view.segment.tables;
        let slots = Slots::new(self.view, &wanted.place);
        let mut probe = Probe::new(&self.view.segment, wanted);
        let mut extents = vec![None; tables.columns.len()];
        let mut shared = vec![false; tables.columns.len()];
        let mut scratch = Scratch::default();
        for (number, template) in tables.templates.iter().enumerate() {
            let shape = tables.shape(template);
            let mut columns = template.columns.iter().map(|column| column.index());
            for (position, slot) in shape.slots().enumerate() {
                let column = if slot.is_cut() { columns.next() } else { None };
                match (slots.extent(template, shape, position), column) {
                    // What finds the pieces finds whole values too.
                    (Some(_), Some(column)) if extents[column] == Some(ValueExtent::Piece) => {}
                    (Some(extent), Some(column)) => extents[column] = Some(extent),
                    (Some(extent), None) => {
                        let reading = shape.slot_reading(position);
                        if probe.judge_literal(&shape.bytes[slot.range()], reading, extent, &mut scratch)
                            != Verdict::No
                        {
                            self.templates.resize(tables.templates.len(), Vec::new());
                            self.templates[number].push(position as u32);
                        }
                    }
                    (None, Some(column)) => shared[column] = true,
                    (None, None) => {}
                }
            }
        }
        let ask = |(column, extent): (usize, Option<ValueExtent>)| {
            Some(Asked { column, extent: extent?, split: false })
        };
        let mut asked: Vec<Asked> = extents.into_iter().enumerate().filter_map(ask).collect();
        probe.prepare(&mut asked, threads)?;
        // A word at the edge of a piece is whole only if a tag stands there.
        let pieces_prove = !wanted.is_of_whole_words() || slots.only_tags_part_pieces();
        for asked in asked {
            let may_run_out = asked.split && matches!(wanted.place, Place::Anywhere);
            self.columns.push(ColumnHits {
                probe: self.probes.len(),
                asked,
                shared: shared[asked.column],
                proves: asked.extent == ValueExtent::Whole || pieces_prove && !may_run_out,
                hits: Vec::new(),
                scanned: 0,
                takes: Vec::new(),
            });
        }
        self.probes.push(probe);
        Ok(())
    }

    /// Scans every column as far as the start of a block.
    fn scan_to(&mut self, block: usize, threads: usize) -> Result<()> {
        let segment = &self.view.segment;
        for own in &mut self.columns {
            let number = own.asked.column;
            let column = segment.columns.get(number);
            let end =
                if column.selects_in_parts() { segment.outline.used(number)[block] } else { column.count };
            own.hits.extend(self.probes[own.probe].select(own.asked, own.scanned..end, threads)?);
            own.scanned = end;
            if own.takes.is_empty() && !own.hits.is_empty() {
                let takes =
                    |columns: &[ColumnId]| columns.iter().filter(|other| other.index() == number).count();
                own.takes =
                    segment.tables.templates.iter().map(|template| takes(&template.columns) as u32).collect();
            }
        }
        self.scanned = block;
        Ok(())
    }

    /// The number of wanted nodes that pass, if each is one value and the columns alone can tell.
    pub fn count(&mut self, threads: usize) -> Result<Option<u64>> {
        self.scan_to(self.view.segment.outline.blocks(), threads)?;
        let is_exact = |own: &ColumnHits| {
            own.hits.is_empty() || !own.shared && own.hits.iter().all(|hit| hit.verdict == Verdict::Yes)
        };
        let known = self.templates.is_empty() && self.columns.iter().all(is_exact);
        Ok(known.then(|| self.columns.iter().map(|own| own.hits.len() as u64).sum()))
    }

    /// The next block that is worth decoding.
    pub fn next_block(&mut self, threads: usize) -> Result<Option<usize>> {
        let segment = &self.view.segment;
        let blocks = segment.outline.blocks();
        while self.next < blocks {
            if self.next == self.scanned {
                // From a distant source, each stretch would cost round trips of its own.
                let first =
                    if segment.store().source.is_distant() { blocks } else { blocks.div_ceil(FIRST_STRETCH) };
                self.scan_to(blocks.min(first.max(GROWTH * self.scanned)), threads)?;
            }
            let block = self.next;
            self.next += 1;
            if !self.templates.is_empty()
                || self.columns.iter().any(|own| !own.within(self.view, block).is_empty())
            {
                return Ok(Some(block));
            }
        }
        Ok(None)
    }

    /// The hits, in order, of a block that [`Hits::next_block`] has given.
    pub fn within(&self, block: &Block) -> Vec<Found> {
        let mut found = Vec::new();
        if !self.templates.is_empty() {
            for (index, &event) in block.events.iter().enumerate() {
                found.extend(self.templates[event as usize].iter().map(|&slot| Found {
                    index,
                    slot,
                    doubtful: true,
                }));
            }
        }
        for own in &self.columns {
            own.locate(block, &mut found);
        }
        found.sort_unstable();
        found.dedup_by_key(|found| (found.index, found.slot));
        found
    }
}

impl ColumnHits {
    fn within(&self, view: &View, block: usize) -> &[Hit] {
        let used = &view.segment.outline.used(self.asked.column)[block..];
        let before = |end: u32| self.hits.partition_point(|hit| hit.value < end);
        &self.hits[before(used[0])..before(used[1])]
    }

    /// Finds the event and the slot of each of its hits in a block.
    fn locate(&self, block: &Block, found: &mut Vec<Found>) {
        let mut index = 0;
        // The values that the events before `index` take.
        let mut used = block.view.segment.outline.used(self.asked.column)[block.number];
        for hit in self.within(&block.view, block.number) {
            loop {
                let Some(&event) = block.events.get(index) else { return };
                let after = used.saturating_add(self.takes[event as usize]);
                if after > hit.value {
                    break;
                }
                used = after;
                index += 1;
            }
            let cuts = block.shape(index).cuts().zip(&block.template(index).columns);
            let mut own = cuts.filter(|(_, column)| column.index() == self.asked.column);
            if let Some((slot, _)) = own.nth((hit.value - used) as usize) {
                let doubtful = !self.proves || hit.verdict != Verdict::Yes;
                found.push(Found { index, slot: slot as u32, doubtful });
            }
        }
    }
}

/// Whether the segment's values, taken one at a time, can show where a need is met.
fn can_tell(view: &View, need: &Need) -> bool {
    match need {
        Need::Any(needs) => needs.iter().all(|need| can_tell(view, need)),
        Need::All(needs) => needs.iter().any(|need| can_tell(view, need)),
        Need::Text(wanted) if wanted.needles.is_some() || wanted.is_of_whole_words() => true,
        Need::Text(wanted) => match &wanted.place {
            Place::Attribute { .. } => true,
            Place::Element(name) => are_leaves(view, &view.names(name)),
            Place::Anywhere => false,
        },
    }
}

/// How a need's values are found, from the quickest way to the slowest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    LookUp,
    PassOverVocabulary,
    TestOfEachValue,
}

fn cost(need: &Need) -> Cost {
    match need {
        Need::Any(needs) => needs.iter().map(cost).max().unwrap_or(Cost::LookUp),
        Need::All(needs) => needs.iter().map(cost).min().unwrap_or(Cost::TestOfEachValue),
        Need::Text(wanted) => match &wanted.needles {
            Some(needles) if needles.pivots().is_some() => Cost::LookUp,
            Some(_) => Cost::PassOverVocabulary,
            None => Cost::TestOfEachValue,
        },
    }
}
