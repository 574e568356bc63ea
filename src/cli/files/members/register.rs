//! Checks members' names as restoring will, and keeps links pointing at files that lost a suffix.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use tagzip::{Entry, EntryKind};
use xxhash_rust::xxh3::xxh3_64;

use crate::failure::{Failure, Result};
use crate::files::{format, names};
use crate::report;

/// Gives a member its plain name, without `./` or a closing `/`. Returns false for the container's
/// own root, which is no entry.
pub fn tidy_name(entry: &mut Entry, label: &Path) -> Result<bool> {
    let Some(path) = names::confined(&entry.name) else {
        return Err(Failure::at(label, "not stored, as the name leads outside the folder"));
    };
    if entry.name.contains(&0) {
        return Err(Failure::at(label, "not stored, as the name holds a zero byte"));
    }
    entry.name = names::stored(&path);
    if entry.name.is_empty() && entry.kind != EntryKind::Folder {
        return Err(Failure::at(label, "holds a member without a name"));
    }
    Ok(!entry.name.is_empty())
}

/// A name's hash, which keeps millions of them in little memory. Two that collided would cost a
/// needless hint or refusal, and no data.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NameHash(u64);

impl NameHash {
    fn of(name: &[u8]) -> Self {
        Self(xxh3_64(name))
    }
}

/// The names in a collection so far.
#[derive(Default)]
pub struct Register {
    files_and_links: HashSet<NameHash>,
    folders: HashSet<NameHash>,
    /// For each name that lost suffixes, how many.
    renamed: HashMap<NameHash, u8>,
    held_back: Vec<Entry>,
    has_doubles: bool,
}

impl Register {
    /// Refuses an entry that could not be restored, as a link or a file stands where a folder must.
    pub fn enter(&mut self, entry: &Entry, label: &Path) -> Result<()> {
        let name = entry.name.as_slice();
        let is_folder = entry.kind == EntryKind::Folder;
        let above = memchr::memchr_iter(b'/', name).map(|slash| &name[..slash]);
        for folder in above.chain(is_folder.then_some(name)) {
            if self.files_and_links.contains(&NameHash::of(folder)) {
                let folder = report::printable(folder);
                return Err(Failure::at(
                    label,
                    format!("not stored, as {folder} is a symbolic link or a file"),
                ));
            }
            self.folders.insert(NameHash::of(folder));
        }
        if is_folder {
            return Ok(());
        }
        if self.folders.contains(&NameHash::of(name)) {
            return Err(Failure::at(label, "not stored, as a folder has the same name"));
        }
        if !self.files_and_links.insert(NameHash::of(name)) && !self.has_doubles {
            self.has_doubles = true;
            report::hint(format!(
                "{}: an earlier file has the same name; both are stored, but restoring to a folder refuses the later",
                report::path(label)
            ));
        }
        Ok(())
    }

    pub fn all_distinct(&self) -> bool {
        !self.has_doubles
    }

    pub fn note_rename(&mut self, old: &[u8], new: &[u8]) {
        if old != new {
            let shorter =
                std::iter::successors(Some(names::to_path(old)), |name| format::without_packing(name));
            let suffixes = shorter.take_while(|name| names::stored(name) != new).count();
            self.renamed.insert(NameHash::of(old), u8::try_from(suffixes).unwrap_or(u8::MAX));
        }
    }

    /// Gives `entry` back, unless it is a link to a packed file that may still come, and be renamed.
    pub fn unless_held_back(&mut self, mut entry: Entry) -> Option<Entry> {
        if let Some(target) = packed_target(&entry) {
            if !self.renamed.contains_key(&target) && !self.files_and_links.contains(&target) {
                self.held_back.push(entry);
                return None;
            }
            self.follow_rename(&mut entry);
        }
        Some(entry)
    }

    pub fn release_links(&mut self) -> Vec<Entry> {
        let mut links = std::mem::take(&mut self.held_back);
        for link in &mut links {
            self.follow_rename(link);
        }
        links
    }

    fn follow_rename(&self, link: &mut Entry) {
        let suffixes = packed_target(link).and_then(|target| self.renamed.get(&target));
        if let (Some(&suffixes), EntryKind::Link(target)) = (suffixes, &mut link.kind) {
            let mut path = names::to_path(target);
            for _ in 0..suffixes {
                path = format::without_packing(&path).unwrap_or(path);
            }
            *target = path.into_os_string().into_encoded_bytes();
        }
    }
}

/// What a link points at, if that is in the collection and has a compressor's suffix.
fn packed_target(entry: &Entry) -> Option<NameHash> {
    let EntryKind::Link(target) = &entry.kind else {
        return None;
    };
    format::without_packing(&names::to_path(target))?;
    if target.starts_with(b"/") {
        return None;
    }
    let mut parts: Vec<&[u8]> = entry.name.split(|&byte| byte == b'/').collect();
    parts.pop();
    for part in target.split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => {
                parts.pop()?;
            }
            _ => parts.push(part),
        }
    }
    Some(NameHash::of(&parts.join(&b'/')))
}
