//! What becomes of results: a count or a value, [`mod@matches`] for a program, or text to [`mod@print`].

mod count;
pub(super) mod fields;
mod hints;
pub(super) mod json;
mod json_value;
mod language;
pub(super) mod matches;
pub(super) mod print;
mod snippet;
mod standalone;
pub(super) mod tally;
