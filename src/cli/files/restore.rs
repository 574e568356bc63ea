//! Restores entries into a folder, trusting none of their names.
//!
//! A name may not be absolute or hold `..`, and every folder on the way to it must be a real one.
//! The last step is a rename, which replaces a symbolic link instead of following it. A folder is
//! never replaced, so one that has been checked stays safe for the rest of the run.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use filetime::FileTime;
use tagzip::{Entry, EntryKind};

use super::access::Access;
use super::archive::{self, ArchiveSource};
use super::attributes::Attributes;
use super::names;
use super::output::{self, OutputFile};
use crate::failure::{At, Failure, Result, carry_on};
use crate::report;

pub struct FolderRestorer<'a> {
    root: &'a Path,
    archives: &'a [ArchiveSource],
    /// What the archives allow.
    access: Access,
    force: bool,
    /// Syncing each file is slow, and needed only if the archive is to be removed.
    sync: bool,
    /// Known to be real folders, relative to the root.
    folders: BTreeMap<PathBuf, Folder>,
    /// Files and links that this run has met.
    taken: HashSet<PathBuf>,
    /// The file being written.
    current: Option<(OutputFile, Attributes)>,
    complete: bool,
}

struct Folder {
    created: bool,
    attributes: Attributes,
}

impl<'a> FolderRestorer<'a> {
    pub fn new(root: &'a Path, archives: &'a [ArchiveSource], force: bool, sync: bool) -> Result<Self> {
        if root.exists() && !root.is_dir() {
            return Err(Failure::at(
                root,
                "is not a folder; -c writes a collection's files one after another",
            ));
        }
        // The mode of the folder that was compressed is not stored, but its archive was as private.
        let access = Access::of(archive::local(archives));
        access.create_folders(root).at(root)?;
        Ok(Self {
            root,
            archives,
            access,
            force,
            sync,
            folders: BTreeMap::new(),
            taken: HashSet::new(),
            current: None,
            complete: true,
        })
    }

    /// Ends the file before and begins `entry`. An entry that is refused is reported and skipped.
    pub fn start(&mut self, entry: &Entry, archive: &ArchiveSource) -> Result<()> {
        self.end_file()?;
        let started = self.place(entry, archive);
        self.complete &= carry_on(started)?.is_some();
        Ok(())
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.current.as_mut().map_or(Ok(()), |(output, _)| output.put(bytes))
    }

    /// Gives the file being written its real name.
    pub fn end_file(&mut self) -> Result<()> {
        if let Some((mut output, attributes)) = self.current.take() {
            let access = attributes.mode.map(|mode| self.access.for_member(mode));
            output.set_attributes(access, attributes.modified)?;
            self.complete &= carry_on(output.finish(self.sync))?.is_some();
        }
        Ok(())
    }

    /// Throws away the file being written.
    pub fn abandon_file(&mut self) {
        self.current = None;
        self.complete = false;
    }

    /// Returns whether every entry was restored.
    pub fn finish(mut self) -> Result<bool> {
        self.end_file()?;
        // Last and deepest first: writing changes a folder's time, and its mode may forbid writing.
        for (relative, Folder { created, attributes }) in self.folders.iter().rev() {
            let path = self.root.join(relative);
            if self.sync {
                output::sync_folder(&path)?;
            }
            if *created || self.force {
                if let Some(time) = attributes.modified {
                    let _ = filetime::set_file_mtime(&path, time.into());
                }
                if let Some(mode) = attributes.mode {
                    let _ = self.access.for_member(mode).give_to_folder(&path);
                }
            }
        }
        if self.sync {
            // The root may be new, and so may the folders above it.
            let root = fs::canonicalize(self.root).at(self.root)?;
            let _ = root.ancestors().skip(1).try_for_each(output::sync_folder);
            output::sync_folder(&root)?;
        }
        Ok(self.complete)
    }

    fn place(&mut self, entry: &Entry, archive: &ArchiveSource) -> Result<()> {
        let relative = relative_path(entry, archive)?;
        let attributes = Attributes::stored_in(entry);
        if matches!(entry.kind, EntryKind::Folder) {
            self.make_folders(&relative)?;
            self.folders.entry(relative).and_modify(|folder| folder.attributes = attributes);
            return Ok(());
        }
        let path = self.root.join(&relative);
        let Some(parent) = relative.parent() else {
            return Err(Failure::at(
                archive.label(),
                "holds a file without a name; -c or -o FILE restores it",
            ));
        };
        self.make_folders(parent)?;
        if !self.taken.insert(relative) {
            return Err(Failure::at(&path, "two archived files have this name; only the first is restored"));
        }
        if self.force
            && let Ok(existing) = fs::symlink_metadata(&path)
        {
            output::refuse_inputs(&path, &existing, archive::local(self.archives))?;
        }
        if let EntryKind::Link(to) = &entry.kind {
            output::create_link(&path, &names::to_path(to), self.force)?;
            if let Some(time) = entry.modified.map(FileTime::from) {
                let _ = filetime::set_symlink_file_times(&path, time, time);
            }
        } else {
            self.current = Some((
                OutputFile::beside(&path, self.force, self.access.at_most(attributes.mode))?,
                attributes,
            ));
        }
        Ok(())
    }

    fn make_folders(&mut self, relative: &Path) -> Result<()> {
        let known = |folder: &Path| folder.as_os_str().is_empty() || self.folders.contains_key(folder);
        let unknown: Vec<_> = relative.ancestors().take_while(|folder| !known(folder)).collect();
        for folder in unknown.into_iter().rev() {
            let path = self.root.join(folder);
            let created = match self.access.create_folder(&path) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => false,
                made => made.map(|()| true).at(&path)?,
            };
            if !created && !fs::symlink_metadata(&path).at(&path)?.is_dir() {
                return Err(Failure::at(
                    &path,
                    "is a symbolic link or a file, so nothing is restored below it",
                ));
            }
            self.folders.insert(folder.into(), Folder { created, attributes: Attributes::default() });
        }
        Ok(())
    }
}

/// Where `entry` goes below the root. A nameless stream is named after its archive.
fn relative_path(entry: &Entry, archive: &ArchiveSource) -> Result<PathBuf> {
    if entry.name.is_empty() && matches!(entry.kind, EntryKind::File) && !archive.is_stdin() {
        let original = names::without_extension(archive.namesake()).unwrap_or_default();
        return Ok(original.file_name().unwrap_or_default().into());
    }
    names::confined(&entry.name).ok_or_else(|| {
        let name = report::printable(&entry.name);
        Failure::at(archive.label(), format!("{name}: not restored, as the name leads outside the folder"))
    })
}
