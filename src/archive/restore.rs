//! Turns one segment back into its files' original bytes, a few blocks at a time.

use std::ops::Range;

use rayon::ThreadPool;
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3Default;

use super::frame::Kind;
use super::render::SegmentReader;
use super::segment::{Segment, Stored};
use super::whole::Whole;
use crate::error::{Result, damaged, ensure};
use crate::model::values::Buffer;
use crate::structure::part::Part;
use crate::wire::agrees;

/// The most text that a thread renders at a time. Each run decodes the pages at its edges again.
const RUN: usize = 16 << 20;

pub(super) enum Item {
    /// [`Restorer::part`] is a file's start.
    Part,
    /// [`Restorer::data`] has more bytes.
    Data,
}

pub(super) struct Restorer {
    segment: Option<Segment>,
    parts: Vec<Part>,
    /// The parts begun, and the text left in the latest.
    begun: usize,
    left: usize,
    /// Rendered text, a buffer for each thread. Those from `current` on are still to be given.
    buffers: Vec<(Option<SegmentReader>, Buffer)>,
    current: usize,
    /// What was last given of the current buffer, and its original bytes if they differ.
    given: Range<usize>,
    converted: Vec<u8>,
    next_block: usize,
    /// Text to drop from the next block, and then original bytes, after a seek.
    skip_text: usize,
    skip_bytes: usize,
    /// Absent after a seek.
    hash: Option<(Box<Xxh3Default>, u64)>,
}

impl Restorer {
    pub fn new(stored: &Stored) -> Result<Restorer> {
        let (segment, parts, buffers, hash) = if stored.header.kind == Kind::Whole {
            let Whole { parts, bytes } = Whole::read(stored)?;
            let mut buffer = Buffer::new(bytes.len());
            buffer.push(&bytes);
            (None, parts, vec![(None, buffer)], None)
        } else {
            let segment = stored.open()?;
            let parts = segment.parts()?.to_vec();
            (Some(segment), parts, Vec::new(), Some((Box::default(), stored.header.hash)))
        };
        Ok(Restorer {
            segment,
            parts,
            begun: 0,
            left: 0,
            buffers,
            current: 0,
            given: 0..0,
            converted: Vec::new(),
            next_block: 0,
            skip_text: 0,
            skip_bytes: 0,
            hash,
        })
    }

    /// Decodes what all blocks share, for a caller that will read the whole segment.
    pub fn prepare(&self, pool: Option<&ThreadPool>) -> Result<()> {
        let Some(Segment { columns, .. }) = &self.segment else { return Ok(()) };
        let lexicons = || columns.lexicons.iter().map(|(lexicon, _)| lexicon);
        let Some(pool) = pool else {
            return lexicons().try_for_each(|lexicon| lexicon.prepare(&columns.store));
        };
        let pages: Vec<_> = columns
            .groups
            .iter()
            .flat_map(|(texts, _)| (0..texts.paging.pages()).map(move |page| (texts, page)))
            .collect();
        pool.install(|| {
            lexicons().par_bridge().try_for_each(|lexicon| lexicon.prepare(&columns.store))?;
            pages
                .into_iter()
                .par_bridge()
                .try_for_each(|(texts, page)| texts.page(page, &columns.store).map(|_| ()))
        })
    }

    /// Before anything is read, moves to an offset among the segment's original bytes.
    pub fn seek(&mut self, mut offset: usize) {
        let mut text = 0;
        for part in &self.parts {
            (self.begun, self.left) = (self.begun + 1, part.text_length as usize);
            if offset < part.length as usize {
                // Converted text has no simple measure of its original, so it is read and dropped.
                (self.skip_bytes, offset) = if part.charset.is_some() { (offset, 0) } else { (0, offset) };
                (text, self.left) = (text + offset, self.left - offset);
                break;
            }
            (text, offset, self.left) = (text + self.left, offset - part.length as usize, 0);
        }
        match &self.segment {
            Some(Segment { outline, .. }) => {
                self.next_block =
                    outline.checkpoints.partition_point(|checkpoint| checkpoint.offset as usize <= text) - 1;
                self.skip_text = text - outline.checkpoints[self.next_block].offset as usize;
            }
            None => self.given = text..text,
        }
        self.hash = None;
    }

