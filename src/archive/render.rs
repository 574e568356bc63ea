//! Puts a block's templates and values back together.

use super::segment::{Events, Segment};
use crate::column::Reader;
use crate::error::{Result, ensure};
use crate::model::values::{Buffer, Values};
use crate::structure::template::Tables;

/// The templates in the form that the inner loop wants: each is a literal, then any number of
/// values that are each followed by a literal.
struct Program {
    literals: Vec<u8>,
    templates: Vec<Head>,
    tails: Vec<(u32, Literal)>,
}

#[derive(Clone, Copy)]
struct Literal {
    start: u32,
    length: u32,
}

#[derive(Clone, Copy)]
struct Head {
    literal: Literal,
    /// Its range of [`Program::tails`].
    first: u32,
    end: u32,
}

impl Program {
    fn new(tables: &Tables) -> Program {
        let (mut literals, mut tails) = (Vec::new(), Vec::new());
        let starts: Vec<usize> = (tables.shapes.iter())
            .map(|shape| {
                literals.extend_from_slice(&shape.bytes);
                literals.len() - shape.bytes.len()
            })
            .collect();
        literals.extend([0; 64]);
        let head = |template: &crate::structure::template::Template| {
            let (shape, base, mut from) = (tables.shape(template), starts[template.step.shape as usize], 0);
            let ends = shape.cuts().map(|slot| shape.slot(slot).range().start).chain([shape.bytes.len()]);
            let mut pieces = ends.map(|end| Literal { start: (base + from) as u32, length: (end - std::mem::replace(&mut from, end)) as u32 });
            let (literal, first) = (pieces.next().unwrap_or(Literal { start: 0, length: 0 }), tails.len() as u32);
            tails.extend(template.columns.iter().map(|&column| u32::from(column)).zip(pieces));
            Head { literal, first, end: tails.len() as u32 }
        };
        let templates = tables.templates.iter().map(head).collect();
        Program { literals, templates, tails }
    }
}

/// One thread's state for reading one segment.
pub(crate) struct SegmentReader {
    columns: Vec<Reader>,
    /// The latest page of the structure.
    page: Option<(usize, Vec<u32>)>,
    program: Option<Program>,
    events: Vec<u32>,
    /// The latest block's values, column after column, and where each column's are.
    values: Values,
    cursors: Vec<u32>,
}

impl SegmentReader {
    pub fn new(segment: &Segment) -> SegmentReader {
        let columns = (0..segment.columns.len()).map(|_| Reader::default()).collect();
        SegmentReader { columns, page: None, program: None, events: Vec::new(), values: Values::new(segment.store().limit), cursors: Vec::new() }
    }

    /// Appends the template of each of a block's events.
    pub fn events(&mut self, segment: &Segment, block: usize, out: &mut Vec<u32>) -> Result<()> {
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

    /// One value of a column.
    pub fn value(&mut self, segment: &Segment, column: usize, index: u32) -> Result<&[u8]> {
        self.values.clear();
        self.columns[column].read(&segment.columns, segment.columns.get(column), index..index.saturating_add(1), &mut self.values)?;
        Ok(self.values.get(0))
    }

    /// Appends a block's text.
    pub fn render(&mut self, segment: &Segment, block: usize, out: &mut Buffer) -> Result<()> {
        let mut events = std::mem::take(&mut self.events);
        events.clear();
        self.events(segment, block, &mut events)?;
        self.values.clear();
        self.cursors.clear();
        for (column, reader) in self.columns.iter_mut().enumerate() {
            let used = &segment.outline.used(column)[block..];
            self.cursors.push(self.values.len() as u32);
            if used[0] < used[1] {
                reader.read(&segment.columns, segment.columns.get(column), used[0]..used[1], &mut self.values)?;
            }
        }
        let (program, checkpoints, before) = (self.program.get_or_insert_with(|| Program::new(&segment.tables)), &segment.outline.checkpoints, out.len());
        let (values, cursors, count) = (&self.values, &mut self.cursors[..], self.values.len());
        for &event in &events {
            let head = program.templates[event as usize];
            out.copy(&program.literals, head.literal.start as usize, head.literal.length as usize);
            for &(column, literal) in &program.tails[head.first as usize..head.end as usize] {
                let cursor = &mut cursors[column as usize];
                ensure((*cursor as usize) < count, "a block uses too many values")?;
                values.copy_to(*cursor as usize, out);
                *cursor += 1;
                out.copy(&program.literals, literal.start as usize, literal.length as usize);
            }
        }
        self.events = events;
        out.check()?;
        ensure(out.len() - before == (checkpoints[block + 1].offset - checkpoints[block].offset) as usize, "a block has the wrong length")
    }
}
