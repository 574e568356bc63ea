//! `tagzip compress`.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use tagzip::{Decoder, Encoder, Options, ReadOptions};

use super::{model::Model, reading, writing::Writing};
use crate::failure::{At, Failure, Result, carry_on};
use crate::files::attributes::{Attributes, same_file};
use crate::files::input::{Input, Source, is_dash};
use crate::files::output::{self, Output, Target};
use crate::files::walk::{Item, Listing};
use crate::files::{names, unpack};
use crate::progress::Progress;
use crate::{report, units};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Files or folders; none, or `-`, is standard input. A folder, or several inputs with -o,
    /// make one collection
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub writing: Writing,
    /// Store what is inside gzip, bzip2, xz and zstd input
    #[arg(long)]
    unpack: bool,
    /// Threads to use; 0 means all cores
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
    /// A dictionary from `tagzip train`; reading the archive will need it too
    #[arg(long, value_name = "FILE")]
    pub dict: Vec<PathBuf>,
    #[command(flatten)]
    model: Model,
}

pub fn run(args: &Args) -> Result<()> {
    let mut options = args.model.options();
    options.threads = args.threads;
    options.dictionary = match args.dict.as_slice() {
        [] => None,
        [path] => Some(reading::dictionary(path)?),
        _ => return Err(Failure::new("an archive is made with one --dict at most")),
    };
    let mut job = Job { args, options, buffer: vec![0; 256 << 10], hinted: false };
    let inputs = reading::or_stdin(&args.inputs);
    let per_archive = if args.writing.output.is_some() { inputs.len() } else { 1 };
    for paths in inputs.chunks(per_archive) {
        carry_on(job.make_archive(paths))?;
    }
    Ok(())
}

struct Job<'a> {
    args: &'a Args,
    options: Options,
    buffer: Vec<u8>,
    /// The hint about `--unpack` is given once a run.
    hinted: bool,
}

