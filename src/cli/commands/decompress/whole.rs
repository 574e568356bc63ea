//! Restores whole archives, to one stream or into a folder.

use tagzip::{Decoder, Entry, EntryKind, Piece, ReadOptions};

use super::Args;
use crate::failure::{At, Failure, Result, carry_on};
use crate::files::access::Access;
use crate::files::archive::{self, ArchiveBytes, ArchiveSource};
use crate::files::attributes::Attributes;
use crate::files::names;
use crate::files::output::{self, Destination, Durability, OutputFile};
use crate::files::restore::FolderRestorer;
use crate::report;

/// Where salvaged bytes go in a folder when their file's name is lost.
const ORPHAN: &str = "tagzip-salvaged";

/// Restores `archives` to one place, which is a folder if any of them holds a collection.
pub fn restore(args: &Args, archives: &[ArchiveSource], options: &ReadOptions) -> Result<()> {
    let job = RestoreJob { args, archives, options };
    let first = job.open(&archives[0])?;
    let target = target(args, &archives[0])?;
    let stored = match is_folder(&target, first.is_collection()) {
        true => job.fill_folder(Ok(first), &target)?,
        false => job.fill_stream(first, &target)?,
    };
    if stored.is_some() {
        for archive in archives {
            report::detail(format!(
                "{}: restored to {}",
                report::path(archive.label()),
                report::path(target.label())
            ));
        }
    }
    match stored {
        Some(stored) if args.removes() => {
            output::remove_sources(archive::local(archives), stored);
            if archives.iter().any(|archive| archive.local().is_none()) {
                report::hint("--rm removes nothing from a server");
            }
        }
        None if args.removes() => report::hint("--rm removed nothing, as not every entry was restored"),
        _ => {}
    }
    Ok(())
}

struct RestoreJob<'a> {
    args: &'a Args,
    archives: &'a [ArchiveSource],
    options: &'a ReadOptions,
}

type OpenedDecoder = Result<Decoder<ArchiveBytes>>;

impl RestoreJob<'_> {
    fn open(&self, source: &ArchiveSource) -> OpenedDecoder {
        match self.args.salvage {
            true => Decoder::salvage(source.seekable()?, self.options).at(source.label()),
            false => Decoder::new(source.stream()?, self.options).at(source.label()),
        }
    }

    fn decoders(&self, first: OpenedDecoder) -> impl Iterator<Item = (&ArchiveSource, OpenedDecoder)> {
        let rest = self.archives[1..].iter().map(|source| self.open(source));
        self.archives.iter().zip(std::iter::once(first).chain(rest))
    }

    fn fill_folder(&self, first: OpenedDecoder, target: &Destination) -> Result<Option<Durability>> {
        let RestoreJob { args, archives, .. } = self;
        let mut restorer = FolderRestorer::new(target.label(), archives, args.writing.force, args.removes())?;
        for (source, decoder) in self.decoders(first) {
            let restored = decoder.and_then(|decoder| to_folder(decoder, source, &mut restorer));
            if carry_on(restored)?.is_none() {
                restorer.abandon_file();
            }
        }
        Ok(restorer.finish()?.then_some(Durability::OnDisk))
    }

    fn fill_stream(&self, first: Decoder<ArchiveBytes>, target: &Destination) -> Result<Option<Durability>> {
        let mut stream = JoinedFiles::create(target, self.archives, self.args.writing.force)?;
        let single = is_folder(target, true);
        for (source, decoder) in self.decoders(Ok(first)) {
            if !stream.append(decoder?, source, single)? {
                drop(stream);
                return self.restart_as_folder(source, target);
            }
        }
        stream.commit()
    }

    /// For when `source` turns out to hold a collection after a single file.
    fn restart_as_folder(&self, source: &ArchiveSource, target: &Destination) -> Result<Option<Durability>> {
        if self.archives.iter().any(|archive| !archive.can_be_read_again()) {
            let advice = "a collection follows a single file; restore them with `-o FOLDER/`, or use -c";
            return Err(Failure::at(source.label(), advice));
        }
        self.fill_folder(self.open(&self.archives[0]), target)
    }
}

fn target(args: &Args, archive: &ArchiveSource) -> Result<Destination> {
    let derived = || names::without_extension(archive.namesake()).map(Destination::Derived);
    let target = args.writing.target(archive.given_name()).or_else(derived);
    target.ok_or_else(|| {
        Failure::at(archive.given_name(), "does not end in .tagz; name the output with -o, or use -c")
    })
}

fn is_folder(target: &Destination, collection: bool) -> bool {
    match target {
        Destination::Stdout => false,
        Destination::Derived(_) => collection,
        Destination::Named(path) => {
            let is_device = target.existing().is_some_and(|found| !found.is_file() && !found.is_dir());
            names::means_folder(path) || collection && !is_device
        }
    }
}

fn to_folder(
    mut decoder: Decoder<ArchiveBytes>,
    source: &ArchiveSource,
    restorer: &mut FolderRestorer,
) -> Result<()> {
    let _progress = source.progress();
    let mut current = None;
    let mut after_loss = false;
    while let Some(piece) = decoder.next_piece().at(source.label())? {
        match piece {
            Piece::Entry(entry) => {
                // A file that goes on after a gap is the same file, not a second of that name.
                let resumes = after_loss && current.as_ref() == Some(&entry.name);
                after_loss = false;
                if !resumes {
                    restorer.start(entry, source)?;
                    current = Some(entry.name.clone());
                }
            }
            Piece::Data(bytes) => {
                if current.is_none() {
                    restorer.start(&Entry::new(ORPHAN, EntryKind::File), source)?;
                    current = Some(ORPHAN.into());
                }
                restorer.write(bytes)?;
            }
            Piece::Lost(loss) => {
                report::loss(loss, source.label());
                after_loss = true;
            }
            _ => {}
        }
    }
    restorer.end_file()
}

/// The files of archives, one after another.
struct JoinedFiles {
    output: OutputFile,
    access: Access,
    entries: u64,
    attributes: Attributes,
    /// A stream has no place for folders and links.
    only_files: bool,
}

impl JoinedFiles {
    fn create(target: &Destination, archives: &[ArchiveSource], force: bool) -> Result<Self> {
        let access = Access::of(archive::local(archives));
        let output = OutputFile::create(target, archive::local(archives), force, access)?;
        Ok(Self { output, access, entries: 0, attributes: Attributes::default(), only_files: true })
    }

    /// Returns false, at once, if it meets a collection and only `single` files are wanted.
    fn append(
        &mut self,
        mut decoder: Decoder<ArchiveBytes>,
        source: &ArchiveSource,
        single: bool,
    ) -> Result<bool> {
        let _progress = (!self.output.is_terminal()).then(|| source.progress());
        while let Some(piece) = decoder.next_piece().at(source.label())? {
            match piece {
                Piece::Entry(entry) => {
                    self.entries += 1;
                    self.attributes = Attributes::stored_in(entry);
                    self.only_files &= matches!(entry.kind, EntryKind::File);
                }
                Piece::Data(bytes) => self.output.put(bytes)?,
                Piece::Lost(loss) => report::loss(loss, source.label()),
                _ => {}
            }
            if single && decoder.is_collection() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns `None` if the archives hold more than the output does.
    fn commit(mut self) -> Result<Option<Durability>> {
        if self.entries == 1 {
            let access = self.attributes.mode.map(|mode| self.access.for_lone_file(mode));
            self.output.set_attributes(access, self.attributes.modified)?;
        }
        Ok(Some(self.output.commit()?).filter(|_| self.only_files))
    }
}
