//! `tagzip compress`.

mod feed;
mod undeclared;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use tagzip::{Decoder, Encoder, Entry, Level, Options, ReadOptions};

use self::feed::{Feed, Hints, Opening};
use super::{advice, model::ModelArgs, reading, writing::Writing};
use crate::failure::{At, Failure, Result, carry_on};
use crate::files::access::Access;
use crate::files::append::{AppendTarget, Appending};
use crate::files::attributes::same_file;
use crate::files::format::{self, Container};
use crate::files::input::{Input, InputSource};
use crate::files::members::{self, EntrySink, MemberFeed, Sniffed};
use crate::files::names;
use crate::files::output::{self, Destination, Durability, OutputFile};

use crate::files::walk::{Listing, NamedSource};
use crate::progress::Progress;
use crate::{report, units};

/// As zstd has them.
const LEVEL_NUMBERS: RangeInclusive<u32> = 1..=19;
/// Up to here, the numbered levels of gzip, xz and zstd mean `--fast`.
const LAST_FAST_NUMBER: u32 = 3;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Files or folders; none, or `-`, is standard input. A folder, or several inputs with -o,
    /// make one collection
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub writing: Writing,
    /// Store what is inside gzip, bzip2, xz, lzma and zstd input
    #[arg(long)]
    unpack: bool,
    /// Make a collection of the files in tar, zip, 7z and tagzip input, and unpack those that are packed
    #[arg(long)]
    members: bool,
    /// Add the inputs to the archive that -o names; with -f, first cut off a torn end
    #[arg(long, requires = "output")]
    append: bool,
    /// Compress, which is the default
    #[arg(short = 'z', long = "compress", hide_short_help = true)]
    explicit: bool,
    /// Given as -1 to -19
    #[arg(long, hide = true)]
    level_number: Option<u32>,
    /// Threads to use; 0 means all cores
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
    /// A dictionary from `tagzip train`; reading the archive will need it too
    #[arg(long, value_name = "FILE")]
    pub dict: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
}

impl Args {
    fn opening(&self) -> Opening {
        if self.members {
            Opening::Members
        } else if self.unpack {
            Opening::Packing
        } else {
            Opening::Nothing
        }
    }
}

pub fn run(args: &Args) -> Result<()> {
    report::set_verbose(args.writing.verbose);
    if let Some(number) = args.level_number
        && !LEVEL_NUMBERS.contains(&number)
    {
        return Err(Failure::new(format!(
            "there is no level -{number}; use -1 to -19, --fast, --best or --ultra"
        )));
    }
    let mut options = args.model.options();
    if options.level == Level::Default && args.level_number.is_some_and(|number| number <= LAST_FAST_NUMBER) {
        options.level = Level::Fast;
    }
    options.threads = args.threads;
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    crate::memory::share_one_heap(&options);
    options.dictionary = match args.dict.as_slice() {
        [] => None,
        [path] => Some(reading::dictionary(path)?),
        _ => return Err(Failure::new("an archive is made with one --dict at most")),
    };
    let mut reading = ReadOptions::default();
    reading.threads = args.threads;
    reading.dictionaries.extend(options.dictionary.clone());
    let mut job = CompressJob { args, options, reading, hints: Hints::new(args.opening()), appended: None };
    let inputs = reading::or_stdin(&args.inputs);
    if args.writing.output.is_none() {
        advice::output_as_input(&inputs);
    }
    let per_archive = if args.writing.output.is_some() { inputs.len() } else { 1 };
    for paths in inputs.chunks(per_archive) {
        carry_on(job.make_archive(paths))?;
    }
    Ok(())
}

struct CompressJob<'a> {
    args: &'a Args,
    options: Options,
    /// For the tagzip archives that `--members` opens.
    reading: ReadOptions,
    hints: Hints,
    /// What `--append` has found and locked.
    appended: Option<AppendTarget>,
}

