//! Adds a member to an archive, or leaves the archive as it was.
//!
//! 1. [`Appending::open`] locks the archive, so that a second append waits its turn.
//! 2. The member is written to a file without a name. Readers meanwhile see the archive unchanged.
//! 3. [`Appending::commit`] copies it to the archive's end and syncs. A failure or a signal cuts
//!    the archive back. Only a kill or a crash in this step leaves a torn end.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tagzip::{Archive, Error, ReadOptions};

use super::access::Access;
use super::attributes::same_file;
use super::output::{OutputFile, folder_of};
use super::temporary::Growth;
use crate::failure::{At, Failure, Result};
use crate::report;

/// A signal waits for at most this much to be copied.
const STEP: u64 = 8 << 20;
/// The member's last bytes, which tell a reader that it is complete.
const SEAL: u64 = 20;

/// What `--append` finds at its target.
pub enum AppendTarget {
    Existing(Box<Appending>),
    /// The archive is made as usual. Until then this lock on its folder keeps other appends waiting.
    Missing {
        _lock: Option<File>,
    },
}

pub struct Appending {
    path: PathBuf,
    /// Locked until it is closed.
    file: File,
    length: u64,
    /// `None` for an empty file.
    archive: Option<Archive>,
    member: File,
}

impl Appending {
    /// With `force`, first cuts off what an interrupted append has left.
    pub fn open(path: &Path, force: bool, reading: &ReadOptions) -> Result<AppendTarget> {
        loop {
            if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
                return Err(Failure::at(path, "is not a regular file, so it cannot be appended to"));
            }
            match File::options().read(true).write(true).open(path) {
                Ok(file) => {
                    lock(&file, path).at(path)?;
                    // The file may have been replaced while we waited.
                    if is_at(&file, path) {
                        return Ok(AppendTarget::Existing(Box::new(Appending::of(
                            file, path, force, reading,
                        )?)));
                    }
                }
                Err(cause) if cause.kind() == ErrorKind::NotFound => {
                    // Where a folder cannot be locked, the later of two new archives is refused instead.
                    let folder = File::open(folder_of(path)).ok().filter(|folder| lock(folder, path).is_ok());
                    if !path.exists() {
                        return Ok(AppendTarget::Missing { _lock: folder });
                    }
                }
                Err(cause) => return Err(cause).at(path),
            }
        }
    }

    fn of(file: File, path: &Path, force: bool, reading: &ReadOptions) -> Result<Appending> {
        let open = || Archive::from_file(file.try_clone()?, path, reading);
        let archive = match file.metadata().at(path)?.len() {
            0 => None,
            _ => Some(match open() {
                Err(error) if matches!(error.cause(), Error::Damaged(_)) => {
                    cut_torn_end(&file, path, force, error)?;
                    open()?
                }
                opened => opened?,
            }),
        };
        let length = archive.as_ref().map_or(0, Archive::compressed_size);
        // Beside the archive there is room if there is any; but its folder may be closed to us.
        let member = tempfile::tempfile_in(folder_of(path)).or_else(|_| tempfile::tempfile()).at(path)?;
        Ok(Appending { path: path.into(), file, length, archive, member })
    }

    pub fn archive(&self) -> Option<&Archive> {
        self.archive.as_ref()
    }

    /// Where the new member is to be written.
    pub fn output(&self) -> Result<OutputFile> {
        Ok(OutputFile::in_place(self.member.try_clone().at(&self.path)?, &self.path))
    }

    /// Adds what was written to the archive, so that it survives a crash. `access` is that of the new inputs.
    pub fn commit(mut self, access: Access) -> Result<()> {
        if !is_at(&self.file, &self.path) || self.file.metadata().at(&self.path)?.len() != self.length {
            return Err(Failure::at(&self.path, "was changed by something else, so nothing was appended"));
        }
        if access.narrow(&self.file).at(&self.path)? {
            report::hint(format!("{}: is now as private as what was appended", report::path(&self.path)));
        }
        self.copy().at(&self.path)
    }

    fn copy(&mut self) -> io::Result<()> {
        let size = self.member.seek(SeekFrom::End(0))?;
        self.member.rewind()?;
        self.file.seek(SeekFrom::Start(self.length))?;
        let growth = Growth::start(&self.file, self.length)?;
        // A disk may reorder writes, and the seal must not get there before the rest.
        for mut left in [size.saturating_sub(SEAL), size.min(SEAL)] {
            while left > 0 {
                let mut step = (&self.member).take(left.min(STEP));
                match growth.write(|| io::copy(&mut step, &mut &self.file))? {
                    0 => return Err(ErrorKind::UnexpectedEof.into()),
                    copied => left -= copied,
                }
            }
            self.file.sync_all()?;
        }
        growth.keep();
        Ok(())
    }
}

// Only the library promises to build on a Rust that has no file locks.
#[allow(clippy::incompatible_msrv)]
fn lock(file: &File, label: &Path) -> io::Result<()> {
    if file.try_lock().is_ok() {
        return Ok(());
    }
    report::hint(format!("{}: waiting for another append", report::path(label)));
    file.lock()
}

fn is_at(file: &File, path: &Path) -> bool {
    match (file.metadata(), fs::metadata(path)) {
        (Ok(open), Ok(named)) => !cfg!(unix) || same_file(&open, &named),
        _ => false,
    }
}

/// Fails with `damage` unless that is only a last member that stops short.
fn cut_torn_end(file: &File, path: &Path, force: bool, damage: Error) -> Result<()> {
    let Some(start) = Archive::torn_end(file.try_clone().at(path)?).at(path)? else {
        return Err(damage.into());
    };
    let torn = format!("{} bytes from byte {start} on", file.metadata().at(path)?.len() - start);
    if !force {
        let advice = "-f cuts it off; `tagzip decompress --salvage` restores what is intact in it";
        return Err(Failure::at(
            path,
            format!("has a torn end, as a killed append leaves: {torn}\n  {advice}"),
        ));
    }
    file.set_len(start).and_then(|()| file.sync_all()).at(path)?;
    report::hint(format!("{}: cut off a torn end: {torn}", report::path(path)));
    Ok(())
}
