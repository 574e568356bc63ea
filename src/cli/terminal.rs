//! Whether a person is watching, and names made safe for their terminal.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn is_quiet() -> bool {
    QUIET.load(Relaxed)
}

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

/// Whether someone is at a terminal and has not asked for quiet.
pub fn watched() -> bool {
    !is_quiet() && io::stderr().is_terminal()
}

pub fn path(path: &Path) -> String {
    printable(path.as_os_str().as_encoded_bytes())
}

/// Escapes control characters, direction overrides and bytes that are not UTF-8.
pub fn printable(name: impl AsRef<[u8]>) -> String {
    let mut shown = String::new();
    for chunk in name.as_ref().utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
                shown.extend(c.escape_default());
            } else {
                shown.push(c);
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    shown
}
