//! A run: the summaries of consecutive segments, stored as pieces that are read one at a time.
//!
//! Its *head* says where the segments and pieces are, and is all that opening an archive reads.

use std::ops::Range;
use std::sync::Arc;

use super::keys::Key;
use super::root::ListedRun;
use super::summary::{Coverage, Family, Row, Summary};
use super::{filter, names};
use crate::code::pack::{self, Primer};
use crate::error::{Result, damaged, ensure};
use crate::limits;
use crate::source::Source;
use crate::wire::{Put, Wire, seal, unseal};

/// A run ends at so many segments, or when the writer holds so many bytes for it.
pub(crate) const MOST_SEGMENTS: usize = 1024;
const MOST_HELD: usize = 64 << 20;
/// Of zstd, for names and files.
const EFFORT: i32 = 9;

const DESCRIBED: u8 = 1;
const NAMES: u8 = 2;
const WORDS: u8 = 4;
const DIGITS: u8 = 8;
const JOINS: u8 = 16;
const LEAVES_OPEN: u8 = 32;
const WORDY: u8 = 64;
const RARE_KEYS: u8 = 128;

/// A segment's frame: where it is, and the fields of its header.
pub(crate) struct FrameRecord<'a> {
    pub offset: u64,
    pub header_length: usize,
    pub fields: &'a [u8],
}

/// Collects summaries until a run is full.
#[derive(Default)]
pub(crate) struct RunWriter {
    /// Where its first and its latest frame start.
    first_frame: u64,
    latest_frame: u64,
    segments: Vec<u8>,
    names: names::NamesWriter,
    keys: Vec<Vec<Key>>,
    key_count: usize,
    files: Vec<u8>,
    any_described: bool,
}

/// A run that is ready to be stored.
pub(crate) struct Written {
    pub first_frame: u64,
    pub head: Vec<u8>,
    pub pieces: Vec<u8>,
}

