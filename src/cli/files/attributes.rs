//! A file's identity, mode and time, on each platform.

use std::fs::Metadata;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::time::SystemTime;

/// What is restored of a file besides its name and bytes.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub mode: Option<u32>,
    pub modified: Option<SystemTime>,
}

impl Attributes {
    pub fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let mode = Some(metadata.mode() & 0o7777);
        #[cfg(not(unix))]
        let mode = None;
        Self { mode, modified: metadata.modified().ok() }
    }

    pub fn stored_in(entry: &tagzip::Entry) -> Self {
        Self { mode: entry.mode, modified: entry.modified }
    }
}

#[cfg(unix)]
pub fn same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// The standard library has no file ids here, so this errs towards "the same".
#[cfg(not(unix))]
pub fn same_file(a: &Metadata, b: &Metadata) -> bool {
    let facts = |of: &Metadata| (of.len(), of.created().ok(), of.modified().ok());
    facts(a) == facts(b)
}

pub fn unchanged(before: &Metadata, now: &Metadata) -> bool {
    same_file(before, now) && before.len() == now.len() && before.modified().ok() == now.modified().ok()
}

#[cfg(unix)]
pub fn is_block_device(metadata: &Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type())
}

#[cfg(not(unix))]
pub fn is_block_device(_: &Metadata) -> bool {
    false
}
