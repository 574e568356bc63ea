//! Where an archive's bytes come from.
//!
//! [`ReadRanges`] is what a file, a server or a caller's own type provides. [`Source`] is how the
//! rest of the library reads one: it checks lengths, counts, and saves round trips.

mod ahead;
mod budget;
mod distant;
mod held;
mod ranges;
mod reader;
mod reads;

#[cfg(feature = "remote")]
pub(crate) use distant::TAIL;
pub use ranges::ReadRanges;
pub(crate) use reader::Source;
pub use reads::Reads;