impl CompressJob<'_> {
    fn make_archive(&mut self, paths: &[&Path]) -> Result<()> {
        let inputs = paths.iter().map(|path| InputSource::at(path)).collect::<Result<Vec<_>>>()?;
        let target = match self.args.writing.target(paths[0]) {
            Some(target) => target,
            None => Destination::Derived(self.archive_name(&inputs[0])?),
        };
        if self.args.append {
            let Destination::Named(path) = &target else {
                return Err(Failure::new(
                    "--append needs a file; to a stream, archives can simply be joined",
                ));
            };
            self.appended = Some(Appending::open(path, self.args.writing.force, &self.reading)?);
        }
        match inputs.as_slice() {
            [file] if !file.metadata.is_dir() => self.lone_file(file, &target),
            _ => self.collection(&inputs, &target),
        }
    }

    fn archive_name(&self, input: &InputSource) -> Result<PathBuf> {
        let mut path = input.path.clone();
        if self.args.opening() != Opening::Nothing && !input.metadata.is_dir() {
            path = format::inner_name(&path).unwrap_or(path);
            if self.args.members && Container::named_by(&path).is_some() {
                path.set_extension("");
            }
        }
        let name = names::with_extension(&path)
            .or_else(|| names::with_extension(&fs::canonicalize(&path).ok()?))
            .ok_or_else(|| Failure::at(&input.path, "has no name to give the archive; use -o"))?;
        if name == input.path {
            return Err(Failure::at(
                &name,
                "input and output are the same file; name the new archive with -o",
            ));
        }
        Ok(name)
    }

    /// Makes the archive of one file, which is a collection if `--members` finds a container in it.
    fn lone_file(&mut self, source: &InputSource, target: &Destination) -> Result<()> {
        let mut input = source.open()?;
        let access = Access::of([source]);
        let mut output = self.create(target, std::slice::from_ref(source), access)?;
        let progress = source.progress();
        let content = look_into(&mut input, source, self.args.opening())?;
        let container = content.named_container().filter(|_| self.args.members);
        let mut restorable = true;
        let mut feed;
        if let Some(container) = container {
            feed = Feed::new(self.encoder(&mut output, true)?, &mut self.hints);
            let mut members = MemberFeed::new(&mut feed, &self.reading);
            members.add_lone(container, content, source)?;
            restorable = members.finish()?;
        } else {
            if self.args.members {
                members::refuse_foreign(&content, source.label())?;
            }
            // An appended file is one among others, and is restored under its own name.
            let collection = self.args.append && source.is_named_file();
            feed = Feed::new(self.encoder(&mut output, collection)?, &mut self.hints);
            if source.is_named_file() {
                let name = Path::new(content.name.file_name().unwrap_or_default());
                let entry = NamedSource::new(source.clone(), name, false).entry()?;
                feed.store(&entry, Some(content), source.label())?;
            } else {
                feed.copy(content, source.label())?;
            }
        }
        source.check_unchanged(&input)?;
        progress.finishing();
        let original = feed.finish()?;
        let stored = self.commit(output, target, access, original, progress)?;
        self.remove([source], stored, restorable);
        Ok(())
    }

    fn collection(&mut self, inputs: &[InputSource], target: &Destination) -> Result<()> {
        let mut listing = Listing::of(inputs, self.args.opening() == Opening::Packing)?;
        let older_self = take_out_target(&mut listing, target);
        let access = Access::of(inputs.iter().chain(listing.items.iter().map(|item| &item.source)));
        let mut output = self.create(target, inputs, access)?;
        for item in &older_self {
            refuse_unless_archive(&item.source)?;
        }
        let total = listing.items.iter().filter_map(|item| item.source.size()).sum();
        let progress = Progress::start(target.label(), Some(total));
        let mut feed = Feed::new(self.encoder(&mut output, true)?, &mut self.hints);
        let mut restorable = true;
        if self.args.members {
            let named: HashSet<_> = inputs.iter().map(|input| &input.path).collect();
            let mut members = MemberFeed::new(&mut feed, &self.reading);
            each_readable(&mut listing, |entry, input, source| match input {
                Some(input) => members.add_listed(entry, input, source, named.contains(&source.path)),
                None => members.add_listed(entry, &mut io::empty(), source, false),
            })?;
            restorable = members.finish()?;
        } else {
            each_readable(&mut listing, |entry, input, source| {
                let content = input.map(|input| look_into(input, source, self.args.opening())).transpose()?;
                feed.store(&entry, content, source.label())
            })?;
        }
        progress.finishing();
        let original = feed.finish()?;
        let replaces =
            !matches!(target, Destination::Stdout) && target.existing().is_some_and(|old| old.is_file());
        if listing.unreadable && replaces {
            let verb = if self.args.append { "appended to" } else { "replaced" };
            return Err(Failure::at(target.label(), format!("not {verb}, as some inputs could not be read")));
        }
        let stored = self.commit(output, target, access, original, progress)?;
        if self.args.writing.rm && (listing.unreadable || listing.unstorable) {
            report::hint("--rm removed nothing, as some inputs were not stored");
        } else {
            let contents = listing.items.iter().rev().map(|item| &item.source);
            let folders = inputs.iter().filter(|input| input.metadata.is_dir());
            self.remove(contents.chain(folders), stored, restorable);
        }
        Ok(())
    }

    fn create(&self, target: &Destination, inputs: &[InputSource], access: Access) -> Result<OutputFile> {
        if let Some(AppendTarget::Existing(appending)) = &self.appended {
            if let Some(existing) = target.existing() {
                output::refuse_inputs(target.label(), &existing, inputs)?;
            }
            return appending.output();
        }
        let output =
            OutputFile::create(target, inputs, self.args.writing.force && !self.args.append, access)?;
        output.refuse_terminal(self.args.writing.force)?;
        Ok(output)
    }

    fn encoder<'o>(
        &self,
        output: &'o mut OutputFile,
        collection: bool,
    ) -> Result<Encoder<&'o mut OutputFile>> {
        let start = if collection { Encoder::collection } else { Encoder::new };
        let encoder = start(output, &self.options)?;
        match &self.appended {
            Some(AppendTarget::Existing(appending)) => match appending.archive() {
                Some(archive) => Ok(encoder.appending_to(archive)?),
                None => Ok(encoder),
            },
            _ => Ok(encoder),
        }
    }

    fn commit(
        &mut self,
        output: OutputFile,
        target: &Destination,
        access: Access,
        original: u64,
        progress: Progress,
    ) -> Result<Durability> {
        let packed = output.written();
        let mut stored = output.commit()?;
        if let Some(AppendTarget::Existing(appending)) = self.appended.take() {
            appending.commit(access)?;
            stored = Durability::OnDisk;
        }
        drop(progress);
        let summary = format!("{}: {}", report::path(target.label()), units::shrinkage(original, packed));
        match target {
            Destination::Stdout => report::detail(summary),
            _ => report::summary(summary),
        }
        Ok(stored)
    }

    /// Carries out `--rm`, if it was given.
    fn remove<'s>(
        &self,
        sources: impl IntoIterator<Item = &'s InputSource>,
        stored: Durability,
        restorable: bool,
    ) {
        if self.args.writing.rm && !restorable {
            report::hint("--rm removed nothing, as some members share a name");
        } else if self.args.writing.rm {
            output::remove_sources(sources, stored);
        }
    }
}

