//! Puts a block's templates and values back together.

mod announce;
mod program;

use announce::Announcer;
use program::{Program, Slice, TemplateTail};

use super::segment::{Events, Segment};
use crate::column::Reader;
use crate::error::{Result, ensure_count};
use crate::model::values::{Buffer, Values, WIDE_STRIDE};

/// Events whose pieces are listed at a time.
const BATCH: usize = 256;

/// One thread's state for reading one segment.
pub(crate) struct SegmentReader {
    columns: Vec<Reader>,
    /// The latest page of the structure.
    page: Option<(usize, Vec<u32>)>,
    program: Option<Program>,
    events: Vec<u32>,
    /// All literals and then the latest block's values, column after column.
    values: Values,
    cursors: Vec<u32>,
    pieces: Vec<Slice>,
    single: Values,
    announcer: Option<Announcer>,
}

impl SegmentReader {
    pub fn new(segment: &Segment) -> SegmentReader {
        let columns = (0..segment.columns.len()).map(|_| Reader::default()).collect();
        SegmentReader {
            columns,
            page: None,
            program: None,
            events: Vec::new(),
            values: Values::new(segment.store().limit),
            cursors: Vec::new(),
            pieces: Vec::new(),
            single: Values::new(segment.store().limit),
            announcer: Announcer::new(segment),
        }
    }

    /// Appends the template of each of a block's events.
    pub fn events(&mut self, segment: &Segment, block: usize, out: &mut Vec<u32>) -> Result<()> {
        if let Some(announcer) = &mut self.announcer {
            announcer.events(segment, block)?;
        }
        let range = segment.outline.events(block);
        let sequence = match &segment.events {
            Events::Coded(sequence) => sequence,
            Events::Plain(events) => {
                out.extend_from_slice(&events[range.start as usize..range.end as usize]);
                return Ok(());
            }
        };
        for (page, within) in sequence.paging().cover(range) {
            let symbols = match self.page.take_if(|(latest, _)| *latest == page) {
                Some((_, symbols)) => symbols,
                None => sequence.symbols(page, segment.store())?,
            };
            sequence.expand(&self.page.insert((page, symbols)).1, within, segment.store(), out)?;
        }
        Ok(())
    }

    /// Tells a distant source that the values of some of a block's events are about to be read.
    #[inline]
    pub fn announce(&mut self, segment: &Segment, block: usize, events: &[u32]) -> Result<()> {
        let Some(announcer) = &mut self.announcer else { return Ok(()) };
        let columns = events.iter().flat_map(|&event| &segment.tables.templates[event as usize].columns);
        announcer.announce(segment, columns.map(|column| column.index()), block)
    }

    /// One value of a column.
    pub fn value(&mut self, segment: &Segment, column: usize, index: u32) -> Result<&[u8]> {
        if let Some(announcer) = &mut self.announcer {
            announcer.value(segment, column, index)?;
        }
        self.single.clear();
        self.columns[column].read(
            &segment.columns,
            segment.columns.get(column),
            index..index.saturating_add(1),
            &mut self.single,
        )?;
        Ok(self.single.get(0))
    }

    /// Appends a block's text.
    pub fn render(&mut self, segment: &Segment, block: usize, out: &mut Buffer) -> Result<()> {
        let mut events = std::mem::take(&mut self.events);
        events.clear();
        self.events(segment, block, &mut events)?;
        if let Some(announcer) = &mut self.announcer {
            announcer.all_values(segment, block)?;
        }
        let program =
            self.program.get_or_insert_with(|| Program::new(&segment.tables, &mut self.values.text));
        self.values.restart_at(program.literals)?;
        self.cursors.clear();
        for (column, reader) in self.columns.iter_mut().enumerate() {
            let used = &segment.outline.used(column)[block..];
            self.cursors.push(self.values.len() as u32);
            if used[0] < used[1] {
                reader.read(
                    &segment.columns,
                    segment.columns.get(column),
                    used[0]..used[1],
                    &mut self.values,
                )?;
            }
        }
        let checkpoints = &segment.outline.checkpoints;
        let before = out.len();
        let bounds = &self.values.bounds[..];
        // The cursor of templates without a lead, which never moves.
        self.cursors.push(0);
        let cursors = &mut self.cursors[..];
        let columns = self.columns.len() as u32;
        // The next value of a column, and 1 if that is a real column or else 0.
        let mut take = |column: u32| {
            let cursor = &mut cursors[column as usize];
            let real = u32::from(column < columns);
            let piece = bounds
                .get(*cursor as usize..*cursor as usize + 2)
                .map_or((0, 0), |bounds| (bounds[0], bounds[1] - bounds[0]));
            *cursor += real;
            (piece, real as usize)
        };
        // Listing the pieces first lets a lead be taken or not without a branch.
        for events in events.chunks(BATCH) {
            let pieces = &mut self.pieces;
            let mut count = 0;
            pieces.resize(pieces.len().max(2 * BATCH), (0, 0));
            for &event in events {
                let head = program.templates[event as usize];
                let (lead, taken) = take(head.lead);
                pieces[count] = lead;
                pieces[count + taken] = head.literal;
                count += taken + 1;
                if head.first < head.end {
                    let tails = &program.tails[head.first as usize..head.end as usize];
                    if pieces.len() < count + 2 * (tails.len() + BATCH) {
                        out.gather::<WIDE_STRIDE>(self.values.text.padded(), &pieces[..count]);
                        count = 0;
                        out.check()?;
                        pieces.resize(pieces.len().max(2 * tails.len() + 4 * BATCH), (0, 0));
                    }
                    for &TemplateTail { column, literal } in tails {
                        pieces[count..count + 2].copy_from_slice(&[take(column).0, literal]);
                        count += 2;
                    }
                }
            }
            out.gather::<WIDE_STRIDE>(self.values.text.padded(), &pieces[..count]);
        }
        self.events = events;
        out.check()?;
        let expected = checkpoints[block + 1].offset - checkpoints[block].offset;
        ensure_count("bytes in a block", expected as usize, out.len() - before)
    }
}
