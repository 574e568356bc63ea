//! `tagzip stats`.

use std::path::PathBuf;

use anstyle::{AnsiColor, Style};
use serde_json::{Value, json};
use tagzip::{DictionaryStats, Stats};

use super::list::{totals_json, totals_line};
use super::reading::ReadArgs;
use crate::failure::{At, Result};
use crate::files::archive::ArchiveSource;
use crate::files::output::OutputFile;
use crate::report::{self, printable};
use crate::units::{counted, percent, size};
use crate::width::{self, head, tail};

/// Longer names are cut, or stick out, instead of widening every row.
const NAME_WIDTH: usize = 40;
/// The sizes and the share, with the spaces around them and the bar.
const FIGURES_WIDTH: usize = 33;
/// A narrower terminal gets shorter bars and codings, which leaves room for the names.
const WIDE: usize = 100;

#[derive(clap::Args)]
pub struct Args {
    /// An archive or its URL; none, or `-`, is standard input
    #[arg(default_value = "-", hide_default_value = true)]
    archive: PathBuf,
    /// Print everything as one JSON object
    #[arg(long)]
    json: bool,
    /// Show every row of each table, and cut nothing to fit the terminal
    #[arg(short, long)]
    all: bool,
    #[command(flatten)]
    reading: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let source = ArchiveSource::at(&args.archive)?;
    let archive = source.open(&args.reading.options()?)?;
    let stats = archive.stats().at(source.label())?;
    let mut out = OutputFile::stdout()?;
    if args.json {
        out.line(to_json(totals_json(source.given_name(), &archive), &stats))?;
    } else {
        out.line(totals_line(source.label(), &archive))?;
        let room = width::of_stdout().filter(|_| !args.all).unwrap_or(usize::MAX);
        let mut tables = StatsPrinter { out: &mut out, all: args.all, color: report::stdout_color(), room };
        tables.space(&stats, archive.compressed_size())?;
        tables.merged(&stats.dictionaries)?;
        tables.paths(&stats)?;
    }
    out.commit().map(drop)
}

fn to_json(mut object: Value, stats: &Stats) -> Value {
    let paths = stats.paths.iter().map(|path| json!({ "path": path.path, "count": path.count }));
    let columns = stats.columns.iter().map(|column| {
        json!({
            "name": column.name,
            "values": column.values,
            "bytes": column.bytes,
            "packed_bytes": column.packed_bytes,
            "coding": column.coding,
        })
    });
    let dictionaries = stats.dictionaries.iter().map(|dictionary| {
        json!({
            "segment": dictionary.segment,
            "columns": dictionary.columns,
            "words": dictionary.words,
            "phrases": dictionary.phrases,
            "packed_bytes": dictionary.packed_bytes,
        })
    });
    object["markup_bytes"] = stats.markup_bytes.into();
    object["structure_bytes"] = stats.structure_bytes.into();
    object["catalogue_bytes"] = stats.catalogue_bytes.into();
    object["paths"] = paths.collect();
    object["columns"] = columns.collect();
    object["dictionaries"] = dictionaries.collect();
    object
}

struct StatsPrinter<'a> {
    out: &'a mut OutputFile,
    all: bool,
    color: bool,
    /// The most characters on a line; `usize::MAX` if nothing is to be cut.
    room: usize,
}

