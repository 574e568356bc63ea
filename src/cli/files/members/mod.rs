//! `--members`: turns the files of containers into a collection's entries, as they stream by.
//!
//! [`tar`], [`zip`], [`seven_zip`] and [`tagz`] each hand one format's members to a [`member::TakeMember`].
//! This file unpacks them and opens those that are containers again. [`register`] checks their names.

mod member;
mod register;
mod seven_zip;
mod tagz;
mod tar;
mod zip;

use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use tagzip::{Entry, EntryKind, ReadOptions};

use self::member::{Seekable, inside};
use self::register::Register;
use super::format::{self, Container, InputFormat};
use super::input::InputSource;
use super::{names, unpack};
use crate::failure::{At, Failure, Result};

/// Packings and containers inside each other. A gzipped file in a zip in a tar.gz is four deep.
const DEEPEST: usize = 16;
/// A zip or 7z that cannot be read in place stays in memory up to this size.
const SPOOL_IN_MEMORY: usize = 8 << 20;

/// Takes a collection's entries.
pub trait EntrySink {
    /// Stores `entry`, which messages call `label`, with the bytes of a file.
    fn store(&mut self, entry: &Entry, content: Option<Sniffed>, label: &Path) -> Result<()>;
}

/// Bytes, and what they were found to be.
pub struct Sniffed<'a> {
    pub bytes: Box<dyn Read + 'a>,
    pub format: InputFormat,
    /// Their name, less the suffixes of the packings that were taken off.
    pub name: PathBuf,
    /// The packings and containers around them.
    depth: usize,
}

impl<'a> Sniffed<'a> {
    /// Looks at `bytes` as they are.
    pub fn of(bytes: impl Read + 'a, name: &Path) -> io::Result<Self> {
        let (format, bytes) = format::sniff(bytes, name)?;
        Ok(Self { bytes: Box::new(bytes), format, name: name.into(), depth: 0 })
    }

    /// Takes off one packing, if there is one.
    pub fn unpack(self) -> io::Result<Self> {
        let InputFormat::Packed(packing) = self.format else {
            return Ok(self);
        };
        let name = format::without_packing(&self.name).unwrap_or(self.name);
        let depth = deeper(self.depth)?;
        Ok(Self { depth, ..Self::of(unpack::reader(packing, self.bytes)?, &name)? })
    }

    /// Takes off every packing.
    pub fn unpack_fully(mut self) -> io::Result<Self> {
        while matches!(self.format, InputFormat::Packed(_)) {
            self = self.unpack()?;
        }
        Ok(self)
    }

    /// The container that an input named by the user is. Its suffix counts too, so that a zip with
    /// a program in front is opened, and a container with a damaged start is an error.
    pub fn named_container(&self) -> Option<Container> {
        match self.format {
            InputFormat::Container(container) => Some(container),
            InputFormat::Plain => Container::named_by(&self.name),
            InputFormat::Packed(_) | InputFormat::Foreign(_) => None,
        }
    }

    /// The container that a file found in a folder or a container is.
    fn found_container(&self) -> Option<Container> {
        match self.format {
            // A .docx, .epub or .jar is a zip, but opening it would leave no such document to restore.
            InputFormat::Container(Container::Zip) if self.name.extension().is_some() => {
                Container::named_by(&self.name).map(|_| Container::Zip)
            }
            InputFormat::Container(container) => Some(container),
            _ => None,
        }
    }
}

fn deeper(depth: usize) -> io::Result<usize> {
    if depth == DEEPEST {
        let limit = format!("packings and containers are nested more than {DEEPEST} deep");
        return Err(tagzip::Error::Limit(limit).into());
    }
    Ok(depth + 1)
}

/// Feeds one collection.
pub struct MemberFeed<'a> {
    sink: &'a mut dyn EntrySink,
    /// For the tagzip archives among the containers.
    reading: &'a ReadOptions,
    register: Register,
}

impl<'a> MemberFeed<'a> {
    pub fn new(sink: &'a mut dyn EntrySink, reading: &'a ReadOptions) -> Self {
        Self { sink, reading, register: Register::default() }
    }

    /// Adds the members of a lone input, under the names that they have in it.
    pub fn add_lone(&mut self, container: Container, content: Sniffed, source: &InputSource) -> Result<()> {
        self.open(container, content, b"", Some(source), source.label())
    }

    /// Adds a file, folder or link of a listing. A container becomes a folder.
    pub fn add_listed(
        &mut self,
        entry: Entry,
        bytes: &mut dyn Read,
        source: &InputSource,
        was_named: bool,
    ) -> Result<()> {
        let place = MemberOrigin { depth: 0, source: Some(source), was_named, label: source.label() };
        self.add(entry, bytes, place)
    }

