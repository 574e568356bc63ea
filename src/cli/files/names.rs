//! Between paths on this system and the `/`-separated names in an archive.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

pub const EXTENSION: &str = "tagz";

/// The stored name for a relative path.
pub fn stored(path: &Path) -> Vec<u8> {
    let parts: Vec<_> = path.iter().map(OsStr::as_encoded_bytes).collect();
    parts.join(&b'/')
}

#[cfg(unix)]
pub fn to_path(bytes: &[u8]) -> PathBuf {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub fn to_path(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// The path for an untrusted name, unless it could lead out of the folder that it is joined to.
pub fn confined(name: &[u8]) -> Option<PathBuf> {
    // On Windows a colon names a drive, or a stream of another file.
    if cfg!(windows) && name.contains(&b':') {
        return None;
    }
    let mut confined = PathBuf::new();
    for component in to_path(name).components() {
        match component {
            Component::Normal(part) => confined.push(part),
            Component::CurDir => {}
            Component::ParentDir | Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(confined)
}

/// `a.xml` gives `a.xml.tagz`, and `folder/` gives `folder.tagz`.
pub fn with_extension(path: &Path) -> Option<PathBuf> {
    let mut name = path.file_name()?.to_owned();
    name.push(".");
    name.push(EXTENSION);
    Some(path.with_file_name(name))
}

/// `a.xml.tagz` gives `a.xml`.
pub fn without_extension(archive: &Path) -> Option<PathBuf> {
    (archive.extension()? == EXTENSION).then(|| archive.with_extension(""))
}

/// Whether `path` is a folder, or is spelled like one.
pub fn means_folder(path: &Path) -> bool {
    let last = path.as_os_str().as_encoded_bytes().last();
    last.is_some_and(|&byte| std::path::is_separator(byte.into())) || path.is_dir()
}
