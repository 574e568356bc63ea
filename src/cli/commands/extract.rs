//! `tagzip extract`.

use std::path::{Path, PathBuf};

use tagzip::{Format, Query};

use super::results::{Results, check_order};
use super::{Outcome, reading::Reading};
use crate::failure::Result;
use crate::files::input;

#[derive(clap::Args)]
pub struct Args {
    /// What to select, such as `title` or `//plant[@id='p3']/name`
    xpath: String,
    /// Archives, read as one document; none, or `-`, is standard input
    #[arg(value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Make `path = $key` true for any of this file's lines
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    results: Results,
}

pub fn run(args: &Args) -> Result<Outcome> {
    check_order(Path::new(&args.xpath), "XPath");
    let query = match &args.keys {
        Some(path) => Query::extract_keys(&args.xpath, input::read_lines(path)?)?,
        None => Query::extract(&args.xpath)?,
    };
    args.results.print(query, Format::Source, &args.archives, &args.reading)
}
