//! Streams input through the parser, codes segments on threads, and writes them in order.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Arc;

use super::catalogue::CatalogueWriter;
use super::crew::Crew;
use super::segment;
use crate::archive::access::Archive;
use crate::archive::describe::findings;
use crate::archive::frame::{FrameKind, Header, MOST_UNREADABLE, Preceding, signature};
use crate::archive::segment::Stored;
use crate::catalogue::census::Census;
use crate::catalogue::summary::Summary;
use crate::code::pack::Primer;
use crate::entry::{Entry, EntryKind};
use crate::error::{Error, Result};
use crate::options::{Options, thread_count};
use crate::source::Source;
use crate::structure::parsed::Parsed;
use crate::structure::parser::Parser;
use crate::wire::Put;

struct FinishedSegment {
    header: Header,
    payload: Vec<u8>,
    summary: Summary,
}

/// Writes an archive. Give it bytes through [`Write`], then call [`Encoder::finish`].
///
/// The archive depends on the bytes and the options alone, so [`Write::flush`] passes on only
/// the segments that are complete. An encoder dropped unfinished leaves an archive that reads as cut short.
pub struct Encoder<W: Write> {
    out: W,
    options: Arc<Options>,
    threads: usize,
    parser: Parser,
    crew: Crew<FinishedSegment>,
    written: Preceding,
    /// The segments handed to threads.
    started: u64,
    /// Where the next frame goes in the archive.
    position: u64,
    catalogue: CatalogueWriter,
    /// The latest entry, with its size so far.
    entry: Option<Entry>,
    /// For a collection: each earlier entry's name and size.
    listing: Option<Vec<u8>>,
    unreadable: BTreeSet<String>,
    failed: bool,
}

/// What [`Encoder::finish_and_report`] gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished<W> {
    /// What the archive was written to.
    pub output: W,
    /// As [`Archive::unreadable_encodings`](crate::Archive::unreadable_encodings).
    pub unreadable_encodings: Vec<String>,
}

/// An archive of `data`, in memory.
pub fn compress(data: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), options)?;
    encoder.write_all(data)?;
    encoder.finish()
}

impl<W: Write> Encoder<W> {
    /// Starts an archive of one file, which has no name unless [`Encoder::start`] comes first.
    pub fn new(mut out: W, options: &Options) -> Result<Self> {
        options.check()?;
        out.write_all(&signature()).map_err(Error::Output)?;
        let parser = Parser::new(options.segment_size as usize);
        let threads = thread_count(options.threads);
        Ok(Encoder {
            out,
            options: Arc::new(options.clone()),
            threads,
            parser,
            crew: Crew::new(threads),
            written: Preceding::default(),
            started: 0,
            position: signature().len() as u64,
            catalogue: CatalogueWriter::default(),
            entry: None,
            listing: None,
            unreadable: BTreeSet::new(),
            failed: false,
        })
    }

    /// Starts an archive of any number of entries. Call [`Encoder::start`] before each.
    pub fn collection(out: W, options: &Options) -> Result<Self> {
        Ok(Encoder { listing: Some(Vec::new()), ..Encoder::new(out, options)? })
    }

    /// Makes a new encoder add to `archive`. What it writes then belongs at the very end of that
    /// archive's bytes, and ends with a catalogue of both.
    ///
    /// Now and then this decodes the latest additions again, to merge their parts of the catalogue.
    pub fn appending_to(mut self, archive: &Archive) -> Result<Self> {
        if archive.sources.len() != 1 || self.entry.is_some() || self.catalogue.is_appending() {
            return Err(Error::Invalid("an encoder appends to a single archive, and from its start".into()));
        }
        if archive.segments.iter().any(|located| located.stored.header_length == 0) {
            return Err(Error::Invalid("a salvaged archive cannot be appended to".into()));
        }
        let (catalogue, again) = CatalogueWriter::after(archive);
        self.catalogue = catalogue;
        self.position += archive.compressed_size();
        let with_keys = self.options.settings().catalogue_keys;
        for located in &archive.segments[again] {
            self.write_full_run()?;
            located.labelled(|stored| self.catalogue.add_again(stored, with_keys))?;
        }
        Ok(self)
    }

    /// Starts an entry. The bytes written next are its own.
    pub fn start(&mut self, entry: &Entry) -> Result<()> {
        if self.listing.is_none() && self.entry.is_some() {
            return Err(Error::Invalid("only a collection holds more than one entry".into()));
        }
        self.end_entry();
        self.entry = Some(Entry { size: 0, ..entry.clone() });
        self.parser.start(entry);
        self.pump(false)
    }

    /// Writes the rest of the archive, and gives the output back.
    pub fn finish(self) -> Result<W> {
        self.finish_and_report().map(|finished| finished.output)
    }

