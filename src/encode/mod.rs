//! The encoder's choices. Nothing that reads an archive imports this.
//!
//! [`layout`] gives values their columns, [`plan`], [`links`] and [`references`] choose how each column is coded,
//! and [`text`] codes what is left as text, in dictionaries that [`merge`] has grouped.
//! [`segment`] runs these in order, and [`writer`] streams segments through a [`crew`] of threads.
//! [`settings`] is the table of what each level does.

mod arrays;
mod catalogue;
mod chunks;
mod classes;
mod crew;
mod effort;
mod groups;
mod index;
mod inline;
mod intern;
mod layout;
mod links;
mod merge;
mod numbers;
mod opaque;
mod packer;
mod phrases;
mod plan;
mod references;
mod replays;
mod segment;
mod sequence;
mod settings;
mod survey;
mod symbols;
mod tally;
mod text;
mod tokens;
pub(crate) mod train;
mod vocabulary;
pub(crate) mod writer;
