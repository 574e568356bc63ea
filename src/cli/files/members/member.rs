//! What the readers of all containers share.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tagzip::{Entry, EntryKind};

use crate::failure::{At, Failure, Result};
use crate::files::names;

/// No system has longer paths.
const LONGEST_LINK: u64 = 64 << 10;

pub const ENCRYPTED: &str = "is encrypted, and tagzip takes no passwords";
pub const SPECIAL: &str = "a socket, FIFO or device cannot be stored in a collection";

/// Takes a member, under the untrusted name that its container gives it, and reads a file's bytes to their end.
pub type TakeMember<'a> = &'a mut dyn FnMut(Entry, &mut dyn Read) -> Result<()>;

pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// What messages call the member `name` of `container`.
pub fn inside(container: &Path, name: &[u8]) -> PathBuf {
    let mut label = container.as_os_str().to_owned();
    if !name.is_empty() {
        label.push(": ");
        label.push(names::to_path(name));
    }
    label.into()
}

/// The kind of a zip or 7z member. Both keep a Unix file type in the mode, and a link's target as its bytes.
pub fn kind_of(is_folder: bool, mode: Option<u32>, bytes: &mut dyn Read, label: &Path) -> Result<EntryKind> {
    const FILE_TYPE: u32 = 0o170_000;
    const FOLDER: u32 = 0o040_000;
    const LINK: u32 = 0o120_000;
    match mode.unwrap_or(0) & FILE_TYPE {
        _ if is_folder => Ok(EntryKind::Folder),
        FOLDER => Ok(EntryKind::Folder),
        LINK => {
            let mut target = Vec::new();
            if bytes.take(LONGEST_LINK).read_to_end(&mut target).at(label)? as u64 == LONGEST_LINK {
                return Err(Failure::at(label, "is a link whose target is too long"));
            }
            Ok(EntryKind::Link(target))
        }
        // `zip -` records the type of the pipe that it read, and what it read is a file's bytes.
        _ => Ok(EntryKind::File),
    }
}

/// The time `nanoseconds` after a Unix time, if this system can hold it.
pub fn unix_time(seconds: i64, nanoseconds: u32) -> Option<SystemTime> {
    let span = Duration::from_secs(seconds.unsigned_abs());
    let whole = if seconds < 0 { UNIX_EPOCH.checked_sub(span) } else { UNIX_EPOCH.checked_add(span) };
    whole?.checked_add(Duration::from_nanos(nanoseconds.into()))
}

/// Windows' own tools may separate the parts of a name with backslashes.
pub fn with_slashes(name: &[u8]) -> Vec<u8> {
    name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}
