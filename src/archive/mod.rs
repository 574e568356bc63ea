//! Reading archives.
//!
//! A [`frame`] holds one [`segment`], whose blocks [`render`] turns back into text and [`restore`]
//! into files. The [`decoder`] streams frames, with [`salvage`] to get past damage, and the
//! [`index`] finds them for random access.

mod cache;
pub(crate) mod decoder;
pub(crate) mod frame;
pub(crate) mod index;
pub(crate) mod render;
mod restore;
mod salvage;
pub(crate) mod segment;
pub(crate) mod stats;
mod whole;
