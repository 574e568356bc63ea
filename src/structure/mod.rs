//! The tree: which token opens and closes what, and how that is recorded.
//!
//! The [`parser`] cuts the input into segments of *events*. An event is one token, stored as the
//! number of its [`template`]. The [`scout`] runs ahead of the parser to gather evidence of broken
//! markup, and the [`outline`] holds the checkpoints from which reading can start.

mod builder;
mod guess;
pub(crate) mod outline;
pub(crate) mod parser;
pub(crate) mod part;
pub(crate) mod route;
mod scout;
pub(crate) mod template;
