//! Pages, the unit of reading and of checksums, and the directory that lists them.
//!
//! A directory gives only each page's length: pages lie in the body in the order in which
//! they are mentioned. A tiny page lies in the directory itself, under its checksum.

mod directory;
mod lazy;
mod place;
mod sink;
mod store;

pub(crate) use directory::Directory;
pub(crate) use lazy::Lazy;
pub(crate) use place::Page;
pub(crate) use sink::Sink;
pub(crate) use store::Store;
