//! Records a segment's checkpoints as its events go by.

use super::outline::Opened;
use crate::code::integers;
use crate::wire::Put;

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
            .flat_map(|opened| [opened.name.0, opened.segments_back - 1, opened.event].map(u64::from))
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
        self.numbers.push((event - self.event).into());
        self.numbers.push((offset - self.offset).into());
        self.numbers.push((self.depth - self.floor) as u64);
        self.numbers.push(pushed.len() as u64);
        let mut after = self.event;
        for opened in pushed {
            self.numbers.extend([opened.name.0, opened.event - after].map(u64::from));
            after = opened.event + 1;
        }
        for ((counts, before), total) in self.counts.iter_mut().zip(&mut self.totals).zip(totals) {
            counts.push((total - *before) as u64);
            *before = total;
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
        out.put_len(self.blocks);
        out.put_len(self.inherited);
        out.put_len(self.pushes);
        integers::write(self.numbers.into_iter(), squeeze, &mut out);
        integers::write(self.counts.into_iter().flatten(), squeeze, &mut out);
        out
    }
}
