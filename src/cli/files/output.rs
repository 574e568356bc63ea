//! Creating, syncing and removing files, in an order that never loses data.
//!
//! 1. [`OutputFile::create`] refuses a target that is an input, or that exists without `-f`.
//! 2. The bytes go to a temporary file beside the target. A failure or a signal removes it, and
//!    the old target has not been touched.
//! 3. [`OutputFile::commit`] syncs the file, renames it over the target and syncs the folder. Without
//!    `-f` the rename itself refuses to replace, so a target that appeared meanwhile survives.
//! 4. Only then may [`remove_sources`] run, and it leaves any source that has changed since.
//!
//! Standard output, a FIFO or a device is written in place. Nothing shows that those bytes reached
//! a disk, so they never allow a source to be removed.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::access::Access;
use super::attributes::{is_block_device, same_file, unchanged};
use super::input::{InputSource, is_dash};
use super::temporary::Temporary;
use crate::failure::{At, Failure, Result, WriteError};
use crate::{progress, report};

const BUFFER: usize = 128 << 10;
const EXISTS: &str = "already exists; -f overwrites it";

/// Where an output goes.
pub enum Destination {
    Stdout,
    /// A path that the user gave: a symbolic link there is followed, as by a shell's `>`.
    Named(PathBuf),
    /// A path that we made up: a symbolic link there is never followed.
    Derived(PathBuf),
}

impl Destination {
    pub fn named(path: &Path) -> Self {
        if is_dash(path) { Self::Stdout } else { Self::Named(path.into()) }
    }

    pub fn label(&self) -> &Path {
        match self {
            Self::Stdout => Path::new("standard output"),
            Self::Named(path) | Self::Derived(path) => path,
        }
    }

    /// What is there now.
    pub fn existing(&self) -> Option<Metadata> {
        match self {
            Self::Stdout => super::duplicate(io::stdout()).and_then(|file| file.metadata()).ok(),
            Self::Named(path) => fs::metadata(path).ok(),
            Self::Derived(path) => fs::symlink_metadata(path).ok(),
        }
    }

    /// Whether this is `-`, or a name such as `/dev/stdout` for the file that a shell has opened.
    fn is_stdout(&self, existing: Option<&Metadata>) -> bool {
        match (self, existing) {
            (Self::Stdout, _) => true,
            (Self::Named(path), Some(existing)) if path.is_symlink() => {
                Self::Stdout.existing().is_some_and(|stdout| same_file(&stdout, existing))
            }
            _ => false,
        }
    }
}

/// How far a finished output is known to have got.
#[derive(Clone, Copy, PartialEq)]
pub enum Durability {
    OnDisk,
    Unknown,
}

/// An output being written. Dropping it before [`OutputFile::commit`] leaves the target as it was.
pub struct OutputFile {
    writer: BufWriter<File>,
    label: PathBuf,
    written: u64,
    /// `None` when writing in place.
    pending: Option<Pending>,
}

struct Pending {
    temporary: Temporary,
    target: PathBuf,
    force: bool,
}

impl OutputFile {
    pub fn stdout() -> Result<Self> {
        let label = Destination::Stdout.label();
        Ok(Self::new(super::duplicate(io::stdout()).at(label)?, label, None))
    }