    /// Adds the links that were held back. Returns whether restoring will give every entry back.
    pub fn finish(mut self) -> Result<bool> {
        for link in self.register.release_links() {
            self.sink.store(&link, None, &names::to_path(&link.name))?;
        }
        Ok(self.register.all_distinct())
    }

    fn add(&mut self, mut entry: Entry, bytes: &mut dyn Read, place: MemberOrigin) -> Result<()> {
        let label = place.label;
        if entry.kind != EntryKind::File {
            self.register.enter(&entry, label)?;
            return match self.register.unless_held_back(entry) {
                Some(entry) => self.sink.store(&entry, None, label),
                None => Ok(()),
            };
        }
        let content = Sniffed::of(bytes, &names::to_path(&entry.name)).at(label)?;
        let content = Sniffed { depth: place.depth, ..content }.unpack_fully().at(label)?;
        let container = if place.was_named { content.named_container() } else { content.found_container() };
        if let Some(container) = container {
            return self.open(container, content, &entry.name, place.source, label);
        }
        if place.was_named {
            refuse_foreign(&content, label)?;
        }
        let name = names::stored(&content.name);
        self.register.note_rename(&entry.name, &name);
        entry.name = name;
        self.register.enter(&entry, label)?;
        self.sink.store(&entry, Some(content), label)
    }

    /// Adds a container's members below `folder`.
    fn open(
        &mut self,
        container: Container,
        content: Sniffed,
        folder: &[u8],
        source: Option<&InputSource>,
        label: &Path,
    ) -> Result<()> {
        let depth = deeper(content.depth).at(label)?;
        let source = source.filter(|source| source.is_named_file());
        let reading = self.reading;
        // A nameless stream is called after its archive, as on restoring.
        let own_name = names::without_extension(&content.name).unwrap_or_default();
        let own_name = own_name.file_name().unwrap_or_default().as_encoded_bytes();
        let visit = &mut |mut entry: Entry, bytes: &mut dyn Read| {
            let label = inside(label, &entry.name);
            if container == Container::Tagzip && entry.name.is_empty() && entry.kind == EntryKind::File {
                entry.name = own_name.into();
            } else if !register::tidy_name(&mut entry, &label)? {
                return Ok(());
            }
            if !folder.is_empty() {
                entry.name = [folder, b"/", &entry.name].concat();
            }
            self.add(entry, bytes, MemberOrigin { depth, source: None, was_named: false, label: &label })
        };
        match container {
            Container::Tar => {
                let again = source.map(|source| move || read_again(source));
                tar::each(content.bytes, again.as_ref().map(|again| again as _), label, visit)
            }
            Container::Zip => zip::each(seekable(content, source, label)?, label, visit),
            Container::SevenZip => seven_zip::each(seekable(content, source, label)?, label, visit),
            Container::Tagzip => tagz::each(content.bytes, reading, label, visit),
        }
    }
}

/// Where an entry comes from.
#[derive(Clone, Copy)]
struct MemberOrigin<'a> {
    depth: usize,
    /// Its file on disk, unless it is inside another.
    source: Option<&'a InputSource>,
    /// The user named it as an input.
    was_named: bool,
    label: &'a Path,
}

/// The user asked for the members of this input, so storing it as it is would be no success.
pub fn refuse_foreign(content: &Sniffed, label: &Path) -> Result<()> {
    match content.format {
        InputFormat::Foreign(name) => {
            Err(Failure::at(label, format!("is {name} data, which --members does not open")))
        }
        _ => Ok(()),
    }
}

fn read_again(source: &InputSource) -> Result<Box<dyn Read>> {
    let content = Sniffed::of(source.open()?.into_file(), &source.path).and_then(Sniffed::unpack_fully);
    Ok(content.at(source.label())?.bytes)
}

/// zip and 7z have their lists at the end, so one that is packed, piped or nested is copied first.
fn seekable(mut content: Sniffed, source: Option<&InputSource>, label: &Path) -> Result<Box<dyn Seekable>> {
    if let Some(source) = source.filter(|_| content.depth == 0) {
        return Ok(Box::new(source.open()?));
    }
    // The copy has no name, so it goes away however the process ends.
    let mut copy = tempfile::spooled_tempfile(SPOOL_IN_MEMORY);
    io::copy(&mut content.bytes, &mut copy).and_then(|_| copy.rewind()).map_err(|cause| {
        match cause.raw_os_error() {
            Some(_) => Failure::at(label, format!("cannot copy to a temporary file: {cause}")),
            None => Failure::at(label, cause),
        }
    })?;
    Ok(Box::new(copy))
}
