//! `--dtd`, and the warnings about text that a query may misread.

use std::path::PathBuf;

use tagzip::{Archive, Dtd};

use crate::failure::{At, Result};
use crate::report::{self, printable};

#[derive(clap::Args)]
pub struct EntityArgs {
    /// Decode this DTD's entities too, with those of the files that it includes from its own folder or below
    #[arg(long, value_name = "FILE", help_heading = None)]
    dtd: Option<PathBuf>,
}

impl EntityArgs {
    /// The archive as a query is to read it.
    pub fn supply(&self, archive: Archive) -> Result<Archive> {
        report::unreadable_encodings(&archive.unreadable_encodings());
        let Some(path) = &self.dtd else { return Ok(archive) };
        let dtd = Dtd::open(path).at(path)?;
        for skipped in dtd.skipped() {
            report::warning(format!(
                "{}: skipped `{}`, which is no file in the DTD's folder or below",
                report::path(path),
                printable(skipped)
            ));
        }
        Ok(archive.with_dtd(&dtd))
    }
}
