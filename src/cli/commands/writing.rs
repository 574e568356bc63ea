//! The options that say where `compress` and `decompress` write.

use std::path::{Path, PathBuf};

use crate::files::input::is_dash;
use crate::files::output::Destination;

#[derive(clap::Args)]
pub struct Writing {
    /// Write to this path
    #[arg(short, long, value_name = "PATH", conflicts_with = "stdout")]
    pub output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout")]
    pub stdout: bool,
    /// Overwrite existing files, and write an archive to a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Remove the inputs once the output is safely on disk
    #[arg(long, overrides_with = "keep")]
    pub rm: bool,
    /// Keep the inputs, which is the default
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,
    /// Print a summary of each archive, even if standard error is no terminal
    #[arg(short, long, help_heading = "Messages")]
    pub verbose: bool,
    /// When reading, take a folder for the .tagz files below it. Compressing always goes into folders
    #[arg(short, long)]
    pub recursive: bool,
}

impl Writing {
    /// Where the output for `input` goes, unless its name is to be made from the input's.
    pub fn target(&self, input: &Path) -> Option<Destination> {
        match &self.output {
            Some(path) => Some(Destination::named(path)),
            None => (self.stdout || is_dash(input)).then_some(Destination::Stdout),
        }
    }
}
