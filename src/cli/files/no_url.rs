//! Stands in for `url.rs` without the feature `remote`.

use std::io::Empty;
use std::path::Path;

use tagzip::{Archive, ReadOptions};

use crate::failure::{Failure, Result};

pub enum Remote {}

pub fn is_url(path: &Path) -> bool {
    path.to_string_lossy().contains("://") && path.symlink_metadata().is_err()
}

impl Remote {
    pub fn open(path: &Path) -> Result<Option<Remote>> {
        if is_url(path) {
            return Err(Failure::new(
                "this tagzip reads no URLs, as it was built without the feature `remote`",
            ));
        }
        Ok(None)
    }

    pub fn label(&self) -> &Path {
        match *self {}
    }

    pub fn size(&self) -> Option<u64> {
        match *self {}
    }

    pub fn has_ranges(&self) -> bool {
        match *self {}
    }

    pub fn stream(&self) -> Empty {
        match *self {}
    }

    pub fn archive(&self, _: &ReadOptions) -> tagzip::Result<Archive> {
        match *self {}
    }
}
