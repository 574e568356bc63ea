//! The tree: which token opens and closes what, and how that is recorded.
//!
//! The [`parser`] cuts the input into segments of *events*, which each file's [`syntax`] gives to
//! the [`builder`]. An event is one token, stored as the number of its [`template`]. The
//! [`outline`] holds the checkpoints from which reading can start.

pub(crate) mod bridge;
mod builder;
mod json;
mod name;
pub(crate) mod outline;
mod parsed;
pub(crate) mod parser;
pub(crate) mod part;
pub(crate) mod route;
mod syntax;
mod tags;
pub(crate) mod template;
#[cfg(test)]
mod tests;
