//! Restores one file or one range, decoding only the segments that hold it.

use std::ops::Range;
use std::path::Path;

use tagzip::{Archive, EntryKind, ReadOptions};

use super::Args;
use crate::failure::{At, Failure, Result};
use crate::files::access::Access;
use crate::files::archive::{self, ArchiveSource};
use crate::files::attributes::Attributes;
use crate::files::names;
use crate::files::output::{Destination, OutputFile};
use crate::report;

/// One of the archives, and where its bytes lie among those of all.
struct PlacedArchive<'a> {
    source: &'a ArchiveSource,
    span: Range<u64>,
    /// Only what cannot be opened again stays open, so any number of files need one descriptor.
    kept: Option<Archive>,
}

/// Where the bytes of a file lie, and its mode and time.
type FileExtent = (Range<u64>, Attributes);

pub fn restore(args: &Args, sources: &[ArchiveSource], options: &ReadOptions) -> Result<()> {
    let name = args.file.as_ref().map(|name| name.as_encoded_bytes());
    let name = name.map(|name| name.strip_prefix(b"./").unwrap_or(name));
    let mut archives = Vec::new();
    let mut found = None;
    let mut end = 0u64;
    for source in sources {
        let archive = source.open(options)?;
        if let Some(name) = name {
            find(&archive, name, end, &mut found, source.label())?;
        }
        let span = end..end.saturating_add(archive.size());
        end = span.end;
        let reopens = sources.len() > 1 && source.local().is_some_and(|local| local.is_named_file());
        archives.push(PlacedArchive { source, span, kept: (!reopens).then_some(archive) });
    }
    let (mut span, mut attributes) = match name {
        Some(name) => found.ok_or_else(|| {
            refusal(sources[0].label(), name, "no such file in the archive; `tagzip list` shows the names")
        })?,
        None => (0..end, Attributes::default()),
    };
    if let Some(range) = &args.range {
        let size = span.end - span.start;
        if range.start > size {
            report::hint(format!("the range starts past the end, which is at byte {size}"));
        }
        span = span.start + range.start.min(size)..span.start + range.end.min(size);
        attributes.modified = None;
    }
    let access = Access::of(archive::local(sources));
    let mut output = OutputFile::create(
        &target(args)?,
        archive::local(sources),
        args.writing.force,
        access.at_most(attributes.mode),
    )?;
    for archive in archives {
        archive.copy_share(&span, options, &mut output)?;
    }
    output.set_attributes(attributes.mode.map(|mode| access.for_lone_file(mode)), attributes.modified)?;
    output.commit().map(drop)
}

impl PlacedArchive<'_> {
    /// Writes the part of `wanted` that this archive holds.
    fn copy_share(self, wanted: &Range<u64>, options: &ReadOptions, output: &mut OutputFile) -> Result<()> {
        let share = wanted.start.max(self.span.start)..wanted.end.min(self.span.end);
        if share.is_empty() {
            return Ok(());
        }
        let label = self.source.label();
        let archive = match self.kept {
            Some(archive) => archive,
            None => self.source.open(options)?,
        };
        if archive.size() != self.span.end - self.span.start {
            return Err(Failure::at(label, "changed while it was being read"));
        }
        archive.copy_range(share.start - self.span.start..share.end - self.span.start, output).at(label)?;
        Ok(())
    }
}

fn target(args: &Args) -> Result<Destination> {
    let base_name = args.file.as_ref().and_then(|name| Path::new(name).file_name());
    Ok(match (&args.writing.output, base_name) {
        (Some(folder), Some(name)) if names::means_folder(folder) => {
            std::fs::create_dir_all(folder).at(folder)?;
            Destination::Derived(folder.join(name))
        }
        (Some(path), _) => Destination::named(path),
        (None, _) => Destination::Stdout,
    })
}

/// Looks for the file called `name` in an archive whose bytes begin at `start`.
fn find(
    archive: &Archive,
    name: &[u8],
    start: u64,
    found: &mut Option<FileExtent>,
    label: &Path,
) -> Result<()> {
    for (offset, entry) in archive.entries_named(name).at(label)? {
        if !matches!(entry.kind, EntryKind::File) {
            return Err(refusal(label, name, "is a folder or a link, not a file"));
        }
        let start = start.saturating_add(offset);
        if found.replace((start..start.saturating_add(entry.size), Attributes::stored_in(&entry))).is_some() {
            return Err(refusal(label, name, "several archived files have this name"));
        }
    }
    Ok(())
}

fn refusal(archive: &Path, name: &[u8], cause: &str) -> Failure {
    Failure::at(archive, format!("{}: {cause}", report::printable(name)))
}
