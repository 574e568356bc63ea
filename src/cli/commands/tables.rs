//! The options that make a query's results a table.

use std::fs::File;
use std::path::{Path, PathBuf};

use tagzip::{Archive, Query, TextTable};

use crate::failure::{At, Failure, Result};
use crate::files::access::Access;
use crate::files::format::{Container, InputFormat, sniff};
use crate::files::input::InputSource;
use crate::files::output::{Destination, OutputFile, refuse_inputs};

#[derive(clap::Args)]
#[command(next_help_heading = "Tables")]
#[command(group(clap::ArgGroup::new("columns").args(["field", "all_fields"])))]
#[command(group(clap::ArgGroup::new("table").requires("columns").conflicts_with("null")))]
#[command(group(clap::ArgGroup::new("cells").args(["csv", "tsv"])))]
pub struct TableArgs {
    /// Make a field of every attribute and leaf below each result
    #[arg(long, group = "format", conflicts_with = "null")]
    all_fields: bool,
    /// Print the fields as CSV, with a header
    #[arg(long, group = "table")]
    csv: bool,
    /// Print the fields with tabs between them, and a header
    #[arg(long, group = "table")]
    tsv: bool,
    /// Put no ' before a cell that a spreadsheet would take for a formula
    #[arg(long, requires = "cells")]
    raw_cells: bool,
    /// Write the fields to a Parquet file
    #[arg(long, value_name = "FILE", group = "table")]
    parquet: Option<PathBuf>,
    /// Overwrite an existing Parquet file
    #[arg(short, long, requires = "parquet")]
    force: bool,
}

impl TableArgs {
    pub fn is_wanted(&self) -> bool {
        self.all_fields || self.csv || self.tsv || self.parquet.is_some()
    }

    /// Writes the table of an archive that was read from `sources`, and returns the number of rows.
    pub fn write(&self, archive: &Archive, query: &Query, sources: &[InputSource]) -> Result<u64> {
        let Some(path) = &self.parquet else {
            let mut out = OutputFile::stdout()?;
            let rows = archive.table(query)?.write_text(self.text_format(), &mut out)?;
            return out.commit().map(|_| rows);
        };
        refuse_archive(path, sources)?;
        let mut out =
            OutputFile::create(&Destination::named(path), sources, self.force, Access::of(sources))?;
        out.refuse_terminal(self.force)?;
        let rows = write_parquet(archive, query, &mut out)?;
        out.commit().map(|_| rows)
    }

    fn text_format(&self) -> TextTable {
        let format = if self.csv {
            TextTable::CSV
        } else if self.tsv {
            TextTable::TSV
        } else {
            TextTable::JSON_LINES
        };
        if self.raw_cells { format.with_raw_cells() } else { format }
    }
}

/// In `--parquet *.tagz` the first archive lands where the output's name belongs, and `-f` would destroy it.
fn refuse_archive(path: &Path, sources: &[InputSource]) -> Result<()> {
    // Peeking into a FIFO would take its bytes away.
    if path.is_file()
        && let Ok(file) = File::open(path)
        && let Ok((InputFormat::Container(Container::Tagzip), _)) = sniff(file, path)
    {
        refuse_inputs(path, &path.metadata().at(path)?, sources)?;
        return Err(Failure::at(path, "is an archive; --parquet takes the name of the file to write"));
    }
    Ok(())
}

#[cfg(feature = "parquet")]
fn write_parquet(archive: &Archive, query: &Query, out: &mut OutputFile) -> Result<u64> {
    Ok(archive.table(query)?.write_parquet(out)?)
}

#[cfg(not(feature = "parquet"))]
fn write_parquet(_: &Archive, _: &Query, _: &mut OutputFile) -> Result<u64> {
    Err(Failure::new("this tagzip was built without the feature `parquet`"))
}
