//! Where an archive's bytes go.

mod bytes;
mod paths;
mod report;

pub use report::{ColumnStats, DictionaryStats, PathStats, Stats};

use super::access::Archive;
use crate::error::Result;
use bytes::ByteCounter;
use paths::PathCounter;

impl Archive {
    /// Reads the structure and the directories, and tells where the bytes go.
    pub fn stats(&self) -> Result<Stats> {
        let mut paths = PathCounter::default();
        let mut bytes = ByteCounter::default();
        for (number, located) in self.segments.iter().enumerate() {
            located.labelled(|stored| {
                let segment = stored.open()?;
                paths.add(&segment)?;
                bytes.add(number, stored, &segment)
            })?;
        }
        let catalogue_bytes = self.runs.iter().map(|(_, run)| run.size()).sum();
        Ok(Stats { paths: paths.finish(), catalogue_bytes, ..bytes.finish() })
    }
}
