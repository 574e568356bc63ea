//! Everything that touches the disk.
//!
//! [`input`] and [`walk`] find and read sources, and [`format`] tells what they are. [`unpack`] looks
//! inside other compressors' files, and [`members`] inside containers. [`output`] is the one place
//! that creates, syncs and removes files, with [`access`] deciding who may read them and [`temporary`]
//! cleaning up after a signal. [`restore`] keeps an archive's untrusted [`names`] inside a folder.
//! [`append`] adds to an archive in place. An [`archive`] to read may also be at a [`url`].

pub mod access;
pub mod append;
pub mod archive;
pub mod attributes;
pub mod format;
pub mod input;
pub mod members;
pub mod names;
pub mod output;
pub mod restore;
mod temporary;
pub mod unpack;
#[cfg_attr(not(feature = "remote"), path = "no_url.rs")]
pub mod url;
pub mod walk;

use std::fs::File;
use std::io;

/// A standard stream as a plain file: no line buffering, and it has metadata.
#[cfg(not(windows))]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}