    /// As [`Encoder::finish`], and tells what a user should be warned of.
    pub fn finish_and_report(mut self) -> Result<Finished<W>> {
        self.start_nameless()?;
        self.end_entry();
        self.parser.finish();
        self.pump(true)?;
        self.crew.close();
        self.drain(0)?;
        let listing = self
            .listing
            .as_ref()
            .map(|listing| self.options.pack_bytes(listing, Primer::default()))
            .unwrap_or_default();
        let place = self.placer();
        let (header, payload) = std::mem::take(&mut self.catalogue).end_frame(self.position, listing, place);
        self.write_frame(&header, &payload)?;
        self.out.flush().map_err(Error::Output)?;
        Ok(Finished { output: self.out, unreadable_encodings: self.unreadable.into_iter().collect() })
    }

    fn start_nameless(&mut self) -> Result<()> {
        if self.entry.is_none() && self.listing.is_none() {
            self.start(&Entry::new("", EntryKind::File))
        } else {
            Ok(())
        }
    }

    fn end_entry(&mut self) {
        if let (Some(entry), Some(listing)) = (&self.entry, &mut self.listing) {
            listing.put_bytes(&entry.name);
            listing.put(entry.size);
        }
    }

    /// Hands parsed segments to threads, and writes coded ones to make room. The input has
    /// ended if this is the `last` time.
    fn pump(&mut self, last: bool) -> Result<()> {
        if self.failed {
            return Err(Error::Invalid("the archive is incomplete after an earlier error".into()));
        }
        while let Some(parsed) = self.parser.ready.pop_front() {
            let last = last && self.parser.ready.is_empty();
            let described = !last || self.started > 0 || self.catalogue.is_appending();
            self.started += 1;
            let divisible = parsed.text.len() > segment::SMALL;
            // The last segment takes the parser's thread, and so need not wait for one.
            let room = if last && divisible { self.threads } else { self.threads - 1 };
            self.drain(room)?;
            let options = self.options.clone();
            self.crew.start(divisible, move || encode(parsed, &options, described))?;
            // One thread means one: parsing waits too.
            if self.threads == 1 {
                self.drain(0)?;
            }
        }
        Ok(())
    }

    /// Writes segments until only `keep` are being coded.
    fn drain(&mut self, keep: usize) -> Result<()> {
        while self.crew.pending() > keep
            && let Some(FinishedSegment { header, payload, summary }) = self.crew.take()
        {
            self.unreadable.extend(header.unreadable.iter().cloned());
            self.write_full_run()?;
            let header = self.placer()(header);
            self.catalogue.add(self.position, &header, summary);
            self.written = header.preceding_next();
            self.write_frame(&header, &payload)?;
        }
        Ok(())
    }

    /// Gives a header the place of the next frame.
    fn placer(&self) -> impl Fn(Header) -> Header + use<W> {
        let collection = self.listing.is_some();
        let written = self.written;
        move |header| Header { collection, number: written.segments, start: written.bytes, ..header }
    }

    fn write_full_run(&mut self) -> Result<()> {
        match self.catalogue.full_run(self.position, self.placer()) {
            Some((header, payload)) => self.write_frame(&header, &payload),
            None => Ok(()),
        }
    }

    fn write_frame(&mut self, header: &Header, payload: &[u8]) -> Result<()> {
        let header = header.to_bytes();
        self.position += (header.len() + payload.len()) as u64;
        self.out
            .write_all(&header)
            .and_then(|()| self.out.write_all(payload))
            .map_err(Error::Output)
            .inspect_err(|_| self.failed = true)
    }
}

/// A segment's frame, and its summary if it is to be `described` in a catalogue.
fn encode(parsed: Parsed, options: &Options, described: bool) -> FinishedSegment {
    let with_keys = options.settings().catalogue_keys;
    let census = described.then(|| Census::of_parsed(&parsed, with_keys).finish());
    let unreadable = parsed.unreadable_encodings().into_iter().take(MOST_UNREADABLE).collect();
    let (header, payload) = segment::encode(parsed, options);
    let header = Header { unreadable, ..header };
    let found = match census {
        // A query parses a whole segment anew, and the catalogue must describe what it will find.
        Some(_) if header.kind == FrameKind::Whole => {
            let source = Arc::new(Source::new(payload.clone()));
            findings(&Stored::new(header.clone(), source, 0, options.dictionary.as_slice()), with_keys).ok()
        }
        census => census,
    };
    let summary = found.map(|found| found.within_budget(payload.len())).unwrap_or_default();
    FinishedSegment { header, payload, summary }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.start_nameless()?;
        let entry = self.entry.as_mut().filter(|entry| entry.kind == EntryKind::File);
        let entry =
            entry.ok_or_else(|| Error::Invalid("bytes were written to no file: start one first".into()))?;
        let taken = self.parser.push(bytes);
        entry.size += taken as u64;
        self.pump(false)?;
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pump(false)?;
        self.drain(0)?;
        self.out.flush()
    }
}
