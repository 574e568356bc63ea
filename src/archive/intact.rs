//! Opens the intact segments of a damaged archive as one tree, for queries.

use std::path::Path;
use std::sync::Arc;

use super::access::Archive;
use super::frame::{FrameKind, Header};
use super::loss::Loss;
use super::salvage::{SalvageStep, survey};
use super::segment::{Mend, Stored};
use super::source_file::SourceFile;
use crate::entry::{Entry, EntryKind};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::source::{ReadRanges, Source};
use crate::structure::bridge::{Bridge, Reattachment};
use crate::structure::ids::NameId;
use crate::structure::name::Name;
use crate::structure::outline::Opened;

impl Archive {
    /// Opens what is intact of a damaged archive, and says what is lost. It reads every byte to find out.
    ///
    /// Queries see the intact segments as one tree. An element whose start or end is lost keeps the rest
    /// of its content, and gets a bare tag in place of the lost one. Byte ranges count intact bytes only.
    pub fn salvage(
        ranges: impl ReadRanges + 'static,
        label: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<(Archive, Vec<Loss>)> {
        let label = label.as_ref();
        salvage(Arc::new(Source::new(ranges)), label, options).map_err(|error| error.in_file(Some(label)))
    }
}

fn salvage(source: Arc<Source>, label: &Path, options: &ReadOptions) -> Result<(Archive, Vec<Loss>)> {
    let mut input = SourceFile { source: &source, length: source.len()?, position: 0 };
    let (steps, collection) = survey(&mut input, &options.dictionaries)?;
    let mut joiner = Joiner::default();
    let mut losses = Vec::new();
    for step in steps {
        match step {
            SalvageStep::Segment { header, payload, start } => {
                let member = start - header.start;
                joiner.add(Stored::new(header, source.clone(), payload, &options.dictionaries), member)?;
            }
            SalvageStep::Lost(loss) => {
                joiner.broken |= loss.length != Some(0);
                losses.push(loss);
            }
        }
    }
    if joiner.broken {
        joiner.bridge_to(None)?;
    }
    Ok((Archive::of_segments(joiner.segments, source, label, collection, options)?, losses))
}

/// Puts intact segments in a row, with a bridge wherever elements are open at a loss.
#[derive(Default)]
struct Joiner {
    segments: Vec<Stored>,
    /// The latest intact segment as it is stored, and the first original byte of its member.
    latest: Option<(Stored, u64)>,
    /// Something is lost since then.
    broken: bool,
    /// The elements that are open after the latest loss, and the intact segments since.
    open: Arc<[Opened]>,
    since_loss: u32,
}

/// An element that is open at one end of a segment.
#[derive(PartialEq)]
struct EdgeElement {
    name: Name,
    /// Its member, and the segment and event there that start it. `None` only in a forged archive.
    origin: (u64, Option<u64>, u32),
}

/// One end of an intact segment.
struct Edge {
    open: Vec<EdgeElement>,
    file: Option<Entry>,
}

impl Edge {
    fn of(stored: &Stored, member: u64, at_end: bool) -> Result<Edge> {
        let segment = stored.open()?;
        let parts = segment.parts()?;
        let checkpoint = if at_end { segment.outline.blocks() } else { 0 };
        let part = if at_end { parts.last() } else { parts.first() };
        let open = |opened: Opened| EdgeElement {
            name: segment.tables.name(opened.name).clone(),
            origin: (member, stored.header.number.checked_sub(opened.segments_back.into()), opened.event),
        };
        Ok(Edge {
            open: segment.outline.path_to(checkpoint).into_iter().map(open).collect(),
            file: part.map(|part| part.entry.clone()),
        })
    }
}

impl Joiner {
    fn add(&mut self, stored: Stored, member: u64) -> Result<()> {
        if std::mem::take(&mut self.broken) {
            self.bridge_to(Some((&stored, member)))?;
        }
        let mut mended = stored.clone();
        if !self.open.is_empty() {
            let reattachment = Reattachment { since_loss: self.since_loss, open: self.open.clone() };
            mended.mend = Some(Arc::new(Mend::Reattach(reattachment)));
        }
        self.segments.push(mended);
        self.latest = Some((stored, member));
        self.since_loss += 1;
        Ok(())
    }

    /// Spans a loss that ends before a segment, or with the archive.
    fn bridge_to(&mut self, next: Option<(&Stored, u64)>) -> Result<()> {
        let latest = self.latest.as_ref().map(|(stored, member)| (stored, *member));
        let edge = |side: Option<(&Stored, u64)>, at_end| match side {
            Some((stored, member)) => Edge::of(stored, member, at_end),
            None => Ok(Edge { open: Vec::new(), file: None }),
        };
        let before = edge(latest, true)?;
        let after = edge(next, false)?;
        self.open = Arc::default();
        self.since_loss = 0;
        if before.open.is_empty() && after.open.is_empty() {
            return Ok(());
        }
        let Some((neighbour, _)) = latest.or(next) else { return Ok(()) };
        // Where the open elements start is known to the mended segment, not to the stored one.
        let mut starts = Vec::new();
        if let Some(mended) = self.segments.last() {
            let segment = mended.open()?;
            starts = segment.outline.path_to(segment.outline.blocks());
        }
        let one_further =
            |opened: &Opened| Opened { segments_back: opened.segments_back.saturating_add(1), ..*opened };
        let kept = before.open.iter().zip(&after.open).take_while(|(before, after)| before == after).count();
        let or_nameless = |file: Option<Entry>| file.unwrap_or_else(|| Entry::new("", EntryKind::File));
        let bridge = Bridge {
            before: before
                .open
                .into_iter()
                .map(|open| open.name)
                .zip(starts.iter().map(one_further))
                .collect(),
            kept,
            started: after.open.into_iter().skip(kept).map(|open| open.name).collect(),
            files: [or_nameless(before.file), or_nameless(after.file)],
        };
        let still_open = bridge.before[..kept].iter().map(|(_, opened)| one_further(opened));
        let started = (0..bridge.started.len()).map(|index| Opened {
            name: NameId::NONE,
            segments_back: 1,
            event: bridge.event_of(index),
        });
        self.open = still_open.chain(started).collect();
        let mut stored = Stored::new(Header::new(FrameKind::Whole, &[]), neighbour.source.clone(), 0, &[]);
        stored.mend = Some(Arc::new(Mend::Bridge(bridge)));
        self.segments.push(stored);
        Ok(())
    }
}
