//! Uuencoded blocks, whose alphabet is full of `<`, `?` and `&`.

use memchr::memchr;

pub(super) const BEGIN: &str = "begin ";
/// Bytes that hold a block's first line, and then enough lines to judge the next.
pub(super) const REACH: usize = 1024;
/// The bytes that a full line stands for.
const FULL: usize = 45;

/// Whether `bytes` start with `begin`, a file's mode and a space.
pub(super) fn is_begin(bytes: &[u8]) -> bool {
    let Some(rest) = bytes.strip_prefix(BEGIN.as_bytes()) else { return false };
    let digits = rest.iter().take(7).take_while(|byte| matches!(byte, b'0'..=b'7')).count();
    (3..=6).contains(&digits) && rest.get(digits) == Some(&b' ')
}

/// The length of the `begin` line that `bytes` start with, if a line of data follows it.
pub(super) fn header(bytes: &[u8]) -> Option<usize> {
    let (line, rest) = split_line(&bytes[..bytes.len().min(REACH)])?;
    data_line(rest).filter(|_| !line.contains(&b'<'))?;
    Some(bytes.len().min(REACH) - rest.len())
}

/// The length of the line of data that `bytes` start with, if they do.
pub(super) fn data_line(bytes: &[u8]) -> Option<usize> {
    let bytes = &bytes[..bytes.len().min(REACH / 2)];
    let (line, rest) = split_line(bytes)?;
    // Mail doubles a dot that starts a line.
    let line = if line.starts_with(b"..") { &line[1..] } else { line };
    let count = usize::from(line.first()?.wrapping_sub(b' ') & 63);
    let expected = 1 + count.div_ceil(3) * 4;
    // Some encoders add a check character, and many lose the spaces that end a line. A short line
    // could as well be the tag after a block that was cut off, unless the block ends after it.
    let fits = match line.len().checked_sub(expected) {
        Some(extra) => extra <= 2,
        None => count == FULL || is_end(rest),
    };
    (fits && line.iter().all(|byte| matches!(byte, b' '..=b'`'))).then_some(bytes.len() - rest.len())
}

fn is_end(bytes: &[u8]) -> bool {
    let rest = bytes.trim_ascii_start();
    rest.strip_prefix(b"`").unwrap_or(rest).trim_ascii_start().starts_with(b"end")
}

/// The first line without its end, and what follows.
fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (line, rest) = bytes.split_at(memchr(b'\n', bytes)?);
    Some((line.strip_suffix(b"\r").unwrap_or(line), &rest[1..]))
}
