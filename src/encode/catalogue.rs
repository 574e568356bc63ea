//! Builds a member's catalogue as its segments are written.
//!
//! An appended member's catalogue covers the whole archive. It points to the runs that are there,
//! and now and then describes the latest ones again as one, so that a query has few to ask.

use std::ops::Range;
use std::sync::Arc;

use crate::archive::access::Archive;
use crate::archive::describe::findings;
use crate::archive::frame::{FrameKind, Header};
use crate::archive::segment::Stored;
use crate::catalogue::root::{ListedRun, Root};
use crate::catalogue::run::{FrameRecord, MOST_SEGMENTS, Run, RunWriter};
use crate::catalogue::summary::Summary;
use crate::error::Result;

/// So many runs of one tier become one of the next. A year of daily appends leaves at most 31.
const MERGED: usize = 16;
/// Merging decodes the segments again, so this many original bytes bound the time of one append.
const MOST_MERGED_BYTES: u64 = 4 << 30;
/// Starts the catalogue in an end frame. It is no pack's codec, so the salvage of release 1.0
/// cannot take a catalogue for a list of files.
const NO_PACK: u8 = 0xff;

enum RunEntry {
    /// A run that an earlier member holds, head and all.
    Earlier(ListedRun),
    /// A run whose head goes in the end frame.
    New { first_frame: u64, pieces: u64, head: Vec<u8>, tier: u32 },
}

#[derive(Default)]
pub(super) struct CatalogueWriter {
    entries: Vec<RunEntry>,
    run: RunWriter,
    tier: u32,
    segments: usize,
    appending: bool,
}

impl CatalogueWriter {
    /// The catalogue of a member that will follow `archive`, and the archive's segments that
    /// must be described again before the member's own.
    pub fn after(archive: &Archive) -> (CatalogueWriter, Range<usize>) {
        let (kept, tier) = runs_to_keep(archive);
        let end = archive.runs.get(kept).map_or(archive.segments(), |(first, _)| *first);
        let mut writer = CatalogueWriter { tier, appending: true, ..CatalogueWriter::default() };
        let mut next = 0;
        for (first, run) in &archive.runs[..kept] {
            writer.list_undescribed(archive, next..*first);
            writer.entries.push(RunEntry::Earlier(run.listed.clone()));
            next = first + run.segments();
        }
        writer.list_undescribed(archive, next..end);
        (writer, end..archive.segments())
    }

    /// Says only where these segments are, which saves a reader the hop from each to the next.
    fn list_undescribed(&mut self, archive: &Archive, segments: Range<usize>) {
        for chunk in archive.segments[segments].chunks(MOST_SEGMENTS) {
            let mut run = RunWriter::default();
            for located in chunk {
                add_stored(&mut run, &located.stored, Summary::default());
            }
            let run = run.finish();
            self.entries.push(RunEntry::New {
                first_frame: run.first_frame,
                pieces: 0,
                head: run.head,
                tier: 0,
            });
        }
    }

    /// Whether a member of one segment gets a catalogue. Alone it has nothing to rule out.
    pub fn is_appending(&self) -> bool {
        self.appending
    }

    /// Takes the segment whose frame starts at `offset`.
    pub fn add(&mut self, offset: u64, header: &Header, summary: Summary) {
        let frame = FrameRecord { offset, header_length: header.to_bytes().len(), fields: &header.fields() };
        self.run.add(&frame, summary);
        self.segments += 1;
    }

    /// Describes a segment of an earlier member again.
    pub fn add_again(&mut self, stored: &Stored, with_keys: bool) -> Result<()> {
        let summary = findings(stored, with_keys)?.within_budget(stored.header.size);
        add_stored(&mut self.run, stored, summary);
        Ok(())
    }

