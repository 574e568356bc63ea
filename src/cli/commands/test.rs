//! `tagzip test`.

use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use tagzip::{Decoder, Entry, EntryKind, Piece, ReadOptions};

use super::reading::{self, EachArgs, ReadArgs};
use crate::failure::{At, Result, carry_on};
use crate::files::archive::{ArchiveBytes, ArchiveSource};
use crate::report;

#[derive(clap::Args)]
pub struct Args {
    /// Archives or their URLs; none, or `-`, is standard input
    #[arg(value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    /// Also check that each file is well-formed XML or JSON, and say where it is not
    #[arg(long)]
    pub well_formed: bool,
    #[command(flatten)]
    pub each: EachArgs,
    #[command(flatten)]
    pub reading: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let options = args.reading.options()?;
    for path in reading::or_stdin(&args.each.archives(&args.archives)?) {
        carry_on(test(path, args.well_formed, &options))?;
    }
    Ok(())
}

fn test(path: &Path, well_formed: bool, options: &ReadOptions) -> Result<()> {
    let source = ArchiveSource::at(path)?;
    let label = source.label();
    let input = source.stream()?;
    let progress = source.progress();
    let mut decoder = Decoder::new(input, options).at(label)?;
    let verdict = if !well_formed {
        while decoder.next_piece().at(label)?.is_some() {}
        "intact"
    } else if all_well_formed(decoder, label).at(label)? {
        "intact and well-formed"
    } else {
        "intact, but not well-formed"
    };
    if source.can_be_read_again() && source.has_ranges() {
        progress.finishing();
        source.open(options)?.check_index()?;
    }
    drop(progress);
    report::summary(format!("{}: {verdict}", report::path(label)));
    Ok(())
}

/// Reports the first flaw of each file.
fn all_well_formed(decoder: Decoder<ArchiveBytes>, label: &Path) -> tagzip::Result<bool> {
    let mut files = Files { decoder, data: Cursor::default(), next: None, ended: false };
    let mut all = true;
    while let Some(entry) = files.next_entry()? {
        if matches!(entry.kind, EntryKind::File)
            && let Some(flaw) = tagzip::check_well_formed(&mut files)?
        {
            all = false;
            let mut place = report::path(label);
            if !entry.name.is_empty() {
                place = format!("{place}: {}", report::printable(&entry.name));
            }
            report::error(format!("{place}:{}:{}: {}", flaw.line, flaw.column, flaw.cause));
        }
    }
    Ok(all)
}

/// Reads an archive's files one at a time: each ends where the next entry starts.
struct Files {
    decoder: Decoder<ArchiveBytes>,
    data: Cursor<Vec<u8>>,
    next: Option<Entry>,
    ended: bool,
}

impl Files {
    /// Skips what is left of the current file.
    fn next_entry(&mut self) -> tagzip::Result<Option<Entry>> {
        io::copy(self, &mut io::sink())?;
        Ok(self.next.take())
    }
}

impl Read for Files {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.data.read(buffer)?;
            if length > 0 || buffer.is_empty() || self.next.is_some() || self.ended {
                return Ok(length);
            }
            match self.decoder.next_piece()? {
                Some(Piece::Data(bytes)) => {
                    bytes.clone_into(self.data.get_mut());
                    self.data.set_position(0);
                }
                Some(Piece::Entry(entry)) => self.next = Some(entry.clone()),
                Some(_) => {}
                None => self.ended = true,
            }
        }
    }
}
