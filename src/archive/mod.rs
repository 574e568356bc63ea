//! Reading archives.
//!
//! A [`frame`] holds one [`segment`], whose blocks [`render`] turns back into text and [`restore`]
//! into files. The [`decoder`] streams frames, with [`salvage`] to get past damage, and
//! [`access`] gives random access to those that [`locate`] has found. [`consult`] asks the catalogue
//! about them, and [`describe`] checks it. [`intact`] gives access to what salvage finds.

pub(crate) mod access;
mod cache;
mod consult;
pub(crate) mod decoder;
pub(crate) mod describe;
mod entries;
pub(crate) mod frame;
mod intact;
mod locate;
pub(crate) mod loss;
pub(crate) mod mixed;
mod open;
mod portions;
pub(crate) mod render;
mod restore;
mod salvage;
pub(crate) mod segment;
mod source_file;
pub(crate) mod stats;
mod walk;
mod whole;
