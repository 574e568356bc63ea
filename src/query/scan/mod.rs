//! Asks a segment's columns for the values that may meet a [`Need`]. Knows nothing of XPath.

mod hits;
mod need;

pub(super) use hits::{Hits, are_leaves};
pub(super) use need::{Need, Place, ValueTest};
