//! `tagzip extract`.

use std::path::{Path, PathBuf};

use tagzip::{Format, Query};

use super::results::ResultArgs;
use super::{Outcome, advice, reading::ReadArgs};
use crate::failure::Result;

#[derive(clap::Args)]
pub struct Args {
    /// What to select or work out, such as `//plant[@id='p3']/name` or `count(//plant)`
    xpath: String,
    /// Archives or their URLs, read as one document; none, or `-`, is standard input
    #[arg(value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,

    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    results: ResultArgs,
}

pub fn run(args: &Args) -> Result<Outcome> {
    advice::archive_first(Path::new(&args.xpath), "XPath");
    let query = Query::extract_with(&args.xpath, &args.results.variables()?)?;
    args.results.print(query, Some(&args.xpath), Format::Source, &args.archives, &args.reading)
}
