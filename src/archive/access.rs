//! Random access to the segments of one or more archives.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::cache::{CAPACITY, SegmentCache};
use super::locate::{self, locate};
use super::restore::{Extent, Restored, Restorer};
use super::segment::{Segment, Stored};
use crate::catalogue::run::Run;
use crate::error::{Error, Result};
use crate::markup::dtd::Dtd;
use crate::markup::entities::Entities;
use crate::options::ReadOptions;
use crate::source::{ReadRanges, Reads, Source};

/// An archive's bytes, and its path for messages.
pub(crate) type Labelled = (Arc<Source>, Option<Arc<Path>>);

/// A segment among those of one or more archives.
#[derive(Clone)]
pub(crate) struct ArchiveSegment {
    pub stored: Stored,
    /// The archive's path, for messages.
    pub label: Option<Arc<Path>>,
    /// Its first byte among all original bytes.
    pub(super) start: u64,
    /// The entities of a DTD that was given for queries.
    dtd: Option<Arc<Entities>>,
}

impl ArchiveSegment {
    /// Runs `work`, naming the archive in any error.
    pub fn labelled<T>(&self, work: impl FnOnce(&Stored) -> Result<T>) -> Result<T> {
        work(&self.stored).map_err(|error| error.in_file(self.label.as_deref()))
    }
}

/// An archive opened for random access: listing, byte ranges and queries.
///
/// Cloning is cheap, and clones can be used from any thread.
#[derive(Clone)]
pub struct Archive {
    pub(crate) segments: Arc<[ArchiveSegment]>,
    pub(crate) threads: usize,
    opened: Arc<SegmentCache<Segment>>,
    /// The runs of its catalogues, each with the number of its first segment.
    pub(crate) runs: Arc<[(usize, Arc<Run>)]>,
    pub(crate) sources: Arc<[Labelled]>,
    collection: bool,
    compressed_size: u64,
}

