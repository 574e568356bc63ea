//! Checkpoints. Events are grouped into blocks, and each block knows the open elements, the
//! values used of each column and the offset in the text where it starts.

use std::ops::Range;

use super::ids::{EnclosureId, NameId};
use super::tables::Tables;
use crate::code::integers;
use crate::error::{Result, damaged, ensure, too_large};
use crate::limits;
use crate::wire::Wire;

/// An open element: its name, and the event that opened it.
#[derive(Clone, Copy)]
pub(crate) struct Opened {
    pub name: NameId,
    pub segments_back: u32,
    pub event: u32,
}

/// An element that is open at some checkpoint.
pub(crate) struct Enclosure {
    pub opened: Opened,
    pub parent: EnclosureId,
    pub depth: u32,
}

pub(crate) struct Checkpoint {
    pub event: u32,
    pub offset: u32,
    /// The innermost open element.
    pub top: EnclosureId,
    /// The least depth that the block reaches.
    pub floor: u32,
}

pub(crate) struct Outline {
    /// One for each block, and one for the segment's end.
    pub checkpoints: Vec<Checkpoint>,
    pub enclosures: Vec<Enclosure>,
    /// For each column, the values used before each checkpoint.
    used: Vec<u32>,
}

impl Outline {
    pub fn blocks(&self) -> usize {
        self.checkpoints.len() - 1
    }

    pub fn events(&self, block: usize) -> Range<u32> {
        self.checkpoints[block].event..self.checkpoints[block + 1].event
    }

    pub fn end(&self) -> &Checkpoint {
        &self.checkpoints[self.blocks()]
    }

    /// The block of an event before the end.
    pub fn block_of(&self, event: u32) -> usize {
        self.checkpoints.partition_point(|checkpoint| checkpoint.event <= event) - 1
    }

    /// The values of a column that are used before each checkpoint.
    pub fn used(&self, column: usize) -> &[u32] {
        &self.used[column * self.checkpoints.len()..][..self.checkpoints.len()]
    }

    pub fn enclosure(&self, id: EnclosureId) -> &Enclosure {
        &self.enclosures[id.index()]
    }

    /// The elements open at a checkpoint, outermost first.
    pub fn path_to(&self, checkpoint: usize) -> Vec<Opened> {
        let mut path = Vec::from_iter(self.open_at(checkpoint).map(|enclosure| enclosure.opened));
        path.reverse();
        path
    }

    /// The elements open at a checkpoint, innermost first.
    pub fn open_at(&self, checkpoint: usize) -> impl Iterator<Item = &Enclosure> {
        let top = self.enclosure(self.checkpoints[checkpoint].top);
        std::iter::successors(Some(top), |enclosure| Some(self.enclosure(enclosure.parent)))
            .take_while(|enclosure| enclosure.depth > 0)
    }

    pub fn read(bytes: &[u8], tables: &Tables, limit: usize) -> Result<Outline> {
        let mut wire = Wire(bytes);
        let blocks = wire.up_to(limits::BLOCKS)?;
        let inherited = wire.up_to(limits::DEPTH)?;
        let pushes = wire.up_to(limit)?;
        // Each block has four numbers, each inherited element three, and each other enclosure two.
        let mut numbers =
            Unchecked(integers::read(&mut wire, 4 * blocks + 3 * inherited + 2 * pushes)?.into_iter());
        let last_name = tables.names.len() - 1;
        let outside = Opened { name: NameId::NONE, segments_back: 0, event: 0 };
        let mut outline = Outline {
            checkpoints: Vec::new(),
            enclosures: vec![Enclosure { opened: outside, parent: EnclosureId::OUTSIDE, depth: 0 }],
            used: read_used(&mut wire, blocks, tables.columns.len(), limit)?,
        };
        let mut top = EnclosureId::OUTSIDE;
        for _ in 0..inherited {
            let opened = Opened {
                name: NameId(numbers.up_to(last_name)?),
                segments_back: numbers.up_to(u32::MAX as usize - 1)? + 1,
                event: numbers.up_to(limits::SEGMENT)?,
            };
            top = outline.enclose(top, opened);
        }
        let mut event = 0;
        let mut offset = 0;
        for _ in 0..blocks {
            let events = numbers.up_to(limit - event as usize)?;
            let length = numbers.up_to(limit - offset as usize)?;
            ensure(events > 0, "a block is empty")?;
            let depth = outline.enclosure(top).depth;
            let floor = depth - numbers.up_to(depth as usize)?;
            outline.checkpoints.push(Checkpoint { event, offset, top, floor });
            for _ in floor..depth {
                top = outline.enclosure(top).parent;
            }
            let mut after = event;
            event += events;
            offset += length;
            for _ in 0..numbers.up_to(limits::DEPTH - floor as usize)? {
                let name = NameId(numbers.up_to(last_name)?);
                after += numbers.up_to((event - after) as usize)? + 1;
                ensure(after <= event, "an open element lies outside its block")?;
                top = outline.enclose(top, Opened { name, segments_back: 0, event: after - 1 });
            }
        }
        outline.checkpoints.push(Checkpoint { event, offset, top, floor: 0 });
        Ok(outline)
    }

    fn enclose(&mut self, parent: EnclosureId, opened: Opened) -> EnclosureId {
        let depth = self.enclosure(parent).depth + 1;
        self.enclosures.push(Enclosure { opened, parent, depth });
        EnclosureId(self.enclosures.len() as u32 - 1)
    }
}

/// An outline's numbers, each of which must be checked as it is taken.
struct Unchecked(std::vec::IntoIter<u64>);

impl Unchecked {
    fn up_to(&mut self, most: usize) -> Result<u32> {
        match self.0.next() {
            Some(number) if number <= most as u64 => Ok(number as u32),
            Some(number) => Err(too_large("a number of a checkpoint", number, most)),
            None => Err(damaged("an outline has too few numbers")),
        }
    }
}

/// Reads how many values each block has of each column, and gives the sums before each checkpoint.
fn read_used(wire: &mut Wire, blocks: usize, columns: usize, limit: usize) -> Result<Vec<u32>> {
    let counts = integers::read(wire, blocks * columns)?;
    let total = counts.iter().fold(0u64, |sum, &count| sum.saturating_add(count));
    if total > limit as u64 {
        return Err(too_large("the number of values", total, limit));
    }
    let mut used = Vec::with_capacity(counts.len() + columns);
    for column in 0..columns {
        let mut sum = 0;
        used.push(sum);
        for &count in &counts[column * blocks..][..blocks] {
            sum += count as u32;
            used.push(sum);
        }
    }
    Ok(used)
}
