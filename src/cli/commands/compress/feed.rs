//! Gives entries and their bytes to an encoder.

use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use tagzip::{Encoder, Entry};

use super::undeclared;
use crate::failure::{At, Result};
use crate::files::format::{Container, InputFormat, without_packing};
use crate::files::members::{EntrySink, Sniffed};
use crate::report;

/// How far a run looks into its inputs.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    Nothing,
    /// `--unpack`: one packing.
    Packing,
    /// `--members`: every packing and container.
    Members,
}

/// Says when data is stored that is still packed, or that will be misread: once a run for each kind.
pub struct Hints {
    opening: Opening,
    given: Vec<InputFormat>,
    warned_of_encoding: bool,
}

impl Hints {
    pub fn new(opening: Opening) -> Self {
        Self { opening, given: Vec::new(), warned_of_encoding: false }
    }

    fn check_encoding(&mut self, start: &[u8], label: &Path) {
        if !self.warned_of_encoding && undeclared::is_foreign(start) {
            self.warned_of_encoding = true;
            report::warning(format!(
                "{} is not UTF-8 and declares no encoding: every byte is kept, but queries read it as Windows-1252; \
                 convert it, or start it with <?xml version=\"1.0\" encoding=\"…\"?>",
                report::path(label)
            ));
        }
    }

    fn give(&mut self, format: InputFormat, label: &Path) {
        let holds_a_tar = without_packing(label).is_some_and(|inner| Container::named_by(&inner).is_some());
        let (name, advice) = match (format, self.opening) {
            (InputFormat::Packed(packing), Opening::Nothing) if holds_a_tar => {
                (packing.name(), "--members stores its files")
            }
            (InputFormat::Packed(packing), Opening::Nothing) => {
                (packing.name(), "--unpack stores what is inside")
            }
            (InputFormat::Packed(packing), _) => (packing.name(), "--members takes off every packing"),
            (InputFormat::Container(container), Opening::Packing) => {
                (container.name(), "--members stores its files")
            }
            (InputFormat::Foreign(name), Opening::Packing | Opening::Members) => {
                (name, "tagzip does not open that format")
            }
            _ => return,
        };
        if !self.given.contains(&format) {
            self.given.push(format);
            report::hint(format!(
                "{} holds {name} data, which is stored as it is; {advice}",
                report::path(label)
            ));
        }
    }
}

pub struct Feed<'a, W: Write> {
    encoder: Encoder<W>,
    hints: &'a mut Hints,
    buffer: Vec<u8>,
    original: u64,
}

impl<'a, W: Write> Feed<'a, W> {
    pub fn new(encoder: Encoder<W>, hints: &'a mut Hints) -> Self {
        Self { encoder, hints, buffer: vec![0; 256 << 10], original: 0 }
    }

    /// Adds bytes to the latest entry, or to a nameless one.
    pub fn copy(&mut self, mut content: Sniffed, label: &Path) -> Result<()> {
        self.hints.give(content.format, label);
        let start = self.original;
        loop {
            let length = match content.bytes.read(&mut self.buffer) {
                Ok(0) => return Ok(()),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                read => read.at(label)?,
            };
            if self.original == start {
                self.hints.check_encoding(&self.buffer[..length], label);
            }
            self.encoder.write_all(&self.buffer[..length]).at(label)?;
            self.original += length as u64;
        }
    }

    /// Ends the archive, and returns how many bytes went in.
    pub fn finish(self) -> Result<u64> {
        report::unreadable_encodings(&self.encoder.finish_and_report()?.unreadable_encodings);
        Ok(self.original)
    }
}

impl<W: Write> EntrySink for Feed<'_, W> {
    fn store(&mut self, entry: &Entry, content: Option<Sniffed>, label: &Path) -> Result<()> {
        self.encoder.start(entry).at(label)?;
        match content {
            Some(content) => self.copy(content, label),
            None => Ok(()),
        }
    }
}
