//! Notices markup in a legacy encoding that it does not declare, which queries take for Windows-1252.

use memchr::{memchr, memmem};

/// Western words never have so many accented letters in a row. Words in other scripts mostly do.
const FOREIGN_RUN: usize = 6;

/// Whether the `start` of a file is markup in another script, with nothing to say in which encoding.
pub fn is_foreign(start: &[u8]) -> bool {
    if str::from_utf8(start).is_ok()
        || !start.trim_ascii_start().starts_with(b"<")
        || memchr(0, start).is_some()
    {
        return false;
    }
    let lower = start.to_ascii_lowercase();
    if ["encoding", "charset"].iter().any(|word| memmem::find(&lower, word.as_bytes()).is_some()) {
        return false;
    }
    // The last run may be cut within a character.
    let mut runs = start.split(u8::is_ascii).rev().skip(1);
    runs.any(|run| run.len() >= FOREIGN_RUN && str::from_utf8(run).is_err())
}
