//! `tagzip list`.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::{Value, json};
use tagzip::{Archive, Dictionary, Entry, EntryKind, ReadOptions};

use super::reading::{self, EachArgs, ReadArgs};
use crate::failure::{At, Result, carry_on};
use crate::files::archive::ArchiveSource;
use crate::files::input::{InputSource, is_dash};
use crate::files::output::OutputFile;
use crate::report::{self, printable};
use crate::units;

/// A larger file is not worth reading whole to learn that it is no dictionary.
const LARGEST_DICTIONARY: u64 = 65 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// Archives or their URLs, or dictionaries to show the hash of; none, or `-`, is standard input
    #[arg(value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    /// Print a line of JSON for each archive, with modes and times
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub each: EachArgs,
    #[command(flatten)]
    pub reading: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let options = args.reading.options()?;
    for path in reading::or_stdin(&args.each.archives(&args.archives)?) {
        carry_on(list(path, args.json, &options))?;
    }
    Ok(())
}

fn list(path: &Path, as_json: bool, options: &ReadOptions) -> Result<()> {
    let source = ArchiveSource::at(path)?;
    let archive = source.open(options);
    if archive.is_err()
        && !as_json
        && let Some(dictionary) = source.local().and_then(dictionary_in)
    {
        let mut out = OutputFile::stdout()?;
        out.line(format!("{}: dictionary with hash {:016x}", report::path(path), dictionary.id()))?;
        return out.commit().map(drop);
    }
    let archive = archive?;
    let entries = archive.entries().at(source.label())?;
    let mut out = OutputFile::stdout()?;
    if as_json {
        let mut object = totals_json(source.given_name(), &archive);
        object["collection"] = archive.is_collection().into();
        object["entries"] = entries.iter().map(entry_json).collect();
        out.line(object)?;
    } else {
        for entry in &entries {
            out.line(entry_line(entry))?;
        }
        let files = entries.iter().filter(|entry| matches!(entry.kind, EntryKind::File)).count();
        out.line(format!("{}, {}", totals_line(source.label(), &archive), units::counted(files, "file")))?;
    }
    out.commit().map(drop)
}

fn dictionary_in(source: &InputSource) -> Option<Dictionary> {
    if is_dash(&source.path) || source.size()? > LARGEST_DICTIONARY {
        return None;
    }
    reading::dictionary(&source.path).ok()
}

pub fn totals_line(label: &Path, archive: &Archive) -> String {
    let sizes = units::shrinkage(archive.size(), archive.compressed_size());
    format!("{}: {sizes}, {}", report::path(label), units::counted(archive.segments(), "segment"))
}

pub fn totals_json(path: &Path, archive: &Archive) -> Value {
    json!({
        "archive": path.to_string_lossy(),
        "size": archive.size(),
        "compressed_size": archive.compressed_size(),
        "segments": archive.segments(),
    })
}

fn entry_line(entry: &Entry) -> String {
    let name = if entry.name.is_empty() { "(no name)".into() } else { printable(&entry.name) };
    match &entry.kind {
        EntryKind::Folder => format!("{:>13}  {name}/", "-"),
        EntryKind::Link(to) => format!("{:>13}  {name} -> {}", "-", printable(to)),
        _ => format!("{:>13}  {name}", entry.size),
    }
}

fn entry_json(entry: &Entry) -> Value {
    let mut object = json!({
        "name": String::from_utf8_lossy(&entry.name),
        "kind": "file",
        "size": entry.size,
        "mode": entry.mode,
        "modified": entry.modified.map(unix_seconds),
    });
    match &entry.kind {
        EntryKind::Folder => object["kind"] = "folder".into(),
        EntryKind::Link(to) => {
            object["kind"] = "link".into();
            object["target"] = String::from_utf8_lossy(to).into();
        }
        _ => {}
    }
    if std::str::from_utf8(&entry.name).is_err() {
        object["name_bytes"] = entry.name.as_slice().into();
    }
    object
}

fn unix_seconds(time: SystemTime) -> i64 {
    filetime::FileTime::from(time).unix_seconds()
}