    /// Opens `target`. A new file is never more readable than `access` allows.
    pub fn create<'a>(
        target: &Destination,
        inputs: impl IntoIterator<Item = &'a InputSource>,
        force: bool,
        access: Access,
    ) -> Result<Self> {
        let path = target.label();
        let existing = target.existing();
        if let Some(existing) = &existing {
            refuse_inputs(path, existing, inputs)?;
        }
        if target.is_stdout(existing.as_ref()) {
            return Self::stdout();
        }
        let Some(existing) = existing else {
            return Self::beside(path, force, access);
        };
        let in_place = !existing.is_file() && !existing.is_symlink();
        if existing.is_dir() {
            Err(Failure::at(path, "is a folder; the output must be a file"))
        } else if !force && (!in_place || is_block_device(&existing)) {
            Err(Failure::at(path, EXISTS))
        } else if in_place {
            Ok(Self::new(File::options().write(true).open(path).at(path)?, path, None))
        } else if matches!(target, Destination::Named(_)) && path.is_symlink() {
            Self::beside(&fs::canonicalize(path).at(path)?, force, access)
        } else {
            Self::beside(path, force, access)
        }
    }

    /// Opens a file that will take the name `target` itself, whatever has that name now.
    pub fn beside(target: &Path, force: bool, access: Access) -> Result<Self> {
        let (file, temporary) = Temporary::file(folder_of(target), access).at(target)?;
        Ok(Self::new(file, target, Some(Pending { temporary, target: target.into(), force })))
    }

    /// Writes to a file that is open already, and that messages call `label`.
    pub fn in_place(file: File, label: &Path) -> Self {
        Self::new(file, label, None)
    }

    fn new(file: File, label: &Path, pending: Option<Pending>) -> Self {
        Self { writer: BufWriter::with_capacity(BUFFER, file), label: label.into(), written: 0, pending }
    }

    pub fn is_terminal(&self) -> bool {
        self.writer.get_ref().is_terminal()
    }

    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        if self.is_terminal() && !force {
            let cause = "is a terminal, and the output is binary; redirect it, or force it with -f";
            return Err(Failure::at(&self.label, cause));
        }
        Ok(())
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).at(&self.label)
    }

    pub fn line(&mut self, text: impl std::fmt::Display) -> Result<()> {
        writeln!(self, "{text}").at(&self.label)
    }

    /// Gives a new file its stored mode and time. Call it after the last write.
    pub fn set_attributes(&mut self, access: Option<Access>, modified: Option<SystemTime>) -> Result<()> {
        self.flush().at(&self.label)?;
        if self.pending.is_some() {
            // Some file systems keep neither, and the bytes matter more.
            let file = self.writer.get_ref();
            if let Some(access) = access {
                let _ = access.give_to(file);
            }
            if let Some(time) = modified {
                let _ = file.set_modified(time);
            }
        }
        Ok(())
    }

    /// Finishes the output so that it survives a crash.
    pub fn commit(self) -> Result<Durability> {
        let Some(target) = self.finish(true)? else {
            return Ok(Durability::Unknown);
        };
        sync_folder(folder_of(&target))?;
        Ok(Durability::OnDisk)
    }

    /// Flushes and renames, leaving the folder to be synced. Returns the path of a new file.
    pub fn finish(mut self, sync: bool) -> Result<Option<PathBuf>> {
        self.flush().at(&self.label)?;
        let Some(Pending { temporary, target, force }) = self.pending else {
            return Ok(None);
        };
        if sync {
            self.writer.get_ref().sync_all().at(&target)?;
        }
        drop(self.writer);
        rename(temporary, &target, force)?;
        Ok(Some(target))
    }

    /// Names this output in a write error, which may surface while an input is being blamed.
    fn blame(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), WriteError(format!("{}: {cause}", report::path(&self.label))))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.written == 0 {
            progress::before_output();
        }
        let taken = self.writer.write(bytes).map_err(|cause| self.blame(cause))?;
        self.written += taken as u64;
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|cause| self.blame(cause))
    }
}

/// Fails if `existing`, which is about to be replaced, is one of `inputs`.
pub fn refuse_inputs<'a>(
    path: &Path,
    existing: &Metadata,
    inputs: impl IntoIterator<Item = &'a InputSource>,
) -> Result<()> {
    if existing.is_file() && inputs.into_iter().any(|input| same_file(&input.metadata, existing)) {
        return Err(Failure::at(path, "input and output are the same file"));
    }
    Ok(())
}

/// Makes a symbolic link at `path` that points to `to`.
pub fn create_link(path: &Path, to: &Path, force: bool) -> Result<()> {
    #[cfg(unix)]
    let link = |at: &Path| std::os::unix::fs::symlink(to, at);
    #[cfg(windows)]
    let link = |at: &Path| std::os::windows::fs::symlink_file(to, at);
    #[cfg(not(any(unix, windows)))]
    let link = |_: &Path| Err(io::Error::other(format!("cannot link to {}", to.display())));
    let ((), temporary) = Temporary::make(folder_of(path), link).at(path)?;
    rename(temporary, path, force)
}

fn rename(temporary: Temporary, target: &Path, force: bool) -> Result<()> {
    match temporary.rename(target, force) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Err(Failure::at(target, EXISTS)),
        renamed => renamed.at(target),
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the names in `folder` survive a crash, where the system lets a folder be synced.
pub fn sync_folder(folder: &Path) -> Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
        synced => synced.at(folder),
    }
}

/// Carries out `--rm`. A folder must come after its contents, and stays if anything is left in it.
pub fn remove_sources<'a>(sources: impl IntoIterator<Item = &'a InputSource>, stored: Durability) {
    for source in sources.into_iter().filter(|source| !is_dash(&source.path)) {
        if stored == Durability::Unknown {
            return report::hint("--rm removed nothing, as the output is not a regular file");
        }
        if let Err(Failure::Message(message)) = remove(source) {
            report::error(message);
        }
    }
}

fn remove(InputSource { path, metadata }: &InputSource) -> Result<()> {
    use io::ErrorKind::{DirectoryNotEmpty, InvalidInput, NotADirectory, NotFound};
    let removed = if metadata.is_dir() {
        fs::remove_dir(path)
    } else if metadata.is_file() || metadata.is_symlink() {
        let now = if metadata.is_file() { fs::metadata(path) } else { fs::symlink_metadata(path) };
        if now.is_ok_and(|now| !unchanged(metadata, &now)) {
            return Err(Failure::at(path, "changed after it was read, so it was not removed"));
        }
        fs::remove_file(path)
    } else {
        Ok(())
    };
    match removed {
        // A folder may hold the output, be `.`, or have been named by a link.
        Err(cause) if matches!(cause.kind(), DirectoryNotEmpty | InvalidInput | NotADirectory | NotFound) => {
            Ok(())
        }
        Err(cause) => Err(Failure::at(path, format!("cannot be removed: {cause}"))),
        Ok(()) => Ok(()),
    }
}
