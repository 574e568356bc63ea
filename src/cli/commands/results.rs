//! What `extract` and `search` share: the output options, and running a query.

use std::path::{Path, PathBuf};

use tagzip::{Archive, Format, Query, ReadOptions, Reads, Variables};

use super::entities::EntityArgs;
use super::reading::{self, ReadArgs};
use super::tables::TableArgs;
use super::{Outcome, advice};
use crate::failure::{Failure, Result};
use crate::files::archive::ArchiveSource;
use crate::files::input::{self, InputSource};
use crate::files::output::OutputFile;
use crate::files::url;
use crate::report;
use crate::tally;

/// More archives than this may not fit under a system's default limit on open files.
const MANY_ARCHIVES: usize = 200;
const QUERY: &str = "Query";

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct ResultArgs {
    /// Print each node's text
    #[arg(long, group = "format")]
    text: bool,
    /// End each result with a NUL instead of a newline
    #[arg(short = '0', long, conflicts_with_all = ["count", "standalone"])]
    null: bool,
    /// Print only the number of results
    #[arg(short, long, group = "format")]
    count: bool,
    /// Print a JSON object a line, with file, path, offset and text
    #[arg(long, group = "format")]
    json: bool,
    /// Print a JSON object a line with these fields: NAME is the first match's text, NAME[] a list
    #[arg(long, value_name = "NAME=XPATH", group = "format", value_parser = parse_field)]
    field: Vec<(String, String)>,
    /// Print each distinct text after its count and a tab, the most frequent first
    #[arg(long, group = "format")]
    tally: bool,
    /// Print one document that parses alone
    #[arg(long, group = "format")]
    standalone: bool,
    /// Stop after N results
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,
    /// Look only in the files that match; may be repeated
    #[arg(long, value_name = "GLOB", help_heading = QUERY)]
    file: Vec<String>,
    #[command(flatten)]
    entities: EntityArgs,
    /// Make $NAME stand for this text in every XPath; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_variable, help_heading = QUERY)]
    var: Vec<(String, String)>,
    /// Make `path = $key` true for any of this file's lines
    #[arg(long, value_name = "FILE", help_heading = QUERY)]
    keys: Option<PathBuf>,
    /// Say on standard error how the query is answered, and then how much was read
    #[arg(long, help_heading = QUERY)]
    explain: bool,
    /// Answer from what is intact in a damaged archive, and say what is lost
    #[arg(long, help_heading = QUERY)]
    salvage: bool,
    #[command(flatten)]
    tables: TableArgs,
}

fn parse_field(text: &str) -> std::result::Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, _)| !name.is_empty());
    let (name, xpath) = parts.ok_or("expected NAME=XPATH, such as id=@id")?;
    Ok((name.into(), xpath.into()))
}

fn parse_variable(text: &str) -> std::result::Result<(String, String), &'static str> {
    let parts = text.trim_start_matches('$').split_once('=').filter(|(name, _)| !name.is_empty());
    let (name, value) = parts.ok_or("expected NAME=VALUE, such as id=p2")?;
    Ok((name.into(), value.into()))
}

impl ResultArgs {
    pub fn variables(&self) -> Result<Variables> {
        let mut variables = Variables::default();
        for (name, text) in &self.var {
            variables.set(name, text);
        }
        if let Some(path) = &self.keys {
            variables.set_keys(input::read_lines(path)?);
        }
        Ok(variables)
    }

