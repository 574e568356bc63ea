//! The subcommands, one a file. [`reading`], [`writing`], [`model`] and [`results`] hold the options
//! that several of them share, and [`advice`] has their hints.

mod advice;
mod compress;
mod decompress;
mod entities;
mod examples;
mod extract;
pub mod habits;
mod list;
mod manual;
mod model;
mod reading;
mod results;
mod search;
mod stats;
mod tables;
mod test;
mod train;
mod transform;
mod writing;

use crate::failure::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Compress files, folders or standard input
    #[command(after_help = examples::COMPRESS)]
    Compress(compress::Args),
    /// Restore an archive, one of its files, or a range of bytes
    #[command(after_help = examples::DECOMPRESS)]
    Decompress(decompress::Args),
    /// Print the nodes that an XPath selects
    #[command(after_help = examples::EXTRACT)]
    Extract(extract::Args),
    /// Find words, phrases or regular expressions, within any tag
    #[command(after_help = examples::SEARCH)]
    Search(search::Args),
    /// Check every byte of archives
    Test(test::Args),
    /// List an archive's files and their sizes
    List(list::Args),
    /// Show an archive's paths, and which tags take the space
    Stats(stats::Args),
    /// Make a dictionary, for compressing many small documents
    #[command(after_help = examples::TRAIN)]
    Train(train::Args),
    /// Apply the word replacing transform, as a filter for another compressor
    Transform(transform::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

/// How a command ended, apart from the errors that it reported on the way.
pub enum Outcome {
    Done,
    NoMatch,
}

pub fn run(command: Command) -> Result<Outcome> {
    match command {
        Command::Extract(args) => return extract::run(&args),
        Command::Search(args) => return search::run(&args),
        Command::Compress(args) => compress::run(&args),
        Command::Decompress(args) => decompress::run(&args),
        Command::Test(args) => test::run(&args),
        Command::List(args) => list::run(&args),
        Command::Stats(args) => stats::run(&args),
        Command::Train(args) => train::run(&args),
        Command::Transform(args) => transform::run(&args),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    }
    .map(|()| Outcome::Done)
}
