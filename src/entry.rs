//! The files, folders and links of an archive.

use std::time::SystemTime;

/// What an [`Entry`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A file, the only kind that has bytes.
    File,
    /// A folder.
    Folder,
    /// A symbolic link, with its target.
    Link(Vec<u8>),
}

/// A file, folder or link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Its path in the archive, with `/` between the parts; empty for a nameless stream.
    ///
    /// A name read from an archive is whatever was written there: check it before using it as a path.
    pub name: Vec<u8>,
    /// What it is.
    pub kind: EntryKind,
    /// Its Unix permissions.
    pub mode: Option<u32>,
    /// When it last changed.
    pub modified: Option<SystemTime>,
    /// Its length in bytes. Only [`Archive::entries`](crate::Archive::entries) sets this.
    pub size: u64,
}

impl Entry {
    /// An entry with no mode and no time.
    pub fn new(name: impl Into<Vec<u8>>, kind: EntryKind) -> Entry {
        Entry { name: name.into(), kind, mode: None, modified: None, size: 0 }
    }
}