    /// Runs `query` and prints its results, in the `usual` format unless another was asked for.
    /// `xpath` is the path that it was made from, as it was typed.
    pub fn print(
        &self,
        query: Query,
        xpath: Option<&str>,
        usual: Format,
        paths: &[PathBuf],
        reading: &ReadArgs,
    ) -> Result<Outcome> {
        let query = self.refine(query)?;
        if let Some(xpath) = xpath {
            advice::compared_with_boolean(xpath);
        }
        if self.explain {
            report::explain("plan:", query.explain());
        }
        let archive = self.entities.supply(open_as_one(paths, reading, self.salvage)?)?;
        let mut out = OutputFile::stdout()?;
        let results = if self.count {
            let count = archive.count(&query)?;
            out.line(count)?;
            count
        } else if self.tally {
            self.print_tally(&archive, &query, &mut out)?
        } else if self.tables.is_wanted() {
            let local = reading::or_stdin(paths).into_iter().filter(|path| !url::is_url(path));
            self.tables.write(&archive, &query, &local.map(InputSource::at).collect::<Result<Vec<_>>>()?)?
        } else {
            archive.print(&query, &self.output(usual), &mut out)?
        };
        out.commit()?;
        if self.explain {
            report::explain("read:", what_was_read(&archive));
        }
        let all_known = advice::unknown_names(&archive, &query)?;
        // This opens the first segment, which from a URL costs more than a hint is worth.
        if results == 0
            && all_known
            && !paths.iter().any(|path| url::is_url(path))
            && let Some(xpath) = xpath
        {
            advice::other_root(&archive, xpath);
        }
        if results == 0 && !self.file.is_empty() {
            let any_element = self.in_files(Query::extract("/*")?)?.limit(1);
            if archive.count(&any_element)? == 0 {
                report::hint("--file matches no file with markup; `tagzip list` shows the names");
            }
        }
        Ok(if results == 0 { Outcome::NoMatch } else { Outcome::Done })
    }

    /// Returns the number of lines.
    fn print_tally(&self, archive: &Archive, query: &Query, out: &mut OutputFile) -> Result<u64> {
        let terminator = [self.output(Format::Text).terminator];
        let mut lines = 0;
        tally::sort(archive.tally(query)?, tally::MEMORY, &mut |text, count| {
            lines += 1;
            out.put(format!("{count}\t").as_bytes())?;
            out.put(text)?;
            out.put(&terminator)
        })?;
        Ok(lines)
    }

    fn refine(&self, mut query: Query) -> Result<Query> {
        for (name, xpath) in &self.field {
            query = query.field(name, xpath)?;
        }
        query = self.in_files(query)?;
        Ok(match self.max_count {
            Some(most) => query.limit(most),
            None => query,
        })
    }

    fn in_files(&self, mut query: Query) -> Result<Query> {
        for glob in &self.file {
            query = query.files(glob)?;
        }
        Ok(query)
    }

    fn output(&self, usual: Format) -> tagzip::Output {
        let asked = [
            (self.text, Format::Text),
            (self.json, Format::Json),
            (!self.field.is_empty(), Format::Fields),
            (self.standalone, Format::Standalone),
        ];
        let format = asked.into_iter().find_map(|(asked, format)| asked.then_some(format));
        let mut output = tagzip::Output::new(format.unwrap_or(usual));
        output.color = report::stdout_color();
        if self.null {
            output.terminator = 0;
        }
        output
    }
}

fn what_was_read(archive: &Archive) -> String {
    let Reads { segments, pages, bytes, requests, .. } = archive.reads();
    format!(
        "{segments} of {} segments, {pages} pages, {bytes} bytes in {requests} requests; the archive has {} bytes",
        archive.segments(),
        archive.compressed_size()
    )
}

fn salvage(path: &Path, options: &ReadOptions) -> Result<Archive> {
    let source = ArchiveSource::at(path)?;
    let (archive, losses) = source.salvage(options)?;
    for loss in &losses {
        report::loss(loss, source.label());
    }
    Ok(archive)
}

/// The archives are one document, so an answer without one of them would be wrong, not partial.
fn open_as_one(paths: &[PathBuf], reading: &ReadArgs, salvaging: bool) -> Result<Archive> {
    if paths.len() > MANY_ARCHIVES {
        // If this fails, opening will say so.
        let _ = rlimit::increase_nofile_limit((paths.len() + MANY_ARCHIVES) as u64);
    }
    let options = reading.options()?;
    let paths = reading::or_stdin(paths);
    let archives = if salvaging {
        paths.into_iter().map(|path| salvage(path, &options)).collect::<Result<_>>()?
    } else {
        reading::archives(&paths, &options)?
    };
    Archive::join(archives).map_err(Failure::from)
}
