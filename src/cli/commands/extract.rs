//! `tagzip extract`.

use std::path::{Path, PathBuf};

use tagzip::{Format, Query};

use super::results::ResultArgs;
use super::{Outcome, advice, reading::ReadArgs};
use crate::failure::Result;
use crate::files::input;

#[derive(clap::Args)]
pub struct Args {
    /// What to select or work out, such as `//plant[@id='p3']/name` or `count(//plant)`
    xpath: String,
    /// Archives, read as one document; none, or `-`, is standard input
    #[arg(value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Make `path = $key` true for any of this file's lines
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    results: ResultArgs,
}

pub fn run(args: &Args) -> Result<Outcome> {
    advice::archive_first(Path::new(&args.xpath), "XPath");
    let mut variables = args.results.variables();
    if let Some(path) = &args.keys {
        variables.set_keys(input::read_lines(path)?);
    }
    let query = Query::extract_with(&args.xpath, &variables)?;
    args.results.print(query, Some(&args.xpath), Format::Source, &args.archives, &args.reading)
}
