//! Streams an archive back, checking every byte of it.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::Arc;

use super::frame::Header;
use super::loss::Loss;
use super::restore::{Extent, Restored, Restorer};
use super::salvage::{self, SalvageStep};
use super::segment::Stored;
use super::walk::FrameWalk;
use crate::entry::Entry;
use crate::error::{Error, Result, damaged, ensure};
use crate::options::{ReadOptions, thread_count};
use crate::source::Source;

/// A segment shorter than this is not worth waking threads for.
const PARALLEL: u64 = 512 << 10;

const STOPPED: &str = "reading stopped at an earlier error";

/// What a [`Decoder`] meets next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Piece<'a> {
    /// A file, folder or link starts or, after a loss, resumes.
    Entry(&'a Entry),
    /// More bytes of the latest entry.
    Data(&'a [u8]),
    /// Damage that [`Decoder::salvage`] has skipped.
    Lost(&'a Loss),
}

/// Reads the original bytes of an archive, or of several that were joined.
///
/// As a [`Read`] it gives the files one after another; [`Decoder::next_piece`] tells them apart.
/// It can [`Seek`] if its input can.
pub struct Decoder<R> {
    input: R,
    options: ReadOptions,
    collection: bool,
    walk: FrameWalk,
    /// A header whose payload is the next thing in the input.
    header: Option<Header>,
    restorer: Option<Restorer>,
    /// The latest segment's last file goes on in the next.
    unfinished: bool,
    /// Of the restorer's data, what `Read` has not yet given.
    unread: usize,
    position: u64,
    /// An error leaves the input in no known place, so nothing more is read until a seek.
    failed: bool,
    /// Made at the first seek.
    map: Option<FrameMap>,
    salvage: Option<Salvage<R>>,
}

/// Where the archive starts in the input, and each frame with the walk up to it.
struct FrameMap {
    base: u64,
    frames: Vec<(Header, FrameWalk)>,
}

struct Salvage<R> {
    steps: VecDeque<SalvageStep>,
    seek: fn(&mut R, SeekFrom) -> io::Result<u64>,
    loss: Option<Loss>,
}

enum Advance {
    Entry,
    Data,
    Lost,
}

/// The original bytes of an archive in memory.
pub fn decompress(archive: &[u8], options: &ReadOptions) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Decoder::new(archive, options)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl<R: Read> Decoder<R> {
    /// Starts reading an archive.
    pub fn new(input: R, options: &ReadOptions) -> Result<Self> {
        let mut decoder = Decoder::at_start(input, options);
        decoder.header = decoder.walk.next(&mut decoder.input)?;
        decoder.collection = decoder.header.as_ref().is_some_and(|header| header.collection);
        Ok(decoder)
    }

    /// Starts reading every intact segment of a damaged archive. [`Decoder::next_piece`] reports
    /// what is lost; [`Read`] leaves it out.
    pub fn salvage(mut input: R, options: &ReadOptions) -> Result<Self>
    where
        R: Seek,
    {
        let (steps, collection) = salvage::survey(&mut input, &options.dictionaries)?;
        Ok(Decoder {
            collection,
            salvage: Some(Salvage { steps, seek: R::seek, loss: None }),
            ..Decoder::at_start(input, options)
        })
    }

    fn at_start(input: R, options: &ReadOptions) -> Self {
        Decoder {
            input,
            options: options.clone(),
            collection: false,
            walk: FrameWalk::default(),
            header: None,
            restorer: None,
            unfinished: false,
            unread: 0,
            position: 0,
            failed: false,
            map: None,
            salvage: None,
        }
    }

    /// Whether the archive holds a collection rather than one file. Among joined archives, this
    /// becomes true when reading reaches the first collection.
    pub fn is_collection(&self) -> bool {
        self.collection
    }

    /// The next entry or run of bytes, or `None` at the end.
    pub fn next_piece(&mut self) -> Result<Option<Piece<'_>>> {
        let advance = if self.unread > 0 { Some(Advance::Data) } else { self.advance()? };
        let unread = std::mem::take(&mut self.unread);
        self.position += unread as u64;
        Ok(match advance {
            Some(Advance::Entry) => {
                self.restorer.as_ref().map(|restorer| Piece::Entry(&restorer.part().entry))
            }
            Some(Advance::Data) => Some(Piece::Data(self.latest(unread))),
            Some(Advance::Lost) => {
                self.salvage.as_ref().and_then(|salvage| salvage.loss.as_ref()).map(Piece::Lost)
            }
            None => None,
        })
    }

    /// The last `length` bytes that the restorer gave.
    fn latest(&self, length: usize) -> &[u8] {
        match &self.restorer {
            Some(restorer) if length > 0 => &restorer.data()[restorer.data().len() - length..],
            _ => &[],
        }
    }

    fn advance(&mut self) -> Result<Option<Advance>> {
        ensure(!self.failed, STOPPED)?;
        match (self.step(), &mut self.salvage) {
            // Checksums held, yet the segment does not decode: what is left of it is lost.
            (Err(Error::Damaged(cause)), Some(salvage)) => {
                let length = Some(self.walk.end.saturating_sub(self.position));
                salvage.loss = Some(Loss {
                    start: self.position,
                    length,
                    files: Vec::new(),
                    all_named: !self.collection,
                    cause,
                });
                self.restorer = None;
                self.unfinished = false;
                Ok(Some(Advance::Lost))
            }
            (result, _) => result.inspect_err(|_| self.failed = true),
        }
    }

    fn step(&mut self) -> Result<Option<Advance>> {
        loop {
            if let Some(restorer) = &mut self.restorer {
                match restorer.next()? {
                    Some(Restored::Data) => {
                        self.unread = restorer.data().len();
                        return Ok(Some(Advance::Data));
                    }
                    Some(Restored::Part) if restorer.part().continues_at.is_some() && self.unfinished => {
                        continue;
                    }
                    Some(Restored::Part) => return Ok(Some(Advance::Entry)),
                    None => self.restorer = None,
                }
                self.unfinished = self.header.take().is_some_and(|header| header.unfinished);
            }
            match &mut self.salvage {
                None if self.header.is_none() => self.header = self.walk.next(&mut self.input)?,
                None => {}
                Some(salvage) => match salvage.steps.pop_front() {
                    Some(SalvageStep::Segment { header, payload, start }) => {
                        (salvage.seek)(&mut self.input, SeekFrom::Start(payload))?;
                        self.position = start;
                        self.walk.end = start + header.length;
                        self.header = Some(header);
                    }
                    Some(SalvageStep::Lost(loss)) => {
                        self.unfinished &= loss.length == Some(0);
                        salvage.loss = Some(loss);
                        return Ok(Some(Advance::Lost));
                    }
                    None => return Ok(None),
                },
            }
            if self.header.is_none() {
                return Ok(None);
            }
            self.open(None)?;
        }
    }

    /// Reads the pending header's payload, to restore all of it or what follows an offset.
    fn open(&mut self, offset: Option<usize>) -> Result<()> {
        let Some(header) = self.header.clone() else { return Ok(()) };
        self.collection |= header.collection;
        let payload = header.read_payload(&mut self.input)?;
        if !header.kind.is_segment() {
            self.header = None;
            return Ok(());
        }
        let extent = match offset {
            Some(offset) => Extent::From(offset),
            None if header.length < PARALLEL => Extent::All { threads: 1 },
            None => Extent::All { threads: thread_count(self.options.threads) },
        };
        let stored = Stored::new(header, Arc::new(Source::new(payload)), 0, &self.options.dictionaries);
        self.restorer = Some(Restorer::new(&stored, extent)?);
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.unread == 0 && self.advance()?.is_some() {}
        Ok(self.latest(self.unread))
    }

    fn consume(&mut self, amount: usize) {
        let amount = amount.min(self.unread);
        self.unread -= amount;
        self.position += amount as u64;
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read + Seek> Decoder<R> {
    /// Hops over the frames, once.
    fn map(&mut self) -> Result<&FrameMap> {
        let map = match self.map.take() {
            Some(map) => map,
            None => self.hop()?,
        };
        Ok(self.map.insert(map))
    }

    /// Leaves the input where it was, unless it fails.
    fn hop(&mut self) -> Result<FrameMap> {
        ensure(!self.failed, STOPPED)?;
        let unread = match &self.header {
            Some(header) if self.restorer.is_none() => header.size as u64,
            _ => 0,
        };
        let here = self.input.stream_position()?;
        let base = (here + unread)
            .checked_sub(self.walk.position)
            .ok_or_else(|| damaged("it moved while it was read"))?;
        let mut walk = FrameWalk::default();
        let mut frames = Vec::new();
        self.failed = true;
        loop {
            self.input.seek(SeekFrom::Start(base + walk.position))?;
            let Some(header) = walk.next(&mut self.input)? else { break };
            frames.push((header, walk.clone()));
        }
        self.input.seek(SeekFrom::Start(here))?;
        self.failed = false;
        Ok(FrameMap { base, frames })
    }

    fn move_to(&mut self, target: u64) -> Result<()> {
        let FrameMap { base, frames } = self.map()?;
        // Past the end, the last end frame leaves nothing to read.
        let before = frames.partition_point(|(_, walk)| walk.end <= target);
        let (header, walk) = frames[before.min(frames.len() - 1)].clone();
        let payload = base + walk.position - header.size as u64;
        self.input.seek(SeekFrom::Start(payload))?;
        let offset = target.saturating_sub(walk.start) as usize;
        self.header = Some(header);
        self.walk = walk;
        self.restorer = None;
        self.unread = 0;
        self.position = target;
        self.failed = true;
        self.open(Some(offset))?;
        self.failed = false;
        Ok(())
    }
}

impl<R: Read + Seek> Seek for Decoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.salvage.is_some() {
            return Err(Error::Invalid("a salvaging decoder cannot seek".into()).into());
        }
        let target = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta),
            SeekFrom::End(delta) => {
                self.map()?.frames.last().map_or(0, |(_, walk)| walk.end).checked_add_signed(delta)
            }
        };
        let target = target.ok_or_else(|| Error::Invalid("cannot seek before the start".into()))?;
        match target.checked_sub(self.position) {
            Some(ahead) if ahead <= self.unread as u64 && !self.failed => self.consume(ahead as usize),
            _ => self.move_to(target)?,
        }
        Ok(target)
    }
}
