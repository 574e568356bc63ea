//! Checkpoints. Events are grouped into blocks, and each block knows the open elements, the
//! values used of each column and the offset in the text where it starts.

use std::ops::Range;

use super::template::{NameId, Tables};
use crate::code::integers;
use crate::error::{Result, ensure};
use crate::limits;
use crate::wire::{Put, Wire};

/// An open element: its name, and the event that opened it.
#[derive(Clone, Copy)]
pub(crate) struct Opened {
    pub name: NameId,
    pub segments_back: u32,
    pub event: u32,
}

/// An index into [`Outline::frames`]. Frame 0 is outside every element.
pub(crate) type FrameId = u32;

/// An element that is open at some checkpoint.
pub(crate) struct Frame {
    pub opened: Opened,
    pub parent: FrameId,
    pub depth: u32,
}

pub(crate) struct Checkpoint {
    pub event: u32,
    pub offset: u32,
    /// The innermost open element.
    pub top: FrameId,
    /// The least depth that the block reaches.
    pub floor: u32,
}

pub(crate) struct Outline {
    /// One for each block, and one for the segment's end.
    pub checkpoints: Vec<Checkpoint>,
    pub frames: Vec<Frame>,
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

    /// The elements open at a checkpoint, innermost first.
    pub fn open_at(&self, checkpoint: usize) -> impl Iterator<Item = &Frame> {
        let top = &self.frames[self.checkpoints[checkpoint].top as usize];
        std::iter::successors(Some(top), |frame| Some(&self.frames[frame.parent as usize]))
            .take_while(|frame| frame.depth > 0)
    }

    pub fn read(bytes: &[u8], tables: &Tables, limit: usize) -> Result<Outline> {
        let mut wire = Wire(bytes);
        let blocks = wire.up_to(limits::BLOCKS)?;
        let inherited = wire.up_to(limits::DEPTH)?;
        let pushes = wire.up_to(limit)?;
        let mut numbers = integers::read(&mut wire, 4 * blocks + 3 * inherited + 2 * pushes)?.into_iter();
        let mut next = |most: usize| {
            let number = numbers.next().filter(|&number| number <= most as u64);
            ensure(number.is_some(), "a checkpoint is out of range").map(|()| number.unwrap_or(0) as u32)
        };
        let mut frames =
            vec![Frame { opened: Opened { name: 0, segments_back: 0, event: 0 }, parent: 0, depth: 0 }];
        let push = |frames: &mut Vec<Frame>, parent: FrameId, opened| {
            frames.push(Frame { opened, parent, depth: frames[parent as usize].depth + 1 });
            frames.len() as FrameId - 1
        };
        let mut top = 0;
        let mut event = 0;
        let mut offset = 0;
        let mut checkpoints = Vec::new();
        for _ in 0..inherited {
            let opened = Opened {
                name: next(tables.names.len() - 1)?,
                segments_back: next(u32::MAX as usize - 1)? + 1,
                event: next(limits::SEGMENT)?,
            };
            top = push(&mut frames, top, opened);
        }
        for _ in 0..blocks {
            let events = next(limit - event as usize)?;
            let length = next(limit - offset as usize)?;
            ensure(events > 0, "a block is empty")?;
            let depth = frames[top as usize].depth;
            let floor = depth - next(depth as usize)?;
            checkpoints.push(Checkpoint { event, offset, top, floor });
            (floor..depth).for_each(|_| top = frames[top as usize].parent);
            let mut after = event;
            event += events;
            offset += length;
            for _ in 0..next(limits::DEPTH - floor as usize)? {
                let name = next(tables.names.len() - 1)?;
                after += next((event - after) as usize)? + 1;
                ensure(after <= event, "an open element lies outside its block")?;
                top = push(&mut frames, top, Opened { name, segments_back: 0, event: after - 1 });
            }
        }
        checkpoints.push(Checkpoint { event, offset, top, floor: 0 });
        let counts = integers::read(&mut wire, blocks * tables.columns.len())?;
        ensure(
            counts.iter().fold(0u64, |sum, &count| sum.saturating_add(count)) <= limit as u64,
            "too many values",
        )?;
        let mut used = Vec::with_capacity(counts.len() + tables.columns.len());
        for column in 0..tables.columns.len() {
            used.push(0);
            used.extend(counts[column * blocks..][..blocks].iter().scan(0, |sum, &count| {
                *sum += count as u32;
                Some(*sum)
            }));
        }
        Ok(Outline { checkpoints, frames, used })
    }
}

/// Records checkpoints as events go by.
pub(super) struct OutlineWriter {
    pub stack: Vec<Opened>,
    numbers: Vec<u64>,
    /// For each column, the values of each block.
    counts: Vec<Vec<u64>>,
    totals: Vec<usize>,
    inherited: usize,
    pushes: usize,
    blocks: usize,
    /// Where the current block starts, and its depth there and at its least.
    pub event: u32,
    pub offset: u32,
    depth: usize,
    floor: usize,
}

impl OutlineWriter {
    pub fn new(open: &[Opened], columns: usize) -> OutlineWriter {
        let numbers = open
            .iter()
            .flat_map(|opened| [opened.name, opened.segments_back - 1, opened.event].map(u64::from))
            .collect();
        let counts = vec![Vec::new(); columns];
        let totals = vec![0; columns];
        let depth = open.len();
        OutlineWriter {
            stack: open.to_vec(),
            numbers,
            counts,
            totals,
            inherited: depth,
            pushes: 0,
            blocks: 0,
            event: 0,
            offset: 0,
            depth,
            floor: depth,
        }
    }

    #[inline]
    pub fn close(&mut self, count: u32) {
        self.stack.truncate(self.stack.len() - count as usize);
        self.floor = self.floor.min(self.stack.len());
    }

    /// Ends a block before `event`, given the values that each column has by then.
    pub fn end_block(&mut self, event: u32, offset: u32, totals: impl Iterator<Item = usize>) {
        let pushed = &self.stack[self.floor..];
        self.numbers.extend(
            [
                (event - self.event) as usize,
                (offset - self.offset) as usize,
                self.depth - self.floor,
                pushed.len(),
            ]
            .map(|number| number as u64),
        );
        let mut after = self.event;
        for opened in pushed {
            self.numbers.extend([opened.name, opened.event - after].map(u64::from));
            after = opened.event + 1;
        }
        for ((counts, before), total) in self.counts.iter_mut().zip(&mut self.totals).zip(totals) {
            counts.push((total - std::mem::replace(before, total)) as u64);
        }
        self.pushes += pushed.len();
        self.blocks += 1;
        self.event = event;
        self.offset = offset;
        self.depth = self.stack.len();
        self.floor = self.stack.len();
    }

    pub fn finish(self, squeeze: &dyn Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
        let mut out = Vec::new();
        [self.blocks, self.inherited, self.pushes].into_iter().for_each(|count| out.put_len(count));
        integers::write(self.numbers.into_iter(), squeeze, &mut out);
        integers::write(self.counts.into_iter().flatten(), squeeze, &mut out);
        out
    }
}
