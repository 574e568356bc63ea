//! `tagzip search`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use tagzip::{Format, Pattern, PatternKind, PatternOptions, Query};

use super::advice;
use super::results::ResultArgs;
use super::{Outcome, reading::ReadArgs};
use crate::failure::{Failure, Result};
use crate::files::input;
use crate::report;

#[derive(clap::Args)]
pub struct Args {
    /// Whole words, in order; left out with --patterns
    #[arg(required_unless_present = "patterns")]
    pattern: Option<OsString>,
    /// Archives or their URLs, read as one document; none, or `-`, is standard input
    #[arg(value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// Give the nodes at this path whose text holds the pattern
    #[arg(long = "in", value_name = "PATH")]
    within: Option<String>,
    /// Give instead the nearest enclosing element at this path
    #[arg(long, value_name = "PATH")]
    show: Option<String>,
    /// Ignore case, in any script
    #[arg(short, long)]
    ignore_case: bool,
    /// Ignore accents and soft hyphens
    #[arg(long, conflicts_with = "regex")]
    ignore_accents: bool,
    /// Read the pattern as a fixed string, matched anywhere in a node's text
    #[arg(short = 'F', long, conflicts_with = "regex")]
    fixed_strings: bool,
    /// Read the pattern as a regular expression, matched anywhere in a node's text
    #[arg(short = 'E', long)]
    regex: bool,
    /// Match any of this file's lines, in place of PATTERN
    #[arg(long, value_name = "FILE")]
    patterns: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    results: ResultArgs,
}

impl Args {
    fn pattern_options(&self) -> PatternOptions {
        let mut options = PatternOptions::default();
        if self.regex {
            options.kind = PatternKind::Regex;
        } else if self.fixed_strings {
            options.kind = PatternKind::Fixed;
        }
        options.ignore_case = self.ignore_case;
        options.ignore_accents = self.ignore_accents;
        options
    }
}

pub fn run(args: &Args) -> Result<Outcome> {
    let mut archives = args.archives.clone();
    let any_of = if let Some(path) = &args.patterns {
        archives.splice(..0, args.pattern.iter().map(PathBuf::from));
        input::read_lines(path)?
    } else {
        let pattern = args.pattern.as_ref().and_then(|pattern| pattern.to_str());
        let pattern = pattern.ok_or_else(|| Failure::new("the pattern is not UTF-8"))?;
        advice::archive_first(Path::new(pattern), "pattern");
        advice::unquoted_phrase(pattern, &archives);
        vec![pattern.to_owned()]
    };
    let pattern = Pattern::new(&any_of, &args.pattern_options())?;
    if let Some(phrase) = pattern.ignored_punctuation() {
        report::hint(format!(
            "a search for words ignores the punctuation in `{phrase}`; \
             -F finds the string as it is, and -E takes a regular expression"
        ));
    }
    let mut query = Query::search_with(pattern, &args.results.variables()?);
    if let Some(path) = &args.within {
        query = query.within(path)?;
    }
    if let Some(path) = &args.show {
        query = query.show(path)?;
    }
    let usual = if args.show.is_some() { Format::Source } else { Format::Snippet };
    args.results.print(query, args.within.as_deref(), usual, &archives, &args.reading)
}
