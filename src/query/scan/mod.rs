//! Asks a segment's columns for the values that may meet a [`Need`]. Knows nothing of XPath.

mod hits;
mod literals;
mod need;
mod probe;
mod slots;
mod terms;
mod test;

pub(super) use hits::{Found, Hits};
pub(super) use literals::{AsciiSet, analyse, is_hereditary};
pub(super) use need::{Need, Place};
pub(super) use slots::are_leaves;
pub(super) use test::ValueTest;
