//! The top of the command line: global options, and the choice of a subcommand.

use std::io::{self, IsTerminal};
use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{ColorChoice, CommandFactory, Parser};

use crate::commands::{Command, habits};
use crate::failure::{Failure, Result};
use crate::report;

const EXAMPLES: &str = "\
Examples:
  tagzip compress plants.xml                      writes plants.xml.tagz
  tagzip extract '(//plant)[2]' plants.xml.tagz   prints one record
  tagzip search shade --in note plants.xml.tagz   searches within one tag
  tagzip -d plants.xml.tagz                       restores plants.xml

Exit status: 0 for success, 1 for a query that matched nothing, 2 for any error.";

/// A lossless compressor for XML, SGML, HTML and JSON that extracts and searches without unpacking
#[derive(Parser)]
#[command(name = "tagzip", version, after_help = EXAMPLES, max_term_width = 110)]
#[command(args_conflicts_with_subcommands = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    habits: habits::Args,
    /// Print no progress bar, summary or hint
    #[arg(short, long, global = true, help_heading = "Messages")]
    quiet: bool,
    /// When to use colours; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", help_heading = "Messages")]
    color: ColorChoice,
}

/// Reads the command line and applies its global options.
pub fn parse() -> Result<Command> {
    let cli = match Cli::try_parse_from(habits::spell_out_levels(std::env::args_os())) {
        Ok(cli) => cli,
        Err(error) => {
            // After a mistyped subcommand, its options are what clap stumbles on.
            if let Some(first) = std::env::args_os().nth(1).filter(|_| error.use_stderr()) {
                refuse_mistyped(Path::new(&first))?;
            }
            refuse_output_of_query(&error)?;
            let message = error.to_string();
            let safe = report::without_secrets(message.clone());
            if safe != message {
                return Err(Failure::new(safe.trim_start_matches("error: ")));
            }
            error.exit()
        }
    };
    report::set_quiet(cli.quiet);
    match cli.color {
        ColorChoice::Auto => {}
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
    if let Some(command) = cli.command {
        return Ok(command);
    }
    if let Some(first) = cli.habits.first_input() {
        if first.to_str().is_some_and(<Command as clap::Subcommand>::has_subcommand) && !first.exists() {
            let name = first.display();
            return Err(Failure::at(
                first,
                format!("no such file; for `tagzip {name}`, put the options after it"),
            ));
        }
        refuse_mistyped(first)?;
    } else if std::env::args_os().len() == 1 && io::stdin().is_terminal() {
        Cli::command().arg_required_else_help(true).get_matches();
    }
    cli.habits.into_command()
}

/// Fails if a query was given `-o`, for which clap would suggest taking it as an archive's name.
fn refuse_output_of_query(error: &clap::Error) -> Result<()> {
    let is_query = std::env::args_os().nth(1).is_some_and(|name| name == "extract" || name == "search");
    if is_query
        && error.kind() == ErrorKind::UnknownArgument
        && let Some(ContextValue::String(flag)) = error.get(ContextKind::InvalidArg)
        && (flag == "-o" || flag == "--output")
    {
        return Err(Failure::new(format!(
            "a query has no {flag}; it prints its results, so add `> FILE`, or use --parquet FILE"
        )));
    }
    Ok(())
}

/// Fails if `word` is no file and was probably meant as a subcommand. Otherwise `tagzip info a.tagz`
/// would go on to compress the archive.
fn refuse_mistyped(word: &Path) -> Result<()> {
    let Some(typed) = word.to_str() else {
        return Ok(());
    };
    if !typed.bytes().all(|byte| byte.is_ascii_alphabetic()) || word.symlink_metadata().is_ok() {
        return Ok(());
    }
    if typed == "help" || <Command as clap::Subcommand>::has_subcommand(typed) {
        return Ok(());
    }
    let leads = std::env::args_os().nth(1).is_some_and(|first| first == typed);
    let cli = Cli::command();
    let nearest = cli
        .get_subcommands()
        .map(|command| (strsim::jaro(typed, command.get_name()), command.get_name()))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        Some((likeness, name)) if likeness > 0.75 => {
            Err(Failure::at(word, format!("no such file or subcommand; did you mean `tagzip {name}`?")))
        }
        _ if leads => Err(Failure::at(word, "no such file or subcommand; `tagzip -h` lists the subcommands")),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definitions_are_consistent() {
        Cli::command().debug_assert();
    }
}