    pub fn part(&self) -> &Part {
        &self.parts[self.begun - 1]
    }

    pub fn data(&self) -> &[u8] {
        if self.part().charset.is_some() {
            &self.converted
        } else {
            &self.buffers[self.current].1.as_slice()[self.given.clone()]
        }
    }

    pub fn next(&mut self, pool: Option<&ThreadPool>) -> Result<Option<Item>> {
        if self.left == 0 {
            let Some(part) = self.parts.get(self.begun) else {
                let intact =
                    self.hash.as_ref().is_none_or(|(hasher, expected)| agrees(*expected, hasher.digest()));
                return ensure(intact, "a segment does not give its original bytes").map(|()| None);
            };
            (self.begun, self.left) = (self.begun + 1, part.text_length as usize);
            return Ok(Some(Item::Part));
        }
        while self.buffers.get(self.current).is_none_or(|(_, buffer)| self.given.end >= buffer.len()) {
            (self.current, self.given) = (self.current + 1, 0..0);
            if self.current >= self.buffers.len() {
                self.render(pool)?;
            }
        }
        let text = &self.buffers[self.current].1.as_slice()[self.given.end..];
        let text = &text[..text.len().min(self.left)];
        let part = &self.parts[self.begun - 1];
        let start = u64::from(part.text_length) - self.left as u64;
        (self.given, self.left) = (self.given.end..self.given.end + text.len(), self.left - text.len());
        if let Some(charset) = part.charset {
            self.converted.clear();
            charset.restore(text, start, &part.patches, &mut self.converted);
            self.skip_bytes -= self.converted.drain(..self.skip_bytes.min(self.converted.len())).len();
        }
        if let Some((mut hasher, expected)) = self.hash.take() {
            hasher.update(self.data());
            self.hash = Some((hasher, expected));
        }
        Ok(Some(Item::Data))
    }

    /// Renders the next block or, with a pool, the next run of blocks on each thread.
    fn render(&mut self, pool: Option<&ThreadPool>) -> Result<()> {
        let segment = self.segment.as_ref().filter(|segment| self.next_block < segment.outline.blocks());
        let segment = segment.ok_or_else(|| damaged("a segment has too little text"))?;
        let (threads, outline) = (pool.map_or(1, ThreadPool::current_num_threads), &segment.outline);
        let share = if threads == 1 { 0 } else { RUN.min(outline.end().offset as usize / threads) };
        let mut run = || {
            let (first, rest) = (self.next_block, &outline.checkpoints[self.next_block..outline.blocks()]);
            self.next_block +=
                rest.partition_point(|checkpoint| (checkpoint.offset - rest[0].offset) as usize <= share);
            first..self.next_block
        };
        let runs: Vec<Range<usize>> = (0..threads).map(|_| run()).collect();
        self.buffers.resize_with(threads, || (None, Buffer::new(segment.store().limit)));
        let work = |((reader, buffer), mut run): (&mut (Option<SegmentReader>, Buffer), Range<usize>)| {
            buffer.clear();
            run.try_for_each(|block| {
                reader.get_or_insert_with(|| SegmentReader::new(segment)).render(segment, block, buffer)
            })
        };
        match pool {
            Some(pool) => pool.install(|| self.buffers.par_iter_mut().zip(runs).try_for_each(work))?,
            None => self.buffers.iter_mut().zip(runs).try_for_each(work)?,
        }
        let skipped = std::mem::take(&mut self.skip_text);
        (self.current, self.given) = (0, skipped..skipped);
        Ok(())
    }
}