impl StatsPrinter<'_> {
    fn space(&mut self, stats: &Stats, total: u64) -> Result<()> {
        let columns = stats.columns.iter();
        let mut rows: Vec<_> =
            columns.map(|c| (printable(&c.name), c.bytes, c.packed_bytes, c.coding.as_str())).collect();
        if stats.markup_bytes > 0 || stats.structure_bytes > 0 || rows.is_empty() {
            rows.push(("(markup)".into(), stats.markup_bytes, stats.structure_bytes, "structure"));
        }
        if stats.catalogue_bytes > 0 {
            rows.push(("(catalogue)".into(), 0, stats.catalogue_bytes, "filters and ranges"));
        }
        rows.sort_by_key(|&(_, _, packed, _)| std::cmp::Reverse(packed));
        let largest = rows[0].2;
        let shown = self.shown(20);
        let (bar_width, coding_width) = if self.room >= WIDE { (16, 21) } else { (7, 12) };
        let room = self.room.saturating_sub(FIGURES_WIDTH + bar_width);
        let longest = rows.iter().take(shown).map(|row| row.0.chars().count()).max().unwrap_or(0);
        let width = longest.min(room.saturating_sub(coding_width).clamp(12, NAME_WIDTH));
        let name_room = if self.room == usize::MAX { usize::MAX } else { width };
        let paint = self.style(AnsiColor::Cyan.on_default());
        let row = |name: &str, original: &str, packed: &str, share: &str, bar: &str, coding: &str| {
            let name = tail(name, name_room);
            let coding = head(coding, room.saturating_sub(width));
            format!("{name:width$} {original:>10} {packed:>10} {share:>6}  {bar}  {coding}")
        };
        let heading = row("tag", "original", "packed", "share", &bar(0, 1, bar_width), "coding");
        let lines = rows.iter().map(|(name, original, packed, coding)| {
            let bar = format!("{paint}{}{paint:#}", bar(*packed, largest, bar_width));
            row(name, &size(*original), &size(*packed), &percent(*packed, total), &bar, &printable(coding))
        });
        self.table(&heading, lines, shown)
    }

    fn merged(&mut self, dictionaries: &[DictionaryStats]) -> Result<()> {
        let mut merged: Vec<_> =
            dictionaries.iter().filter(|dictionary| dictionary.columns.len() > 1).collect();
        merged.sort_by_key(|dictionary| (dictionary.segment, std::cmp::Reverse(dictionary.packed_bytes)));
        let most_names = self.shown(5);
        let room = self.room;
        let lines = merged.iter().map(|dictionary| {
            let DictionaryStats { segment, words, phrases, columns, .. } = dictionary;
            let mut names: Vec<_> = columns.iter().take(most_names).map(printable).collect();
            if columns.len() > most_names {
                names.push(counted(columns.len() - most_names, "other"));
            }
            let packed = size(dictionary.packed_bytes);
            let names = names.join(" + ");
            head(&format!("{segment:>7} {words:>8} {phrases:>8} {packed:>10}  {names}"), room)
        });
        self.table("segment    words  phrases     packed  merged dictionary", lines, self.shown(8))
    }

    fn paths(&mut self, stats: &Stats) -> Result<()> {
        let room = self.room.saturating_sub(13);
        let paths = stats.paths.iter();
        let lines = paths.map(|path| format!("{:>11}  {}", path.count, tail(&printable(&path.path), room)));
        self.table("      count  path", lines, self.shown(20))
    }

    fn table(
        &mut self,
        heading: &str,
        lines: impl ExactSizeIterator<Item = String>,
        shown: usize,
    ) -> Result<()> {
        let rows = lines.len();
        let bold = self.style(Style::new().bold());
        if rows > 0 {
            self.out.line(format!("\n{bold}{heading}{bold:#}"))?;
        }
        lines.take(shown).try_for_each(|line| self.out.line(line))?;
        if rows > shown {
            self.out.line(format!("... and {} more, shown by --all", rows - shown))?;
        }
        Ok(())
    }

    fn shown(&self, usually: usize) -> usize {
        if self.all { usize::MAX } else { usually }
    }

    fn style(&self, style: Style) -> Style {
        if self.color { style } else { Style::new() }
    }
}

/// A bar in eighths of a character, padded to its full width.
fn bar(value: u64, largest: u64, width: usize) -> String {
    let width = width as u64;
    let eighths = value.saturating_mul(8 * width).div_ceil(largest.max(1));
    let blocks = [' ', '▏', '▎', '▍', '▌', '▋', '▊', '▉', '█'];
    (0..width).map(|cell| blocks[eighths.saturating_sub(8 * cell).min(8) as usize]).collect()
}
