//! `tagzip decompress`: [`whole`] streams archives, and [`part`] seeks to a file or a range.

mod part;
mod whole;

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use super::reading::{self, ReadArgs};
use super::writing::Writing;
use crate::failure::{Result, carry_on};
use crate::files::archive::ArchiveSource;
use crate::files::walk;
use crate::{report, units};

#[derive(clap::Args)]
pub struct Args {
    /// Archives or their URLs; none, or `-`, is standard input. A collection is restored into a folder
    #[arg(value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    #[command(flatten)]
    pub writing: Writing,
    /// Restore only this file, to standard output unless -o is given
    #[arg(long, value_name = "NAME")]
    pub file: Option<OsString>,
    /// Restore only these bytes, counted over what -c would write or within --file
    #[arg(long, value_name = "START:LENGTH", value_parser = units::parse_range)]
    pub range: Option<Range<u64>>,
    /// Restore what is intact in a damaged archive, and say what is lost
    #[arg(long, conflicts_with_all = ["file", "range"])]
    pub salvage: bool,
    #[command(flatten)]
    pub reading: ReadArgs,
}

impl Args {
    fn is_partial(&self) -> bool {
        self.file.is_some() || self.range.is_some()
    }

    fn removes(&self) -> bool {
        self.writing.rm && !self.salvage && !self.is_partial()
    }
}

pub fn run(args: &Args) -> Result<()> {
    let options = args.reading.options()?;
    report::set_verbose(args.writing.verbose);
    let named =
        if args.writing.recursive { walk::archives_below(&args.archives)? } else { args.archives.clone() };
    let paths = reading::or_stdin(&named);
    let together = args.writing.output.is_some() || args.is_partial();
    for paths in paths.chunks(if together { paths.len() } else { 1 }) {
        let archives: Result<Vec<_>> = paths.iter().map(|path| ArchiveSource::at(path)).collect();
        let restore = if args.is_partial() { part::restore } else { whole::restore };
        carry_on(archives.and_then(|archives| restore(args, &archives, &options)))?;
    }
    if args.writing.rm && !args.removes() {
        report::hint("--rm is ignored with --file, --range and --salvage");
    }
    Ok(())
}
