//! Takes the census of stored segments, and checks a catalogue against them.

use std::sync::Arc;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::access::{Archive, ArchiveSegment};
use super::frame::FrameKind;
use super::locate::{self, Placed};
use super::render::SegmentReader;
use super::segment::{Segment, Stored};
use crate::catalogue::Findings;
use crate::catalogue::census::{Census, CensusTables};
use crate::catalogue::run::{Claims, Run};
use crate::column::Reader;
use crate::error::{Error, Result, damaged, ensure};
use crate::model::values::Values;
use crate::options::thread_count;
use crate::source::Source;

/// What the catalogue could say of a stored segment.
pub(crate) fn findings(stored: &Stored, with_keys: bool) -> Result<Findings> {
    let segment = stored.open()?;
    let tables = &segment.tables;
    let placements: Vec<_> = tables.templates.iter().map(|template| template.placement).collect();
    let inherited = segment.outline.path_to(0);
    let subject = CensusTables {
        names: &tables.names,
        shapes: &tables.shapes,
        placements: &placements,
        scopes: &segment.scopes,
        parts: segment.parts()?,
        inherited: &inherited,
    };
    let mut census = Census::new(subject, with_keys);
    add_events(&segment, &mut census)?;
    Ok(census.finish())
}

fn add_events(segment: &Segment, census: &mut Census) -> Result<()> {
    let mut structure = SegmentReader::new(segment);
    let mut readers: Vec<Reader> = (0..segment.columns.len()).map(|_| Reader::default()).collect();
    let mut values = Values::new(segment.store().limit);
    let mut events = Vec::new();
    for block in 0..segment.outline.blocks() {
        values.clear();
        // For each column, the numbers in `values` of those that the block has yet to use.
        let mut unused = Vec::new();
        for (column, reader) in readers.iter_mut().enumerate() {
            let used = &segment.outline.used(column)[block..];
            let first = values.len();
            if used[0] < used[1] {
                reader.read(&segment.columns, segment.columns.get(column), used[0]..used[1], &mut values)?;
            }
            unused.push(first..values.len());
        }
        events.clear();
        structure.events(segment, block, &mut events)?;
        let mut lacking = false;
        for &event in &events {
            let mut columns = segment.tables.templates[event as usize].columns.iter();
            census.add_event(event, || {
                let number = columns.next().and_then(|&column| unused[column.index()].next());
                lacking |= number.is_none();
                number.map_or(&[], |number| values.get(number))
            });
        }
        ensure(!lacking, "a block uses more values than it has")?;
    }
    Ok(())
}

impl Archive {
    /// Checks that the catalogue and each segment's index tell the truth about the content. This
    /// decodes the segments. A [`Decoder`](crate::Decoder) checks only the checksums of those.
    pub fn check_index(&self) -> Result<()> {
        for (source, label) in self.sources.iter() {
            check_frames(source).map_err(|error| error.in_file(label.as_deref()))?;
        }
        let pool = ThreadPoolBuilder::new().num_threads(thread_count(self.threads)).build();
        let pool = pool.map_err(|error| Error::Io(std::io::Error::other(error)))?;
        let mut next = 0;
        for (first, run) in self.runs.iter() {
            check_each(&pool, &self.segments[next..*first], |_, stored| check_own_index(stored))?;
            next = first + run.segments();
            let claims = self.segments[*first].labelled(|_| run.claims())?;
            check_each(&pool, &self.segments[*first..next], |index, stored| {
                check_segment(stored, run, &claims, index)?;
                check_own_index(stored)
            })?;
        }
        check_each(&pool, &self.segments[next..], |_, stored| check_own_index(stored))
    }
}

/// Fails as the first segment that fails does.
fn check_each(
    pool: &ThreadPool,
    segments: &[ArchiveSegment],
    check: impl Fn(usize, &Stored) -> Result<()> + Sync,
) -> Result<()> {
    let fetch_and_check = |index, stored: &Stored| {
        stored.source.prefetch(std::iter::once(stored.offset..stored.offset + stored.header.size as u64))?;
        check(index, stored)
    };
    let error = |(index, located): (usize, &ArchiveSegment)| {
        located.labelled(|stored| fetch_and_check(index, stored)).err()
    };
    match pool.install(|| segments.par_iter().enumerate().find_map_first(error)) {
        Some(error) => Err(error),
        None => Ok(()),
    }
}

fn check_own_index(stored: &Stored) -> Result<()> {
    if stored.header.kind == FrameKind::Modelled { stored.open()?.check_index() } else { Ok(()) }
}

/// Compares the frames as the catalogues list them with the frames themselves.
fn check_frames(source: &Arc<Source>) -> Result<()> {
    let length = source.len()?;
    let members = locate::hop(source, length)?;
    let stretches = locate::locate(source, length)?;
    let frames = |stretches: &[locate::Stretch]| -> (Vec<Placed>, bool) {
        let collection = stretches.len() > 1 || stretches.iter().any(|stretch| stretch.collection);
        (stretches.iter().flat_map(|stretch| stretch.segments.clone()).collect(), collection)
    };
    ensure(frames(&members) == frames(&stretches), "the catalogue lists other segments than there are")
}

fn check_segment(stored: &Stored, run: &Run, claims: &Claims, index: usize) -> Result<()> {
    let coverage = run.coverage[index];
    if !coverage.described {
        return Ok(());
    }
    let rows = &claims.rows[index];
    let with_keys = coverage.words || coverage.rare_keys || rows.iter().any(|(_, row)| row.keyed);
    let truth = findings(stored, with_keys)?.claimed(coverage, rows);
    let wrong = if truth.coverage != coverage {
        "outline"
    } else if truth.rows != *rows {
        "names or numbers"
    } else if truth.files != claims.files[index] {
        "files"
    } else if !claims.has_keys(index, &truth) {
        "words"
    } else {
        return Ok(());
    };
    Err(damaged(&format!("the catalogue is wrong about the {wrong} of segment {}", stored.header.number)))
}
