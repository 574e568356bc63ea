//! Fitting lines to the terminal.

/// The width of the terminal on standard output, if there is one.
pub fn of_stdout() -> Option<usize> {
    terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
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
