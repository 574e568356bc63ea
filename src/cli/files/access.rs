//! Who may read an output: nobody who could not read every input.
//!
//! An output takes its inputs' group. Where it cannot, or they have several, its group and everybody
//! else get only what the inputs gave to both, as with xz.

use std::fs::{self, File};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use super::input::InputSource;

const OWNER: u32 = 0o700;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const READ: u32 = 0o444;
const READ_WRITE: u32 = 0o666;

/// The most that an output may allow.
#[derive(Clone, Copy)]
pub struct Access {
    mode: u32,
    /// The group that `mode` is meant for, if it matters which.
    group: Option<u32>,
}

impl Access {
    /// For an output made from `inputs`. Pipes, devices and links say nothing about their bytes.
    pub fn of<'a>(inputs: impl IntoIterator<Item = &'a InputSource>) -> Self {
        let mut all = Self { mode: READ_WRITE, group: None };
        for input in inputs.into_iter().filter_map(Self::of_one) {
            all.group = all.group.or(input.group);
            let allowed = if input.group == all.group { input.mode } else { for_any_group(input.mode) };
            all.mode &= allowed | OWNER;
        }
        all
    }

    #[cfg(unix)]
    fn of_one(InputSource { metadata, .. }: &InputSource) -> Option<Self> {
        let mut mode = metadata.mode() & READ_WRITE;
        if metadata.is_dir() {
            // Listing a folder that one cannot enter shows none of its files.
            let entered = metadata.mode() & 0o111;
            mode &= entered << 2 | entered << 1;
        } else if !metadata.is_file() {
            return None;
        }
        Some(Self { mode, group: (mode != for_any_group(mode)).then_some(metadata.gid()) })
    }

    #[cfg(not(unix))]
    fn of_one(_: &InputSource) -> Option<Self> {
        None
    }

    /// This, within a stored mode if there is one.
    pub fn at_most(self, stored: Option<u32>) -> Self {
        Self { mode: self.mode & stored.unwrap_or(READ_WRITE), ..self }
    }

    /// For an entry restored into a folder, which keeps its stored mode: the folder guards it.
    ///
    /// Setuid, setgid and sticky bits go, as an archive is not trusted to set them.
    pub fn for_member(self, stored: u32) -> Self {
        let is_public = self.mode & READ == READ;
        Self { mode: stored & 0o777, group: self.group.filter(|_| !is_public) }
    }

    /// For a file restored alone. Whoever cannot read the archive gets nothing of its stored mode.
    pub fn for_lone_file(self, stored: u32) -> Self {
        let classes = [OWNER, GROUP, OTHERS].into_iter();
        let readers: u32 = classes.filter(|class| self.mode & class & READ != 0).sum();
        self.for_member(stored & readers)
    }

    /// Creates `path` and the folders above it, unless it exists.
    pub fn create_folders(self, path: &Path) -> io::Result<()> {
        if let Some(parent) = path.parent() {
            fs::create_dir_all(parent)?;
        }
        match self.create_folder(path) {
            Err(_) if path.is_dir() => Ok(()),
            created => created,
        }
    }
}

#[cfg(unix)]
impl Access {
    pub fn mode(self) -> u32 {
        self.mode
    }

    pub fn group(self) -> Option<u32> {
        self.group
    }

    /// The mode for a file that has ended up in `group`.
    pub fn mode_in(self, group: u32) -> u32 {
        if self.group.is_none_or(|meant| meant == group) { self.mode } else { for_any_group(self.mode) }
    }

    /// Takes from an existing file whatever it allows those who may not read, and tells whether there was any.
    pub fn narrow(self, file: &File) -> io::Result<bool> {
        let metadata = file.metadata()?;
        let allowed = self.mode_in(metadata.gid());
        let barred: u32 = [GROUP, OTHERS].into_iter().filter(|class| allowed & class & READ == 0).sum();
        if metadata.mode() & barred & READ == 0 {
            return Ok(false);
        }
        file.set_permissions(PermissionsExt::from_mode(metadata.mode() & !barred))?;
        Ok(true)
    }

    /// Sets exactly this group and mode, or a narrower mode if the group is refused.
    pub fn give_to(self, file: &File) -> io::Result<()> {
        let mut mode = self.mode;
        if self.group.is_some() {
            let _ = fchown(file, None, self.group);
            mode = self.mode_in(file.metadata()?.gid());
        }
        file.set_permissions(PermissionsExt::from_mode(mode))
    }

    pub fn give_to_folder(self, path: &Path) -> io::Result<()> {
        self.give_to(&File::open(path)?)
    }

    /// Creates a folder that only those who may read can enter.
    pub fn create_folder(self, path: &Path) -> io::Result<()> {
        let readers = self.mode & READ;
        // Whether a reader may also write is left to the umask, as for any new folder.
        let mode = readers | readers >> 1 | readers >> 2;
        fs::DirBuilder::new().mode(mode).create(path)?;
        if self.group.is_some() && mode != for_any_group(mode) {
            // The folder is still empty, and entering it is checked anew at each use.
            let created = fs::metadata(path)?;
            let _ = std::os::unix::fs::chown(path, None, self.group);
            if Some(fs::metadata(path)?.gid()) != self.group {
                let _ = fs::set_permissions(path, PermissionsExt::from_mode(for_any_group(created.mode())));
            }
        }
        Ok(())
    }
}

#[cfg(not(unix))]
impl Access {
    pub fn narrow(self, _: &File) -> io::Result<bool> {
        Ok(false)
    }

    pub fn give_to(self, _: &File) -> io::Result<()> {
        Ok(())
    }

    pub fn give_to_folder(self, _: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn create_folder(self, path: &Path) -> io::Result<()> {
        fs::create_dir(path)
    }
}

/// What is safe of `mode` whatever the group: its group and the others get what both had.
fn for_any_group(mode: u32) -> u32 {
    let both = mode >> 3 & mode & OTHERS;
    mode & OWNER | both << 3 | both
}
