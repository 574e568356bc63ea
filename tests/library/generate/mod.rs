//! Inputs and queries, made from a seed.

pub mod documents;
pub mod queries;
pub mod records;
pub mod soup;
pub mod xpaths;
