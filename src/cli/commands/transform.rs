//! `tagzip transform`.

use std::path::PathBuf;

use tagzip::Target;

use super::reading;
use crate::failure::{At, Result};
use crate::files::input;
use crate::files::output::OutputFile;

#[derive(clap::Args)]
pub struct Args {
    /// The input; none, or `-`, is standard input. The result goes to standard output
    #[arg(default_value = "-", hide_default_value = true)]
    file: PathBuf,
    /// A dictionary from `tagzip train`
    #[arg(long, value_name = "FILE")]
    dict: PathBuf,
    /// The kind of compressor that follows
    #[arg(long = "for", value_name = "KIND")]
    compressor: Compressor,
    /// Undo the transform
    #[arg(short, long)]
    decode: bool,
    /// Write the transformed bytes even to a terminal
    #[arg(short, long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Compressor {
    /// gzip, xz, zstd and other LZ77 compressors
    Lz,
    /// PPMd, bzip2 and other context models
    Ppm,
}

pub fn run(args: &Args) -> Result<()> {
    let mut out = OutputFile::stdout()?;
    out.refuse_terminal(args.force || args.decode)?;
    let dictionary = reading::dictionary(&args.dict)?;
    let target = match args.compressor {
        Compressor::Lz => Target::Lz,
        Compressor::Ppm => Target::Ppm,
    };
    let data = input::read_all(&args.file)?;
    out.put(&match args.decode {
        true => dictionary.untransform(&data, target).at(input::label(&args.file))?,
        false => dictionary.transform(&data, target),
    })?;
    out.commit().map(drop)
}
