//! The `tagzip` command.
//!
//! [`args`] parses the command line, each module of [`commands`] runs one subcommand, and [`files`]
//! does everything that touches the disk. A command that meets a bad file hands it to
//! [`report::error`] and goes on; the exit status is decided here and nowhere else.

mod args;
mod commands;
mod failure;
mod files;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod memory;
mod progress;
mod report;
mod tally;
mod terminal;
mod units;
mod width;

use std::process::ExitCode;

use commands::Outcome;
use failure::Failure;

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    memory::keep_freed();
    let outcome = match args::parse().and_then(commands::run) {
        Ok(outcome) => outcome,
        Err(Failure::ClosedPipe) => Outcome::Done,
        Err(Failure::Message(message)) => {
            report::error(message);
            Outcome::Done
        }
    };
    ExitCode::from(match outcome {
        _ if report::any_error() => 2,
        Outcome::NoMatch => 1,
        Outcome::Done => 0,
    })
}
