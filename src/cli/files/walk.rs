//! Lists what goes into a collection, before any output exists.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use tagzip::{Entry, EntryKind};
use walkdir::WalkDir;

use super::attributes::Attributes;
use super::input::{InputSource, is_dash};
use super::{format, names, output};
use crate::failure::{At, Failure, Result, carry_on};
use crate::report;

/// A source, and the name that it is stored under.
pub struct NamedSource {
    pub source: InputSource,
    pub name: Vec<u8>,
    /// The name has lost a compressor's suffix or, for a link, the target has.
    renamed: bool,
}

impl NamedSource {
    /// With `unpack`, the name of a packed file loses its suffix.
    pub fn new(source: InputSource, name: &Path, unpack: bool) -> Self {
        let is_data = !source.metadata.is_dir() && !source.metadata.is_symlink();
        let inner = (unpack && is_data).then(|| format::inner_name(&source.path)).flatten();
        let name = match inner.as_deref().and_then(Path::file_name) {
            Some(inner) => names::stored(&name.with_file_name(inner)),
            None => names::stored(name),
        };
        Self { source, name, renamed: inner.is_some() }
    }

    pub fn entry(&self) -> Result<Entry> {
        let InputSource { path, metadata } = &self.source;
        let kind = if metadata.is_dir() {
            EntryKind::Folder
        } else if metadata.is_symlink() {
            let mut target = fs::read_link(path).at(path)?;
            if self.renamed {
                target = format::without_packing(&target).unwrap_or(target);
            }
            EntryKind::Link(target.into_os_string().into_encoded_bytes())
        } else {
            EntryKind::File
        };
        let mut entry = Entry::new(self.name.clone(), kind);
        Attributes { mode: entry.mode, modified: entry.modified } = Attributes::of(metadata);
        Ok(entry)
    }
}

#[derive(Default)]
pub struct Listing {
    /// In byte order of their names.
    pub items: Vec<NamedSource>,
    /// Something could not be read, and was reported.
    pub unreadable: bool,
    /// A socket, FIFO or device was left out, and reported.
    pub unstorable: bool,
}

impl Listing {
    /// Names are relative to a lone folder, or else to the deepest folder that holds every input.
    pub fn of(inputs: &[InputSource], unpack: bool) -> Result<Self> {
        let mut listing = Self::default();
        if let [folder] = inputs
            && folder.metadata.is_dir()
        {
            listing.add_contents(&folder.path, Path::new(""), unpack)?;
        } else {
            for (input, name) in inputs.iter().zip(relative_names(inputs)?) {
                if input.metadata.is_dir() {
                    listing.add_contents(&input.path, &name, unpack)?;
                }
                listing.add(input.clone(), &name, unpack);
            }
        }
        listing.items.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        listing.items.dedup_by(|a, b| a.name == b.name && a.source.path == b.source.path);
        if let Some([a, b]) = listing.items.windows(2).find(|pair| pair[0].name == pair[1].name) {
            let other = report::path(&b.source.path);
            return Err(Failure::at(
                &a.source.path,
                format!("would be stored under the same name as {other}"),
            ));
        }
        listing.follow_renames();
        Ok(listing)
    }

    /// Marks the links that point at a file which loses its suffix.
    fn follow_renames(&mut self) {
        if !self.items.iter().any(|item| item.source.metadata.is_symlink()) {
            return;
        }
        let renamed = self.items.iter().filter(|item| item.renamed);
        let renamed: HashSet<_> = renamed.filter_map(|item| absolute(&item.source.path).ok()).collect();
        for link in self.items.iter_mut().filter(|item| item.source.metadata.is_symlink()) {
            let path = &link.source.path;
            let target =
                fs::read_link(path).and_then(|target| absolute(&output::folder_of(path).join(target)));
            link.renamed = target.is_ok_and(|target| renamed.contains(&target));
        }
    }

    fn add_contents(&mut self, folder: &Path, prefix: &Path, unpack: bool) -> Result<()> {
        // An unreadable root is no partial loss but the whole input.
        fs::read_dir(folder).at(folder)?;
        for found in WalkDir::new(folder).min_depth(1) {
            let source = match found {
                Ok(found) => {
                    let path = found.path().to_owned();
                    fs::symlink_metadata(&path).at(&path).map(|metadata| InputSource { path, metadata })
                }
                Err(error) => Err(match (error.path(), error.io_error()) {
                    (Some(path), Some(cause)) => Failure::at(path, cause),
                    _ => Failure::at(folder, &error),
                }),
            };
            let Some(source) = carry_on(source)? else {
                self.unreadable = true;
                continue;
            };
            let name = prefix.join(source.path.strip_prefix(folder).unwrap_or(&source.path));
            self.add(source, &name, unpack);
        }
        Ok(())
    }

    fn add(&mut self, source: InputSource, name: &Path, unpack: bool) {
        let kind = source.metadata.file_type();
        if kind.is_file() || kind.is_dir() || kind.is_symlink() {
            self.items.push(NamedSource::new(source, name, unpack));
        } else {
            self.unstorable = true;
            let path = report::path(&source.path);
            report::error(format!("{path}: a socket, FIFO or device cannot be stored in a collection"));
        }
    }
}

/// `paths`, with each folder replaced by the archives below it.
pub fn archives_below(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut archives = Vec::new();
    for path in paths {
        if !path.is_dir() {
            archives.push(path.clone());
            continue;
        }
        let before = archives.len();
        for found in WalkDir::new(path).sort_by_file_name() {
            let found = found.map_err(|cause| Failure::at(path, cause))?;
            if found.file_type().is_file() && names::without_extension(found.path()).is_some() {
                archives.push(found.into_path());
            }
        }
        if archives.len() == before {
            return Err(Failure::at(path, "no .tagz archive is in this folder"));
        }
    }
    Ok(archives)
}

/// Resolves every link on the way to `path`. A link at its end keeps its own name.
fn absolute(path: &Path) -> std::io::Result<PathBuf> {
    match path.file_name() {
        Some(name) => fs::canonicalize(output::folder_of(path)).map(|folder| folder.join(name)),
        None => fs::canonicalize(path),
    }
}

fn relative_names(inputs: &[InputSource]) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for InputSource { path, .. } in inputs {
        if is_dash(path) {
            return Err(Failure::new("standard input has no name, so it cannot be part of a collection"));
        }
        paths.push(absolute(path).at(path)?);
    }
    let holds_all = |folder: &&Path| paths.iter().all(|path| path != folder && path.starts_with(folder));
    let base = paths.first().and_then(|first| first.ancestors().find(holds_all));
    let base = base.ok_or_else(|| Failure::new("no folder holds all the inputs"))?;
    Ok(paths.iter().filter_map(|path| path.strip_prefix(base).ok()).map(PathBuf::from).collect())
}