impl RunWriter {
    pub fn add(&mut self, frame: &FrameRecord, summary: Summary) {
        if self.is_empty() {
            self.first_frame = frame.offset;
            self.latest_frame = frame.offset;
        }
        self.segments.put(frame.offset - self.latest_frame);
        self.latest_frame = frame.offset;
        self.segments.put_len(frame.header_length);
        self.segments.put_bytes(frame.fields);
        write_coverage(&summary.coverage, &mut self.segments);
        self.any_described |= summary.coverage.described;
        self.names.add(self.keys.len(), summary.rows);
        self.key_count += summary.keys.len();
        self.keys.push(summary.keys);
        self.files.put_len(summary.files.len());
        for name in summary.files.iter() {
            self.files.put_bytes(name);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    pub fn is_full(&self) -> bool {
        let held = size_of::<Key>() * self.key_count + self.names.size() + self.files.len();
        self.keys.len() == MOST_SEGMENTS || held >= MOST_HELD
    }

    pub fn finish(self) -> Written {
        let packed = |bytes: &Vec<u8>| {
            let squeezed = pack::zstd(bytes, EFFORT, Primer::default());
            if squeezed.len() <= bytes.len() { squeezed } else { pack::stored(bytes) }
        };
        let files = if self.any_described { vec![packed(&self.files)] } else { Vec::new() };
        let names = self.names.finish().iter().map(packed).collect();
        let mut head = Vec::new();
        head.put_len(self.keys.len());
        head.extend(self.segments);
        let mut pieces = Vec::new();
        for list in [filter::write(&self.keys), names, files] {
            head.put_len(list.len());
            for mut piece in list {
                seal(&mut piece);
                head.put_len(piece.len());
                pieces.extend(piece);
            }
        }
        seal(&mut head);
        Written { first_frame: self.first_frame, head, pieces }
    }
}

fn write_coverage(coverage: &Coverage, out: &mut Vec<u8>) {
    let flags = [
        (coverage.described, DESCRIBED),
        (coverage.names, NAMES),
        (coverage.words, WORDS),
        (coverage.digits, DIGITS),
        (coverage.joins, JOINS),
        (coverage.leaves_open, LEAVES_OPEN),
        (coverage.wordy, WORDY),
        (coverage.rare_keys, RARE_KEYS),
    ];
    out.push(flags.iter().filter(|(set, _)| *set).map(|(_, flag)| flag).sum());
    if coverage.described {
        out.put_u32(coverage.reach);
        out.put_u32(coverage.elements);
    }
}

fn read_coverage(wire: &mut Wire) -> Result<Coverage> {
    let flags = wire.byte()?;
    if flags & DESCRIBED == 0 {
        return Ok(Coverage::default());
    }
    Ok(Coverage {
        described: true,
        names: flags & NAMES != 0,
        words: flags & WORDS != 0,
        digits: flags & DIGITS != 0,
        joins: flags & JOINS != 0,
        leaves_open: flags & LEAVES_OPEN != 0,
        wordy: flags & WORDY != 0,
        rare_keys: flags & RARE_KEYS != 0,
        reach: wire.u32()?,
        elements: wire.u32()?,
    })
}

/// Where consecutive pieces start, and where the last ends.
#[derive(Clone)]
pub(super) struct Pieces(Vec<u64>);

impl Pieces {
    fn read(wire: &mut Wire, position: &mut u64) -> Result<Pieces> {
        let mut bounds = vec![*position];
        for _ in 0..wire.count()? {
            *position = position.saturating_add(wire.u32()?.into());
            bounds.push(*position);
        }
        Ok(Pieces(bounds))
    }

    pub fn len(&self) -> usize {
        self.0.len() - 1
    }

    pub fn range(&self, number: usize) -> Range<u64> {
        self.0[number]..self.0[number + 1]
    }
}

/// A run in an archive.
pub(crate) struct Run {
    pub source: Arc<Source>,
    pub listed: ListedRun,
    /// Of each of its segments.
    pub coverage: Vec<Coverage>,
    pub(super) filter: Pieces,
    pub(super) names: Pieces,
    pub(super) files: Pieces,
}

impl Run {
    /// Reads the head of a run that lies before `end`, and gives each of its frames to `visit`.
    pub fn read(
        source: &Arc<Source>,
        listed: ListedRun,
        head: &[u8],
        end: u64,
        mut visit: impl FnMut(FrameRecord) -> Result<()>,
    ) -> Result<Run> {
        let head = unseal(head).ok_or_else(|| damaged("a head of the catalogue fails its checksum"))?;
        let mut wire = Wire(head);
        let count = wire.up_to(MOST_SEGMENTS)?;
        ensure(count > 0, "a run of the catalogue is empty")?;
        let mut coverage = Vec::with_capacity(count);
        let mut offset = listed.first_frame;
        for _ in 0..count {
            offset = offset.saturating_add(wire.number()?);
            visit(FrameRecord { offset, header_length: wire.u32()? as usize, fields: wire.bytes()? })?;
            coverage.push(read_coverage(&mut wire)?);
        }
        let mut position = listed.pieces;
        let filter = Pieces::read(&mut wire, &mut position)?;
        let names = Pieces::read(&mut wire, &mut position)?;
        let files = Pieces::read(&mut wire, &mut position)?;
        ensure(position <= end, "a piece of the catalogue lies outside the archive")?;
        Ok(Run { source: source.clone(), listed, coverage, filter, names, files })
    }

    pub fn segments(&self) -> usize {
        self.coverage.len()
    }

    /// The bytes of its head and pieces.
    pub fn size(&self) -> u64 {
        let pieces = self.extent();
        pieces.end - pieces.start + self.listed.head.end - self.listed.head.start
    }

    /// Where all its pieces lie.
    fn extent(&self) -> Range<u64> {
        self.listed.pieces..self.files.0[self.files.len()]
    }

    fn with_piece<T>(&self, range: Range<u64>, decode: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        let sealed = self.source.read_page(range.start, (range.end - range.start) as usize)?;
        let failed = || damaged(&format!("the catalogue's piece at byte {} fails its checksum", range.start));
        decode(unseal(&sealed).ok_or_else(failed)?)
    }

    pub(super) fn unpack(&self, range: Range<u64>) -> Result<Vec<u8>> {
        self.with_piece(range, |packed| pack::unpack(packed, limits::SEGMENT, &[]))
    }

    pub(super) fn filter_piece(&self, number: usize) -> Result<filter::FilterPiece> {
        self.with_piece(self.filter.range(number), |bytes| {
            filter::FilterPiece::read(bytes, self.filter.len(), self.segments())
        })
    }

    /// Gives the name of each file, with the number in the run of each segment that has part of it.
    pub fn each_file(&self, mut visit: impl FnMut(usize, &[u8])) -> Result<()> {
        if self.files.len() == 0 {
            return Ok(());
        }
        let bytes = self.unpack(self.files.range(0))?;
        let mut wire = Wire(&bytes);
        for segment in 0..self.segments() {
            for _ in 0..wire.count()? {
                visit(segment, wire.bytes()?);
            }
        }
        Ok(())
    }

    /// Where the pieces of all its names lie.
    pub fn all_names(&self) -> Range<u64> {
        self.names.0[0]..self.files.0[0]
    }

    /// Gives every family of the run.
    pub fn each_family(&self, mut visit: impl FnMut(Family)) -> Result<()> {
        for number in 0..self.names.len() {
            names::each_family(&self.unpack(self.names.range(number))?, |family, _| {
                visit(family);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// All that the run says, to be checked against its segments.
    pub fn claims(&self) -> Result<Claims> {
        self.source.prefetch([self.extent()])?;
        let mut rows = vec![Vec::new(); self.segments()];
        for number in 0..self.names.len() {
            names::each_family(&self.unpack(self.names.range(number))?, |family, stored| {
                let in_place = names::piece_of(&family.name.bytes, self.names.len()) == number;
                ensure(in_place, "the catalogue has a name in the wrong piece")?;
                names::each_row(stored, self.segments(), |segment, row| {
                    rows[segment].push((family.clone(), row))
                })
            })?;
        }
        rows.iter_mut().for_each(|rows: &mut Vec<(Family, Row)>| rows.sort_by(|a, b| a.0.cmp(&b.0)));
        let mut files = vec![Vec::new(); self.segments()];
        self.each_file(|segment, name| files[segment].push(name.to_vec()))?;
        let filter = (0..self.filter.len()).map(|number| self.filter_piece(number)).collect::<Result<_>>()?;
        Ok(Claims { rows, files, filter })
    }
}

/// A run, decoded whole. Its lists are by segment.
pub(crate) struct Claims {
    pub rows: Vec<Vec<(Family, Row)>>,
    pub files: Vec<Vec<Vec<u8>>>,
    filter: Vec<filter::FilterPiece>,
}

impl Claims {
    /// Whether the filter names a segment for each of `summary`'s keys.
    pub fn has_keys(&self, segment: usize, summary: &Summary) -> bool {
        summary.keys.iter().all(|&key| {
            let piece = self.filter.get(filter::piece_of(key, self.filter.len()));
            piece.is_some_and(|piece| piece.bearers(key).contains(segment))
        })
    }
}
