//! `tagzip train`.

use std::io::Read;
use std::path::PathBuf;

use tagzip::Trainer;

use super::reading;
use crate::failure::{At, Result};
use crate::files::access::Access;
use crate::files::format::{self, InputFormat};
use crate::files::input::InputSource;
use crate::files::output::{Destination, OutputFile};
use crate::files::unpack;
use crate::files::walk::Listing;
use crate::{report, units};

/// How much of one sample is read: a whole dump may be given, and the trainer keeps far less.
const SAMPLE_LIMIT: u64 = 64 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// Documents like those to be compressed, or folders of them; none is standard input
    #[arg(value_name = "SAMPLE")]
    samples: Vec<PathBuf>,
    /// A list of words, one a line, the most frequent first
    #[arg(long, value_name = "RANKED_LIST")]
    words: Option<PathBuf>,
    /// Write the dictionary to this file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Overwrite an existing file
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let words = args.words.as_deref().map(InputSource::at).transpose()?;
    let only_words = words.is_some() && args.samples.is_empty();
    let mut samples = if only_words { Vec::new() } else { find_samples(&args.samples)? };
    // A dictionary holds its samples' words.
    let access = Access::of(samples.iter().chain(&words));
    samples.retain(|sample| !sample.metadata.is_dir());
    let target = Destination::named(&args.output);
    let mut output = OutputFile::create(&target, samples.iter().chain(&words), args.force, access)?;
    output.refuse_terminal(args.force)?;
    let mut trainer = Trainer::default();
    if let Some(words) = &words {
        trainer.add_ranked_words(&read(words)?);
    }
    for sample in &samples {
        if trainer.is_full() {
            break;
        }
        trainer.add_sample(&read(sample)?);
    }
    let dictionary = trainer.train()?;
    output.put(dictionary.as_bytes())?;
    let size = units::size(output.written());
    output.commit()?;
    report::summary(format!("{}: dictionary {:016x}, {size}", report::path(target.label()), dictionary.id()));
    Ok(())
}

/// The samples, and the folders that they were found in.
fn find_samples(paths: &[PathBuf]) -> Result<Vec<InputSource>> {
    let mut samples = Vec::new();
    for path in reading::or_stdin(paths) {
        let source = InputSource::at(path)?;
        if source.metadata.is_dir() {
            let contents = Listing::of(std::slice::from_ref(&source), false)?.items;
            samples.extend(
                contents.into_iter().map(|item| item.source).filter(|found| !found.metadata.is_symlink()),
            );
        }
        samples.push(source);
    }
    Ok(samples)
}

/// Packed samples are always unpacked: their own bytes would teach nothing.
fn read(source: &InputSource) -> Result<Vec<u8>> {
    let label = source.label();
    let (format, input) = format::sniff(source.open()?, label).at(label)?;
    let reader: Box<dyn Read> = match format {
        InputFormat::Packed(packing) => unpack::reader(packing, input).at(label)?,
        _ => Box::new(input),
    };
    let mut bytes = Vec::new();
    reader.take(SAMPLE_LIMIT).read_to_end(&mut bytes).at(label)?;
    Ok(bytes)
}
