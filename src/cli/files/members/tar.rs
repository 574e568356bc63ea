//! The members of a tar, or of several that were joined.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::time::SystemTime;

use tagzip::{Entry, EntryKind};

use super::member::{SPECIAL, TakeMember, inside, unix_time};
use crate::failure::{At, Failure, Result};
use crate::files::{names, unpack};
use crate::report;

const BLOCK: u64 = 512;
/// The most that may be read on the way to a member. Long names and PAX records are held in memory.
const LONGEST_HEADERS: u64 = 16 << 20;

/// Opens the same tar from its start.
pub type Again<'a> = &'a dyn Fn() -> Result<Box<dyn Read>>;

/// A hard link has no bytes of its own, and becomes a separate file as in a folder. That takes reading
/// the tar `again`; where that is impossible, it becomes a symbolic link.
pub fn each(input: impl Read, again: Option<Again>, label: &Path, visit: TakeMember) -> Result<()> {
    let mut originals = None;
    let mut hinted = false;
    walk(input, label, &mut |member, bytes| {
        let Member { mut entry, number, same_as } = member;
        let Some(original) = same_as else {
            return visit(entry, bytes);
        };
        let link = inside(label, &entry.name);
        let Some(again) = again else {
            if !std::mem::replace(&mut hinted, true) {
                let link = report::path(&link);
                report::hint(format!("{link}: a hard link in a piped or nested tar becomes a symbolic link"));
            }
            entry.kind = EntryKind::Link(path_between(&entry.name, &original));
            return visit(entry, &mut io::empty());
        };
        let originals = match &mut originals {
            Some(originals) => originals,
            None => originals.insert(Originals::gather(again, label)?),
        };
        let Some(found) = originals.latest(&original, number) else {
            let original = report::printable(&original);
            return Err(Failure::at(
                &link,
                format!("is a hard link to {original}, which does not come before it"),
            ));
        };
        originals.copies.seek(SeekFrom::Start(found.span.start)).at(&link)?;
        entry.kind = found.kind;
        visit(entry, &mut (&originals.copies).take(found.span.end - found.span.start))
    })
}

struct Member {
    entry: Entry,
    /// Its place in the tar.
    number: u64,
    /// For a hard link, the plain name of its original.
    same_as: Option<Vec<u8>>,
}

fn walk(
    input: impl Read,
    label: &Path,
    visit: &mut dyn FnMut(Member, &mut dyn Read) -> Result<()>,
) -> Result<()> {
    let input = without_volume_label(input).at(label)?;
    let meter = Meter::default();
    let mut archive =
        tar::Archive::new(Metered { input: BufReader::with_capacity(64 << 10, input), meter: &meter });
    archive.set_ignore_zeros(true);
    let mut latest = Vec::new();
    let mut end_of_latest = 0;
    let failure = |cause: io::Error, latest: &[u8]| {
        let cause = unpack::damage("tar", cause);
        match latest {
            [] => Failure::at(label, cause),
            _ => Failure::at(label, format!("after {}: {cause}", report::printable(latest))),
        }
    };
    for (number, found) in (0..).zip(archive.entries().at(label)?) {
        let mut found = found.map_err(|cause| failure(cause, &latest))?;
        meter.header_bytes.set(None);
        latest = found.path_bytes().into_owned();
        let member_label = inside(label, &latest);
        let member = describe(&mut found, number, &member_label)?;
        let mut bytes = unpack::Blaming("tar", Exactly { left: found.size(), bytes: &mut found });
        if let Some(member) = member {
            visit(member, &mut bytes)?;
        }
        io::copy(&mut bytes, &mut io::sink()).at(&member_label)?;
        end_of_latest = meter.position.get().next_multiple_of(BLOCK);
        meter.header_bytes.set(Some(0));
    }
    // Only the closing block of zeros tells a whole tar from one that was cut between members.
    if meter.position.get() < end_of_latest + BLOCK {
        return Err(failure(io::Error::other("its closing block is missing"), &latest));
    }
    Ok(())
}

/// `tar --label` starts with a header that has no size, which the tar crate refuses.
fn without_volume_label(mut input: impl Read) -> io::Result<impl Read> {
    const TYPE_FLAG: usize = 156;
    let mut first = Vec::new();
    input.by_ref().take(BLOCK).read_to_end(&mut first)?;
    if first.get(TYPE_FLAG) == Some(&b'V') {
        first.clear();
    }
    Ok(io::Cursor::new(first).chain(input))
}

