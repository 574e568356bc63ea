//! The options of every command that reads an archive.

use std::path::{Path, PathBuf};

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use tagzip::{Archive, Dictionary, ReadOptions};

use crate::failure::{Failure, Result};
use crate::files::archive::ArchiveSource;
use crate::files::input;
use crate::files::{url, walk};
use crate::report;

/// Opening a URL is mostly waiting, so this is far more than there are cores.
const OPENED_AT_ONCE: usize = 32;

#[derive(clap::Args)]
pub struct ReadArgs {
    /// Threads to use; 0 means all cores
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
    /// A dictionary that an archive was made with; may be repeated
    #[arg(long, value_name = "FILE")]
    pub dict: Vec<PathBuf>,
}

/// The options of the commands that take each archive by itself, and write no file.
#[derive(clap::Args)]
pub struct EachArgs {
    /// Take a folder for the .tagz files below it
    #[arg(short, long)]
    pub recursive: bool,
    /// Print any summary even if standard error is no terminal
    #[arg(short, long, help_heading = "Messages")]
    pub verbose: bool,
}

impl EachArgs {
    /// Applies the options, and gives the archives that `paths` stand for.
    pub fn archives(&self, paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
        report::set_verbose(self.verbose);
        if self.recursive { walk::archives_below(paths) } else { Ok(paths.to_vec()) }
    }
}

impl ReadArgs {
    pub fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.threads = self.threads;
        options.dictionaries = self.dict.iter().map(|path| dictionary(path)).collect::<Result<_>>()?;
        Ok(options)
    }
}

pub fn dictionary(path: &Path) -> Result<Dictionary> {
    // Not `at`, whose advice is for an archive that lacks its dictionary.
    Dictionary::from_bytes(&input::read_all(path)?).map_err(|cause| Failure::at(path, cause))
}

/// Opens archives for random access. Each URL costs round trips, so several are opened at once.
pub fn archives(paths: &[&Path], options: &ReadOptions) -> Result<Vec<Archive>> {
    let open = |path: &&Path| ArchiveSource::at(path)?.open(options);
    if paths.iter().filter(|path| url::is_url(path)).count() < 2 {
        return paths.iter().map(open).collect();
    }
    let pool = ThreadPoolBuilder::new().num_threads(paths.len().min(OPENED_AT_ONCE)).build();
    pool.map_err(Failure::new)?.install(|| paths.par_iter().with_max_len(1).map(open).collect())
}

/// The paths given, or standard input if there are none.
pub fn or_stdin(paths: &[PathBuf]) -> Vec<&Path> {
    match paths {
        [] => vec![Path::new("-")],
        _ => paths.iter().map(PathBuf::as_path).collect(),
    }
}
