//! Messages on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anstyle::{AnsiColor, Style};
use tagzip::Loss;

use crate::progress;
use crate::terminal::is_quiet;
pub use crate::terminal::{path, printable, set_quiet, watched};

static FAILED: AtomicBool = AtomicBool::new(false);
static VERBOSE: AtomicBool = AtomicBool::new(false);

pub fn set_verbose(verbose: bool) {
    VERBOSE.store(verbose, Relaxed);
}

pub fn any_error() -> bool {
    FAILED.load(Relaxed)
}

/// Whether results on standard output may have colours.
pub fn stdout_color() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Reports an error, which makes the run fail however it goes on.
pub fn error(message: impl Display) {
    FAILED.store(true, Relaxed);
    say("error:", AnsiColor::Red, message);
}

/// Tells of something that may make a result wrong, though the run goes on and succeeds.
pub fn warning(message: impl Display) {
    if !is_quiet() {
        say("warning:", AnsiColor::Yellow, message);
    }
}

pub fn unreadable_encodings(names: &[String]) {
    for name in names {
        warning(format!(
            "the encoding `{}` cannot be read: every byte is kept, but queries may misread text beyond ASCII",
            printable(name)
        ));
    }
}

/// Reports what some damage cost.
pub fn loss(loss: &Loss, archive: &Path) {
    let start = loss.start;
    let what = match loss.length {
        Some(0) => format!("no bytes are lost by damage near byte {start}"),
        Some(length) => format!("lost {length} bytes, from {start} up to {}", start.saturating_add(length)),
        None => format!("lost an unknown number of bytes, from {start}"),
    };
    let mut message = format!("{}: {what}: {}", path(archive), loss.cause);
    for name in loss.files.iter().filter(|name| !name.is_empty()) {
        message += &format!("\n  lost in whole or part: {}", printable(name));
    }
    if loss.length.is_none() {
        message += "\n  any files that followed are lost too, and their names with them";
    } else if !loss.all_named {
        message += "\n  other files may be lost in that range: the list of names is damaged too";
    }
    error(message);
}

pub fn hint(message: impl Display) {
    if !is_quiet() {
        say("hint:", AnsiColor::Cyan, message);
    }
}

/// What `--explain` asked for, so it is said even under `--quiet`.
pub fn explain(kind: &str, message: impl Display) {
    say(kind, AnsiColor::Cyan, message);
}

/// Tells a person what went well. Scripts have the exit status.
pub fn summary(message: impl Display) {
    if watched() || (VERBOSE.load(Relaxed) && !is_quiet()) {
        say("done:", AnsiColor::Green, message);
    }
}

/// A summary that only `-v` asks for.
pub fn detail(message: impl Display) {
    if VERBOSE.load(Relaxed) {
        summary(message);
    }
}

fn say(kind: &str, color: AnsiColor, message: impl Display) {
    let style = Style::new().bold().fg_color(Some(color.into()));
    let lines: Vec<_> = without_secrets(message.to_string()).lines().map(printable).collect();
    let text = format!("tagzip: {style}{kind}{style:#} {}\n", lines.join("\n"));
    // If standard error is broken too, nowhere is left to say so.
    progress::suspend(|| drop(anstream::stderr().write_all(text.as_bytes())));
}

/// Takes the passwords and query strings out of any URL from the command line, wherever it stood.
pub fn without_secrets(message: String) -> String {
    #[cfg(feature = "remote")]
    let message = std::env::args_os().fold(message, |message, argument| {
        use tagzip::remote::{is_url, without_secrets};
        let argument = argument.to_string_lossy();
        let value = argument.split_once('=').map_or("", |(_, value)| value);
        match [&argument, value].into_iter().find(|text| is_url(text)) {
            Some(url) => message.replace(url, &without_secrets(url)),
            None => message,
        }
    });
    message
}
