//! The catalogue: what a reader may know of segments without opening them.
//!
//! A [`census`] of a segment's events finds its names, numbers and [`keys`], and keeps what is
//! worth its bytes as a [`summary`]. The summaries of consecutive segments form a [`run`], which
//! stores them by name in [`names`] and by key in a [`filter`]. The [`root`] at the archive's end
//! lists the runs. A query gives a [`clue`], and an [`inquiry`] tells which segments may bear it out.

pub(crate) mod census;
mod choice;
pub(crate) mod clue;
mod filter;
pub(crate) mod inquiry;
mod keys;
mod names;
pub(crate) mod root;
pub(crate) mod run;
pub(crate) mod summary;
mod tally;
mod words;

pub(crate) use choice::Findings;