    /// If the run is full, the frame that holds it. It is to be written at `offset`, and `place`
    /// gives a header its place in the member.
    pub fn full_run(&mut self, offset: u64, place: impl Fn(Header) -> Header) -> Option<(Header, Vec<u8>)> {
        if !self.run.is_full() {
            return None;
        }
        let run = std::mem::take(&mut self.run).finish();
        let header = place(Header::new(FrameKind::Catalogue, &run.pieces));
        let pieces = offset + header.to_bytes().len() as u64;
        self.entries.push(RunEntry::New {
            first_frame: run.first_frame,
            pieces,
            head: run.head,
            tier: self.tier,
        });
        Some((header, run.pieces))
    }

    /// The end frame, to be written at `offset`. Its payload starts with the list of files.
    pub fn end_frame(
        mut self,
        offset: u64,
        listing: Vec<u8>,
        place: impl Fn(Header) -> Header,
    ) -> (Header, Vec<u8>) {
        let mut header = place(Header::new(FrameKind::End, &listing));
        if self.segments < 2 && !self.appending {
            return (header, listing);
        }
        let listing_length = listing.len();
        let mut payload = listing;
        payload.push(NO_PACK);
        let last_run = (!self.run.is_empty()).then(|| std::mem::take(&mut self.run).finish());
        let pieces_start = payload.len() as u64;
        if let Some(run) = &last_run {
            payload.extend_from_slice(&run.pieces);
        }
        let heads_start = payload.len();
        // The root gives offsets, which depend on the header's length, which depends on the
        // root's. Each can only grow, so this soon settles.
        loop {
            let header_length = header.to_bytes().len();
            let start = offset + header_length as u64;
            payload.truncate(heads_start);
            let mut runs = Vec::new();
            let mut add = |first_frame: u64, pieces: u64, head: &[u8], tier: u32| {
                let at = start + payload.len() as u64;
                payload.extend_from_slice(head);
                ListedRun { first_frame, pieces, head: at..at + head.len() as u64, tier }
            };
            for entry in &self.entries {
                runs.push(match entry {
                    RunEntry::Earlier(listed) => listed.clone(),
                    RunEntry::New { first_frame, pieces, head, tier } => {
                        add(*first_frame, *pieces, head, *tier)
                    }
                });
            }
            if let Some(run) = &last_run {
                runs.push(add(run.first_frame, start + pieces_start, &run.head, self.tier));
            }
            let root = Root { origin: 0, collection: header.collection || self.appending, runs };
            payload.extend(root.to_bytes(start + payload.len() as u64));
            header = place(Header {
                catalogue: payload.len() - listing_length,
                ..Header::new(FrameKind::End, &payload)
            });
            if header.to_bytes().len() == header_length {
                return (header, payload);
            }
        }
    }
}

fn add_stored(run: &mut RunWriter, stored: &Stored, summary: Summary) {
    let offset = stored.offset - stored.header_length as u64;
    run.add(
        &FrameRecord { offset, header_length: stored.header_length, fields: &stored.header.fields() },
        summary,
    );
}

/// How many of an archive's runs stay as they are, and the tier of the run that replaces the rest.
fn runs_to_keep(archive: &Archive) -> (usize, u32) {
    let mut kept = archive.runs.len();
    let mut tier = 0;
    // With the new member's own run, they make up the number.
    while let Some(start) = kept.checked_sub(MERGED - 1) {
        let same_tier = |(_, run): &(usize, Arc<Run>)| run.listed.tier == tier;
        let segments = &archive.segments[archive.runs[start].0..];
        let bytes =
            segments.iter().fold(0u64, |sum, located| sum.saturating_add(located.stored.header.length));
        let affordable = segments.len() < MOST_SEGMENTS && bytes <= MOST_MERGED_BYTES;
        let readable = || segments.iter().all(|located| located.stored.primers().is_ok());
        if !archive.runs[start..kept].iter().all(same_tier) || !affordable || !readable() {
            break;
        }
        kept = start;
        tier += 1;
    }
    (kept, tier)
}
