//! Turns one segment back into its files' original bytes, a few blocks at a time.

use std::ops::Range;

use xxhash_rust::xxh3::Xxh3Default;

use super::frame::FrameKind;
use super::portions::PortionRenderer;
use super::segment::Stored;
use super::whole::Whole;
use crate::error::{Result, damaged, ensure};
use crate::model::values::Buffer;
use crate::structure::part::Part;
use crate::wire::agrees;

/// How much of a segment is wanted.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    All {
        threads: usize,
    },
    /// What follows an offset among its original bytes.
    From(usize),
}

pub(super) enum Restored {
    /// [`Restorer::part`] is a file's start.
    Part,
    /// [`Restorer::data`] has more bytes.
    Data,
}

/// A place among a segment's parts.
#[derive(Default)]
struct PartCursor {
    /// The parts begun, and the text left in the latest.
    begun: usize,
    left: usize,
    /// Original bytes to drop, after a seek into converted text.
    skip: usize,
}

impl PartCursor {
    /// The place of an offset among the original bytes, and its offset in the text.
    fn of(mut offset: usize, parts: &[Part]) -> (PartCursor, usize) {
        let mut text = 0;
        for (index, part) in parts.iter().enumerate() {
            let length = part.text_length as usize;
            if offset < part.length as usize {
                let begun = index + 1;
                if part.charset.is_some() {
                    // Converted text has no simple measure of its original, so it is read and dropped.
                    return (PartCursor { begun, left: length, skip: offset }, text);
                }
                return (PartCursor { begun, left: length - offset, skip: 0 }, text + offset);
            }
            text += length;
            offset -= part.length as usize;
        }
        (PartCursor { begun: parts.len(), left: 0, skip: 0 }, text)
    }
}

pub(super) struct Restorer {
    /// Absent for a segment that is stored whole, and so is all in `text`.
    portions: Option<PortionRenderer>,
    parts: Vec<Part>,
    place: PartCursor,
    /// The latest portion, what was last given of it, and the original bytes of that if they differ.
    text: Buffer,
    given: Range<usize>,
    converted: Vec<u8>,
    /// Text to drop from the next portion, after a seek.
    skip_text: usize,
    /// The hash so far and the one expected. Absent after a seek.
    hash: Option<(Box<Xxh3Default>, u64)>,
}

impl Restorer {
    pub fn new(stored: &Stored, extent: Extent) -> Result<Restorer> {
        if stored.header.kind == FrameKind::Whole {
            let Whole { parts, bytes } = Whole::read(stored)?;
            let (mut restorer, start) = Restorer::placed(parts, extent, bytes.len());
            restorer.text.push(&bytes);
            restorer.given = start..start;
            return Ok(restorer);
        }
        let segment = stored.open()?;
        let (mut restorer, start) =
            Restorer::placed(segment.parts()?.to_vec(), extent, segment.store().limit);
        match extent {
            Extent::All { threads } => {
                restorer.hash = Some((Box::default(), stored.header.hash));
                restorer.portions = Some(PortionRenderer::whole(segment, threads)?);
            }
            Extent::From(_) => {
                let checkpoints = &segment.outline.checkpoints;
                let block = checkpoints.partition_point(|checkpoint| checkpoint.offset as usize <= start) - 1;
                restorer.skip_text = start - checkpoints[block].offset as usize;
                restorer.portions = Some(PortionRenderer::from_block(segment, block));
            }
        }
        Ok(restorer)
    }

    /// A restorer with no text yet, and the offset in the text where it starts.
    fn placed(parts: Vec<Part>, extent: Extent, limit: usize) -> (Restorer, usize) {
        let (place, start) = match extent {
            Extent::All { .. } => (PartCursor::default(), 0),
            Extent::From(offset) => PartCursor::of(offset, &parts),
        };
        let restorer = Restorer {
            portions: None,
            parts,
            place,
            text: Buffer::new(limit),
            given: 0..0,
            converted: Vec::new(),
            skip_text: 0,
            hash: None,
        };
        (restorer, start)
    }

    pub fn part(&self) -> &Part {
        &self.parts[self.place.begun - 1]
    }

    pub fn data(&self) -> &[u8] {
        if self.part().charset.is_some() {
            &self.converted
        } else {
            &self.text.as_slice()[self.given.clone()]
        }
    }

    pub fn next(&mut self) -> Result<Option<Restored>> {
        if self.place.left == 0 {
            return self.next_part();
        }
        while self.given.end >= self.text.len() {
            let portions = self.portions.as_mut().ok_or_else(|| damaged("a segment has too little text"))?;
            self.given = 0..0;
            self.text = portions.next(std::mem::replace(&mut self.text, Buffer::new(0)))?;
            let skipped = std::mem::take(&mut self.skip_text);
            self.given = skipped..skipped;
        }
        let part = &self.parts[self.place.begun - 1];
        let start = u64::from(part.text_length) - self.place.left as u64;
        self.given = self.given.end..self.text.len().min(self.given.end + self.place.left);
        self.place.left -= self.given.len();
        let mut data = &self.text.as_slice()[self.given.clone()];
        if let Some(charset) = part.charset {
            self.converted.clear();
            charset.restore(data, start, &part.patches, &mut self.converted);
            let skipped = self.place.skip.min(self.converted.len());
            self.converted.drain(..skipped);
            self.place.skip -= skipped;
            data = &self.converted;
        }
        if let Some((hasher, _)) = &mut self.hash {
            hasher.update(data);
        }
        Ok(Some(Restored::Data))
    }

    fn next_part(&mut self) -> Result<Option<Restored>> {
        if let Some(part) = self.parts.get(self.place.begun) {
            self.place.begun += 1;
            self.place.left = part.text_length as usize;
            return Ok(Some(Restored::Part));
        }
        let intact = self.hash.as_ref().is_none_or(|(hasher, expected)| agrees(*expected, hasher.digest()));
        ensure(intact, "a segment does not give its original bytes")?;
        Ok(None)
    }
}