/// `None` for a header that only describes the tar itself.
fn describe(found: &mut tar::Entry<impl Read>, number: u64, label: &Path) -> Result<Option<Member>> {
    let name = found.path_bytes().into_owned();
    let target = found.link_name_bytes().unwrap_or_default().into_owned();
    let mut same_as = None;
    let kind = match found.header().entry_type().as_byte() {
        // Before POSIX, only the slash marked a folder.
        b'0' | 0 if name.ends_with(b"/") => EntryKind::Folder,
        // Regular, contiguous and sparse.
        b'0' | 0 | b'7' | b'S' => EntryKind::File,
        b'1' => {
            let outside =
                || Failure::at(label, "not stored, as it is a hard link that leads outside the folder");
            same_as = Some(plain(&target).ok_or_else(outside)?);
            EntryKind::File
        }
        b'2' => EntryKind::Link(target),
        // `D` is a folder in an incremental dump.
        b'5' | b'D' => EntryKind::Folder,
        // Global PAX records.
        b'g' => return Ok(None),
        b'3' | b'4' | b'6' => return Err(Failure::at(label, SPECIAL)),
        other => {
            return Err(Failure::at(
                label,
                format!("has the unsupported tar type `{}`", other.escape_ascii()),
            ));
        }
    };
    let mut entry = Entry::new(name, kind);
    entry.mode = found.header().mode().ok().map(|mode| mode & 0o7777);
    // A time before 1970 comes as its two's complement.
    entry.modified = found.header().mtime().ok().and_then(|seconds| unix_time(seconds.cast_signed(), 0));
    // A record with a line break in it does not parse, and none that matters here has one.
    for record in found.pax_extensions().at(label)?.into_iter().flatten().flatten() {
        if record.key_bytes() == b"mtime" {
            entry.modified = record.value().ok().and_then(pax_time).or(entry.modified);
        } else if record.key_bytes().starts_with(b"GNU.sparse.") {
            return Err(Failure::at(label, "is a sparse file in PAX form, which is unsupported"));
        }
    }
    Ok(Some(Member { entry, number, same_as }))
}

/// Reads decimal seconds, such as `1700000000.25`.
fn pax_time(text: &str) -> Option<SystemTime> {
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let nanoseconds: u32 = format!("{fraction:0<9}").get(..9)?.parse().ok()?;
    if text.starts_with('-') {
        return unix_time(seconds.parse::<i64>().ok()?.checked_sub(1)?, 1_000_000_000 - nanoseconds);
    }
    unix_time(seconds.parse().ok()?, nanoseconds)
}

fn plain(name: &[u8]) -> Option<Vec<u8>> {
    names::confined(name).map(|path| names::stored(&path))
}

/// The target for a symbolic link called `link` that leads to `original`.
fn path_between(link: &[u8], original: &[u8]) -> Vec<u8> {
    let folders = memchr::memchr_iter(b'/', &plain(link).unwrap_or_default()).count();
    [&b"../".repeat(folders), original].concat()
}

/// The members that hard links refer to.
struct Originals {
    /// Their bytes, in a file with no name.
    copies: File,
    /// Joined or updated tars may use a name more than once.
    by_name: HashMap<Vec<u8>, Vec<Original>>,
}

#[derive(Clone)]
struct Original {
    number: u64,
    kind: EntryKind,
    span: Range<u64>,
}

impl Originals {
    /// Reads the tar twice, however many links it has: once for their targets, and once for those bytes.
    fn gather(again: Again, label: &Path) -> Result<Self> {
        let mut wanted = HashSet::new();
        walk(again()?, label, &mut |member, _| {
            wanted.extend(member.same_as);
            Ok(())
        })?;
        let copies = tempfile::tempfile().at(&std::env::temp_dir())?;
        let mut originals = Self { copies, by_name: HashMap::new() };
        let mut end = 0;
        walk(again()?, label, &mut |Member { entry, number, same_as }, bytes| {
            let Some(name) = plain(&entry.name).filter(|name| wanted.contains(name)) else {
                return Ok(());
            };
            let original = match same_as {
                Some(earlier) => originals.latest(&earlier, number).map(|found| Original { number, ..found }),
                None => {
                    let start = end;
                    end += io::copy(bytes, &mut originals.copies).at(&inside(label, &name))?;
                    Some(Original { number, kind: entry.kind, span: start..end })
                }
            };
            originals.by_name.entry(name).or_default().extend(original);
            Ok(())
        })?;
        Ok(originals)
    }

    fn latest(&self, name: &[u8], before: u64) -> Option<Original> {
        self.by_name.get(name)?.iter().rfind(|original| original.number < before).cloned()
    }
}

struct Meter {
    position: Cell<u64>,
    /// What has been read, padding apart, since the last member ended. `None` within a member.
    header_bytes: Cell<Option<u64>>,
}

impl Default for Meter {
    fn default() -> Self {
        Self { position: Cell::new(0), header_bytes: Cell::new(Some(0)) }
    }
}

struct Metered<'a, R> {
    input: R,
    meter: &'a Meter,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Meter { position, header_bytes } = self.meter;
        let length = self.input.read(buffer)?;
        position.set(position.get() + length as u64);
        if let Some(before) = header_bytes.get() {
            let is_padding = before == 0 && buffer[..length].iter().all(|&byte| byte == 0);
            if before > LONGEST_HEADERS {
                return Err(io::Error::other("a member's headers are too long"));
            } else if !is_padding {
                header_bytes.set(Some(before + length as u64));
            }
        }
        Ok(length)
    }
}

/// The tar crate takes a cut for a member's end.
struct Exactly<R> {
    bytes: R,
    left: u64,
}

impl<R: Read> Read for Exactly<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        if length == 0 && self.left > 0 && !buffer.is_empty() {
            return Err(io::Error::other(format!("{} bytes are missing", self.left)));
        }
        self.left = self.left.saturating_sub(length as u64);
        Ok(length)
    }
}
