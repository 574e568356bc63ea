//! The options of every command that reads an archive.

use std::path::{Path, PathBuf};

use tagzip::{Archive, Dictionary, ReadOptions};

use crate::failure::{At, Failure, Result};
use crate::files::input::{self, Source};

#[derive(clap::Args)]
pub struct Reading {
    /// Threads to use; 0 means all cores
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
    /// A dictionary that an archive was made with; may be repeated
    #[arg(long, value_name = "FILE")]
    pub dict: Vec<PathBuf>,
}

impl Reading {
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

/// Opens an archive for random access.
pub fn archive(source: &Source, options: &ReadOptions) -> Result<Archive> {
    let file = source.open_seekable()?.into_file();
    Archive::from_file(file, source.label(), options).at(source.label())
}

/// The paths given, or standard input if there are none.
pub fn or_stdin(paths: &[PathBuf]) -> Vec<&Path> {
    match paths {
        [] => vec![Path::new("-")],
        _ => paths.iter().map(PathBuf::as_path).collect(),
    }
}
