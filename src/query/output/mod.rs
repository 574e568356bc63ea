//! What becomes of results: a count, [`matches`] for a program, or text to [`print`].

mod count;
pub(super) mod matches;
pub(super) mod print;
mod snippet;
mod standalone;