/// The bytes of `input`, with as many packings taken off as were asked for.
fn look_into<'i>(input: &'i mut Input, source: &InputSource, opening: Opening) -> Result<Sniffed<'i>> {
    let content = Sniffed::of(input, &source.path);
    let opened = match opening {
        Opening::Nothing => content,
        Opening::Packing => content.and_then(Sniffed::unpack),
        Opening::Members => content.and_then(Sniffed::unpack_fully),
    };
    opened.at(source.label())
}

/// Has `store` take each item, with a file's bytes. One that cannot be opened is reported and left out.
fn each_readable(
    listing: &mut Listing,
    mut store: impl FnMut(Entry, Option<&mut Input>, &InputSource) -> Result<()>,
) -> Result<()> {
    for item in &listing.items {
        let source = &item.source;
        let input = source.metadata.is_file().then(|| source.open()).transpose();
        let Some((mut input, entry)) = carry_on(input.and_then(|input| Ok((input, item.entry()?))))? else {
            listing.unreadable = true;
            continue;
        };
        store(entry, input.as_mut(), source)?;
        if let Some(input) = &input {
            source.check_unchanged(input)?;
        }
    }
    Ok(())
}

/// Keeps an archive from swallowing its own earlier version.
fn take_out_target(listing: &mut Listing, target: &Destination) -> Vec<NamedSource> {
    match target.existing() {
        Some(existing) => {
            listing.items.extract_if(.., |item| same_file(&item.source.metadata, &existing)).collect()
        }
        None => Vec::new(),
    }
}

/// Only an earlier archive may be replaced within the folder being compressed. Any other file is an input.
fn refuse_unless_archive(InputSource { path, metadata }: &InputSource) -> Result<()> {
    if metadata.is_file() && metadata.len() > 0 {
        let opened = Decoder::new(File::open(path).at(path)?, &ReadOptions::default());
        if opened.is_err_and(|error| matches!(error.cause(), tagzip::Error::NotAnArchive)) {
            return Err(Failure::at(path, "input and output are the same file"));
        }
    }
    Ok(())
}
