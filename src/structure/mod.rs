//! The tree: which token opens and closes what, and how that is recorded.
//!
//! The [`parser`] cuts the input into segments of *events*, which each file's [`syntax`] gives to
//! the [`builder`]. An event is one token, stored as the number of its [`template`], which has a
//! [`shape`]; a segment's [`tables`] list both. [`route`] sends the values to their columns, and
//! records the [`outline`]: the checkpoints from which reading can start.

pub(crate) mod bridge;
mod builder;
pub(crate) mod ids;
mod json;
pub(crate) mod name;
pub(crate) mod numbering;
pub(crate) mod outline;
mod outline_writer;
pub(crate) mod parsed;
pub(crate) mod parser;
pub(crate) mod part;
pub(crate) mod route;
pub(crate) mod scopes;
pub(crate) mod shape;
mod syntax;
pub(crate) mod tables;
mod tags;
pub(crate) mod template;
#[cfg(test)]
mod tests;