impl Archive {
    /// Opens the archive at `path`.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Archive> {
        let file = File::open(&path).map_err(|error| Error::Io(error).in_file(Some(path.as_ref())))?;
        Archive::from_file(file, path, options)
    }

    /// Reads an open file, which errors call `label`.
    pub fn from_file(file: File, label: impl AsRef<Path>, options: &ReadOptions) -> Result<Archive> {
        Archive::from_ranges(file, label, options)
    }

    /// Reads from anything that gives ranges of bytes, which errors call `label`.
    pub fn from_ranges(
        ranges: impl ReadRanges + 'static,
        label: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<Archive> {
        Archive::new(Source::new(ranges), Some(label.as_ref().into()), options)
            .map_err(|error| error.in_file(Some(label.as_ref())))
    }

    /// Reads an archive in memory.
    pub fn from_bytes(bytes: Vec<u8>, options: &ReadOptions) -> Result<Archive> {
        Archive::new(Source::new(bytes), None, options)
    }

    fn new(source: Source, label: Option<Arc<Path>>, options: &ReadOptions) -> Result<Archive> {
        let length = source.len()?;
        let source = Arc::new(source);
        let stretches = locate(&source, length)?;
        let collection = stretches.len() > 1 || stretches.iter().any(|stretch| stretch.collection);
        let mut segments = Vec::with_capacity(stretches.iter().map(|stretch| stretch.segments.len()).sum());
        let mut runs = Vec::new();
        let mut start = 0u64;
        for stretch in stretches {
            let mut first = segments.len();
            for run in stretch.runs {
                let count = run.segments();
                runs.push((first, Arc::new(run)));
                first += count;
            }
            for placed in stretch.segments {
                let payload = placed.payload();
                let length = placed.header.length;
                let mut stored = Stored::new(placed.header, source.clone(), payload, &options.dictionaries);
                stored.header_length = placed.header_length;
                segments.push(ArchiveSegment { stored, label: label.clone(), start, dtd: None });
                start = start.saturating_add(length);
            }
        }
        Ok(Archive {
            segments: segments.into(),
            threads: options.threads,
            opened: Arc::default(),
            runs: runs.into(),
            sources: Arc::new([(source, label)]),
            collection,
            compressed_size: length,
        })
    }

    /// Just these segments of a source, without its catalogue.
    pub(super) fn of_segments(
        segments: Vec<Stored>,
        source: Arc<Source>,
        label: &Path,
        collection: bool,
        options: &ReadOptions,
    ) -> Result<Archive> {
        let label = Some(Arc::<Path>::from(label));
        let mut end = 0u64;
        let located = |stored: Stored| {
            let start = end;
            end = end.saturating_add(stored.header.length);
            ArchiveSegment { stored, label: label.clone(), start, dtd: None }
        };
        Ok(Archive {
            segments: segments.into_iter().map(located).collect(),
            threads: options.threads,
            opened: Arc::default(),
            runs: Arc::new([]),
            compressed_size: source.len()?,
            sources: Arc::new([(source, label)]),
            collection,
        })
    }

    /// Where an archive's torn end starts, if it has one: a last member that stops short after
    /// complete ones, as an interrupted append leaves it. The bytes before that are an archive.
    pub fn torn_end(ranges: impl ReadRanges + 'static) -> Result<Option<u64>> {
        locate::torn_end(&Source::new(ranges))
    }

    /// Several archives as one, as if they had been joined with `cat`.
    pub fn join(archives: impl IntoIterator<Item = Archive>) -> Result<Archive> {
        let mut archives = archives.into_iter();
        let mut joined = archives.next().ok_or_else(|| Error::Invalid("no archive was given".into()))?;
        let mut segments = joined.segments.to_vec();
        let mut size = joined.size();
        let mut sources = joined.sources.to_vec();
        let mut runs = joined.runs.to_vec();
        for archive in archives {
            runs.extend(archive.runs.iter().map(|(first, run)| (first + segments.len(), run.clone())));
            sources.extend_from_slice(&archive.sources);
            segments.extend(
                archive
                    .segments
                    .iter()
                    .map(|located| ArchiveSegment { start: located.start + size, ..located.clone() }),
            );
            size += archive.size();
            joined.collection = true;
            joined.compressed_size += archive.compressed_size;
        }
        Ok(Archive {
            segments: segments.into(),
            runs: runs.into(),
            sources: sources.into(),
            opened: Arc::default(),
            ..joined
        })
    }

    /// For a segment that is being read in bulk. If the cache cannot hold the whole archive, the next
    /// such pass would find nothing of use there, so keeping the segment would only take memory.
    pub(crate) fn pass_over(&self, number: usize) {
        if self.size() > CAPACITY {
            self.opened.forget(number);
        }
    }

    /// A segment, opened once for all threads and queries while it is in the cache.
    pub(crate) fn segment(&self, number: usize) -> Result<Arc<Segment>> {
        let located = &self.segments[number];
        self.opened.get(number, located.stored.header.length, || {
            let mut segment = located.labelled(Stored::open)?;
            if let Some(entities) = &located.dtd {
                segment.scopes.supply(entities);
            }
            Ok(segment)
        })
    }

    /// The same archive, whose queries also decode the entities of `dtd`. A document's own come first.
    pub fn with_dtd(&self, dtd: &Dtd) -> Archive {
        let supplied = |located: &ArchiveSegment| ArchiveSegment {
            dtd: Some(dtd.entities().clone()),
            ..located.clone()
        };
        Archive {
            segments: self.segments.iter().map(supplied).collect(),
            opened: Arc::default(),
            // Its catalogues describe the text as it reads without those entities.
            runs: Arc::new([]),
            ..self.clone()
        }
    }

    /// The encodings that its files declare and that cannot be read. Queries take such files for
    /// UTF-8 or Windows-1252, so their answers may be wrong beyond ASCII.
    pub fn unreadable_encodings(&self) -> Vec<String> {
        let names = self.segments.iter().flat_map(|located| &located.stored.header.unreadable);
        BTreeSet::from_iter(names).into_iter().cloned().collect()
    }

    /// Whether it holds a collection, or several archives, rather than one file.
    pub fn is_collection(&self) -> bool {
        self.collection
    }

    /// The original bytes of all its files.
    pub fn size(&self) -> u64 {
        self.segments.last().map_or(0, |last| last.start + last.stored.header.length)
    }

    /// The bytes that the archive itself takes.
    pub fn compressed_size(&self) -> u64 {
        self.compressed_size
    }

    /// What it and its clones have read since it was opened.
    pub fn reads(&self) -> Reads {
        self.sources.iter().fold(Reads::default(), |sum, (source, _)| sum.plus(source.reads()))
    }

    /// The number of its segments, by which [`Query::segments`](crate::Query::segments) divides work.
    pub fn segments(&self) -> usize {
        self.segments.len()
    }

    /// Writes a range of the original bytes, counted over all files and clipped to their end.
    pub fn copy_range(&self, range: Range<u64>, out: &mut dyn Write) -> Result<()> {
        let first = self
            .segments
            .partition_point(|located| located.start + located.stored.header.length <= range.start);
        for located in
            self.segments[first..].iter().take_while(|located| located.start < range.end && !range.is_empty())
        {
            if located.stored.is_bridge() {
                continue;
            }
            located.labelled(|stored| {
                let from = range.start.max(located.start);
                let mut left = range.end - from;
                let mut restorer = Restorer::new(stored, Extent::From((from - located.start) as usize))?;
                while left > 0
                    && let Some(item) = restorer.next()?
                {
                    if !matches!(item, Restored::Data) {
                        continue;
                    }
                    let data = restorer.data();
                    let data = &data[..left.min(data.len() as u64) as usize];
                    out.write_all(data).map_err(Error::Output)?;
                    left -= data.len() as u64;
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}