impl Job<'_> {
    fn make_archive(&mut self, paths: &[&Path]) -> Result<()> {
        let inputs = paths.iter().map(|path| Source::at(path)).collect::<Result<Vec<_>>>()?;
        let target = match self.args.writing.target(paths[0]) {
            Some(target) => target,
            None => Target::Derived(self.archive_name(&inputs[0])?),
        };
        match inputs.as_slice() {
            [file] if !file.metadata.is_dir() => self.single(file, &target),
            _ => self.collection(&inputs, &target),
        }
    }

    fn archive_name(&self, input: &Source) -> Result<PathBuf> {
        let path = &input.path;
        let inner = (self.args.unpack && !input.metadata.is_dir()).then(|| unpack::inner_name(path));
        names::with_extension(inner.flatten().as_ref().unwrap_or(path))
            .or_else(|| names::with_extension(&fs::canonicalize(path).ok()?))
            .ok_or_else(|| Failure::at(path, "has no name to give the archive; use -o"))
    }

    fn single(&mut self, source: &Source, target: &Target) -> Result<()> {
        let input = source.open()?;
        let mut output = self.create(target, std::slice::from_ref(source))?;
        let progress = source.progress();
        let mut encoder = Encoder::new(&mut output, &self.options)?;
        if !is_dash(&source.path) && source.metadata.is_file() {
            let name = Path::new(source.path.file_name().unwrap_or_default());
            encoder.start(&Item::new(source.clone(), name, self.args.unpack).entry()?)?;
        }
        let original = self.copy(source, input, &mut encoder)?;
        progress.finishing();
        encoder.finish()?;
        let packed = output.written();
        let stored = output.commit()?;
        drop(progress);
        summarize(target, original, packed);
        if self.args.writing.rm {
            output::remove_sources([source], stored);
        }
        Ok(())
    }

    fn collection(&mut self, inputs: &[Source], target: &Target) -> Result<()> {
        let mut listing = Listing::of(inputs, self.args.unpack)?;
        let mut output = self.create(target, inputs)?;
        leave_out_target(&mut listing, target)?;
        let total = listing.items.iter().filter_map(|item| item.source.size()).sum();
        let progress = Progress::start(target.label(), Some(total));
        let mut encoder = Encoder::collection(&mut output, &self.options)?;
        let mut original = 0;
        for item in &listing.items {
            let source = &item.source;
            let input = source.metadata.is_file().then(|| source.open()).transpose();
            let Some((input, entry)) = carry_on(input.and_then(|input| Ok((input, item.entry()?))))? else {
                listing.unreadable = true;
                continue;
            };
            encoder.start(&entry).at(&source.path)?;
            if let Some(input) = input {
                original += self.copy(source, input, &mut encoder)?;
            }
        }
        progress.finishing();
        encoder.finish()?;
        let replaces =
            !matches!(target, Target::Stdout) && target.existing().is_some_and(|old| old.is_file());
        if listing.unreadable && replaces {
            return Err(Failure::at(target.label(), "not replaced, as some inputs could not be read"));
        }
        let packed = output.written();
        let stored = output.commit()?;
        drop(progress);
        summarize(target, original, packed);
        if self.args.writing.rm && (listing.unreadable || listing.unstorable) {
            report::hint("--rm removed nothing, as some inputs were not stored");
        } else if self.args.writing.rm {
            let contents = listing.items.iter().rev().map(|item| &item.source);
            let folders = inputs.iter().filter(|input| input.metadata.is_dir());
            output::remove_sources(contents.chain(folders), stored);
        }
        Ok(())
    }

    /// Opens the archive's file, no more readable than the most private input.
    fn create(&self, target: &Target, inputs: &[Source]) -> Result<Output> {
        let on_disk = |input: &&Source| input.metadata.is_file() || input.metadata.is_dir();
        let modes = inputs.iter().filter(on_disk).filter_map(|input| Attributes::of(&input.metadata).mode);
        let like = Attributes { mode: Some(modes.fold(0o066, |a, b| a & b) | 0o600), modified: None };
        let output = Output::create(target, inputs, self.args.writing.force, like)?;
        output.refuse_terminal(self.args.writing.force)?;
        Ok(output)
    }

    /// Feeds one file to the encoder, and returns how many bytes that was.
    fn copy(&mut self, source: &Source, mut input: Input, encoder: &mut impl Write) -> Result<u64> {
        let label = source.label();
        let (packing, bytes) = unpack::sniff(&mut input).at(label)?;
        if let Some(packing) = packing.filter(|_| !self.args.unpack && !self.hinted) {
            self.hinted = true;
            let (path, format) = (report::path(label), packing.name());
            report::hint(format!(
                "{path} is {format} data and is stored as it is; --unpack stores what is inside"
            ));
        }
        let packing = packing.filter(|_| self.args.unpack);
        let mut reader = match packing {
            Some(packing) => packing.reader(bytes).at(label)?,
            None => Box::new(bytes),
        };
        let mut total = 0;
        loop {
            let length = match (reader.read(&mut self.buffer), packing) {
                (Ok(0), _) => break,
                (Err(cause), _) if cause.kind() == ErrorKind::Interrupted => continue,
                (Err(cause), Some(packing)) => {
                    let format = packing.name();
                    return Err(Failure::at(label, format!("the {format} data is cut or damaged: {cause}")));
                }
                (read, _) => read.at(label)?,
            };
            encoder.write_all(&self.buffer[..length]).at(label)?;
            total += length as u64;
        }
        drop(reader);
        source.check_unchanged(&input)?;
        Ok(total)
    }
}

/// Keeps an archive from swallowing its own earlier version. Any other file there is an input.
fn leave_out_target(listing: &mut Listing, target: &Target) -> Result<()> {
    let Some(existing) = target.existing() else {
        return Ok(());
    };
    for item in listing.items.extract_if(.., |item| same_file(&item.source.metadata, &existing)) {
        let path = &item.source.path;
        if existing.is_file() && existing.len() > 0 {
            let opened = Decoder::new(File::open(path).at(path)?, &ReadOptions::default());
            if opened.is_err_and(|error| matches!(error.cause(), tagzip::Error::NotAnArchive)) {
                return Err(Failure::at(path, "input and output are the same file"));
            }
        }
    }
    Ok(())
}

fn summarize(target: &Target, original: u64, packed: u64) {
    if !matches!(target, Target::Stdout) {
        report::summary(format!("{}: {}", report::path(target.label()), units::shrinkage(original, packed)));
    }
}
