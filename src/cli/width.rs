//! Fitting lines to the terminal.

/// The width of the terminal on standard output, if there is one.
#[cfg(unix)]
pub fn of_stdout() -> Option<usize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request writes one `winsize` through the pointer, and nothing else.
    let status = unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &raw mut size) };
    (status == 0 && size.ws_col > 0).then_some(usize::from(size.ws_col))
}

#[cfg(not(unix))]
pub fn of_stdout() -> Option<usize> {
    None
}

/// `text` in at most `room` characters, cut at its end.
pub fn head(text: &str, room: usize) -> String {
    if text.chars().count() <= room {
        return text.into();
    }
    text.chars().take(room.saturating_sub(1)).chain(['…']).collect()
}

/// `text` in at most `room` characters, cut at its start: a path's last steps say the most.
pub fn tail(text: &str, room: usize) -> String {
    match text.chars().count().saturating_sub(room) {
        0 => text.into(),
        over => std::iter::once('…').chain(text.chars().skip(over + 1)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_long_text_is_cut() {
        assert_eq!([head("größe", 5), head("größe", 4)], ["größe", "grö…"]);
        assert_eq!([tail("größe", 5), tail("größe", 4)], ["größe", "…öße"]);
    }
}
