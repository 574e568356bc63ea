//! Restores one file or one range, decoding only the segments that hold it.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::Path;

use tagzip::{Archive, EntryKind, ReadOptions};

use super::Args;
use crate::commands::reading;
use crate::failure::{At, Failure, Result};
use crate::files::attributes::Attributes;
use crate::files::input::Source;
use crate::files::names;
use crate::files::output::{Output, Target};
use crate::report;

pub fn restore(args: &Args, sources: &[Source], options: &ReadOptions) -> Result<()> {
    let label = sources[0].label();
    let archives: Result<Vec<_>> = sources.iter().map(|source| reading::archive(source, options)).collect();
    let archive = Archive::join(archives?)?;
    let (mut span, mut attributes) = match &args.file {
        Some(name) => find(&archive, name, label)?,
        None => (0..archive.size(), Attributes::default()),
    };
    if let Some(range) = &args.range {
        let size = span.end - span.start;
        if range.start > size {
            report::hint(format!("the range starts past the end, which is at byte {size}"));
        }
        span = span.start + range.start.min(size)..span.start + range.end.min(size);
        attributes.modified = None;
    }
    let mut output = Output::create(&target(args)?, sources, args.writing.force, attributes)?;
    archive.copy_range(span, &mut output).at(label)?;
    output.set_attributes(attributes)?;
    output.commit().map(drop)
}

fn target(args: &Args) -> Result<Target> {
    let base_name = args.file.as_ref().and_then(|name| Path::new(name).file_name());
    Ok(match (&args.writing.output, base_name) {
        (Some(folder), Some(name)) if names::means_folder(folder) => {
            std::fs::create_dir_all(folder).at(folder)?;
            Target::Derived(folder.join(name))
        }
        (Some(path), _) => Target::named(path),
        (None, _) => Target::Stdout,
    })
}

/// Where the bytes of the file called `name` lie.
fn find(archive: &Archive, name: &OsStr, label: &Path) -> Result<(Range<u64>, Attributes)> {
    let name = name.as_encoded_bytes();
    let name = name.strip_prefix(b"./").unwrap_or(name);
    let refuse = |cause| Failure::at(label, format!("{}: {cause}", report::printable(name)));
    let (mut start, mut found) = (0u64, None);
    for entry in archive.entries().at(label)? {
        let end = start.saturating_add(entry.size);
        if entry.name == name {
            if !matches!(entry.kind, EntryKind::File) {
                return Err(refuse("is a folder or a link, not a file"));
            }
            if found.replace((start..end, Attributes::stored_in(&entry))).is_some() {
                return Err(refuse("several archived files have this name"));
            }
        }
        start = end;
    }
    found.ok_or_else(|| refuse("no such file in the archive; `tagzip list` shows the names"))
}
