//! Carries a plan out.
//!
//! [`select`] finds the candidates of one segment, from a scan's hits or from the structure, and
//! [`verify`] checks each against the trails. [`holders`] does the same for a search without a path.
//! [`results`] puts a segment's results in order, and [`threads`] spreads segments over threads.
//! [`scans`] answers the scans inside expressions, and [`collect`] starts it all.

mod candidates;
mod collect;
mod holders;
mod results;
mod scans;
mod select;
mod threads;
mod verify;

pub(super) use collect::{Collector, start, start_counting, value};
pub(super) use threads::{BatchSink, Batches};
