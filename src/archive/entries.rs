//! An archive's files, folders and links.

use std::sync::Arc;

use super::access::{Archive, ArchiveSegment};
use super::frame::FrameKind;
use super::segment::Stored;
use crate::catalogue::clue::Clue;
use crate::entry::Entry;
use crate::error::Result;

/// The segments whose lists of files are fetched from a distant source in one round trip.
const AT_ONCE: usize = 64;
/// The list and the outline mostly lie within so many bytes after the directory.
const AFTER_DIRECTORY: usize = 32 << 10;

impl Archive {
    /// Its files, folders and links. A file's bytes start at the sum of the sizes before it.
    pub fn entries(&self) -> Result<Vec<Entry>> {
        let entries = self.entries_in(&vec![true; self.segments()])?;
        Ok(entries.into_iter().map(|(_, entry)| entry).collect())
    }

    /// The entries with this name, each with where its bytes start among those of all files. Only
    /// the segments that the catalogue gives for the name are opened.
    pub fn entries_named(&self, name: &[u8]) -> Result<Vec<(u64, Entry)>> {
        let wanted = name.to_vec();
        let clue = Clue::File(Arc::new(move |name| name == wanted));
        let mut entries = self.entries_in(&self.may_hold(&clue, 0..self.segments())?)?;
        entries.retain(|(_, entry)| entry.name == name);
        Ok(entries)
    }

    /// The entries of some segments, with their starts. One is right if all its segments are wanted.
    fn entries_in(&self, wanted: &[bool]) -> Result<Vec<(u64, Entry)>> {
        let segments: Vec<&ArchiveSegment> = self
            .segments
            .iter()
            .zip(wanted)
            .filter(|(_, wanted)| **wanted)
            .map(|(located, _)| located)
            .collect();
        let mut entries: Vec<(u64, Entry)> = Vec::new();
        for batch in segments.chunks(AT_ONCE) {
            announce_lists(batch)?;
            for located in batch {
                let mut start = located.start;
                let ends_at =
                    |start: u64, (first, entry): &(u64, Entry)| first.saturating_add(entry.size) == start;
                if only_continues(located)
                    && let Some((_, entry)) = entries.last_mut().filter(|latest| ends_at(start, latest))
                {
                    entry.size += located.stored.header.length;
                    continue;
                }
                for part in located.labelled(Stored::parts)? {
                    let size = u64::from(part.length);
                    match entries
                        .last_mut()
                        .filter(|latest| part.continues_at.is_some() && ends_at(start, latest))
                    {
                        Some((_, entry)) => entry.size += size,
                        None => entries.push((start, Entry { size, ..part.entry })),
                    }
                    start = start.saturating_add(size);
                }
            }
        }
        Ok(entries)
    }
}

/// A member that is no collection has one file, which its first segment names.
fn only_continues(located: &ArchiveSegment) -> bool {
    !located.stored.header.collection && located.stored.header.number > 0
}

fn announce_lists(segments: &[&ArchiveSegment]) -> Result<()> {
    for group in segments.chunk_by(|a, b| Arc::ptr_eq(&a.stored.source, &b.stored.source)) {
        let lists = group.iter().filter(|located| !only_continues(located)).map(|located| {
            let Stored { header, offset, header_length, .. } = &located.stored;
            // A whole segment has one checksum for all of it.
            let length = if header.kind == FrameKind::Whole {
                header.size
            } else {
                header.directory + AFTER_DIRECTORY
            };
            offset - *header_length as u64..offset + length.min(header.size) as u64
        });
        group[0].labelled(|stored| stored.source.prefetch(lists))?;
    }
    Ok(())
}
