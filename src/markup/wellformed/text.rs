//! A file's bytes as UTF-8 text that stops at the first character XML does not allow.

use std::io::{self, BufRead, Read};

use encoding_rs::{Encoding, WINDOWS_1252};

use super::flaw::Flaw;
use super::scanner::{StrictScanner, is_char};
use crate::Result;
use crate::markup::encoding::Transcoder;

const CHUNK: usize = 64 << 10;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub(super) struct CheckedText<R> {
    input: R,
    transcoder: Transcoder,
    ended: bool,
    /// Transcoded, but not yet checked.
    unchecked: Vec<u8>,
    high_bytes: HighBytes,
    version_1_1: bool,
    /// Checked text. It starts `dropped` bytes into the whole, at `position`.
    text: String,
    dropped: u64,
    position: LineAndColumn,
    /// Where in `text` the current event starts, and how far the parser has read.
    kept: usize,
    consumed: usize,
    stop: Option<TextEnd>,
}

/// What bytes above 127 mean once the transcoder is done.
#[derive(Clone, Copy, PartialEq)]
enum HighBytes {
    Utf8,
    Latin1,
    Windows1252,
    Forbidden,
}

/// Why no text follows.
enum TextEnd {
    Illegal(String),
    Failed(io::Error),
}

#[derive(Clone, Copy)]
struct LineAndColumn {
    line: u64,
    column: u64,
    after_cr: bool,
}

impl LineAndColumn {
    fn advance(&mut self, text: &[u8]) {
        for &byte in text {
            match byte {
                b'\n' if self.after_cr => {}
                b'\n' | b'\r' => (self.line, self.column) = (self.line + 1, 1),
                0x80..=0xbf => {}
                _ => self.column += 1,
            }
            self.after_cr = byte == b'\r';
        }
    }
}

impl<R: Read> CheckedText<R> {
    pub(super) fn new(input: R) -> io::Result<Self> {
        let mut text = Self {
            input,
            transcoder: Transcoder::keeping_latin(),
            ended: false,
            unchecked: Vec::new(),
            high_bytes: HighBytes::Utf8,
            version_1_1: false,
            text: String::new(),
            dropped: 0,
            position: LineAndColumn { line: 1, column: 1, after_cr: false },
            kept: 0,
            consumed: 0,
            stop: None,
        };
        // Behind a byte order mark, or in UTF-16, the declared encoding is not what counts.
        let label_counts = text.read_chunk()?.starts_with(b"<?xml");
        while !text.ended && text.unchecked.len() < 1024 {
            text.read_chunk()?;
        }
        if text.unchecked.starts_with(BYTE_ORDER_MARK) {
            text.unchecked.drain(..BYTE_ORDER_MARK.len());
        }
        if text.unchecked.starts_with(BYTE_ORDER_MARK) {
            text.stop = Some(TextEnd::Illegal("a second byte order mark".into()));
        }
        let head = text.unchecked.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if let Ok(declaration) = StrictScanner::new(head).xml_declaration() {
            text.version_1_1 = declaration.version == "1.1";
            if let Some(label) = declaration.encoding.filter(|_| label_counts) {
                if label.to_ascii_lowercase().ends_with("ascii") {
                    text.high_bytes = HighBytes::Forbidden;
                } else if Encoding::for_label(label.as_bytes()) == Some(WINDOWS_1252) {
                    // encoding_rs treats the two as one, but in Latin-1 0x85 is a line end of XML 1.1.
                    text.high_bytes =
                        if label.ends_with("1252") { HighBytes::Windows1252 } else { HighBytes::Latin1 };
                }
            }
        }
        Ok(text)
    }

    /// Lets go of the text before `offset`, where the next event starts.
    pub(super) fn forget_before(&mut self, offset: u64) {
        self.kept = self.index(offset);
    }

    /// The current event as it is written, given where it ends.
    pub(super) fn kept_up_to(&self, offset: u64) -> &str {
        self.text.get(self.kept..self.index(offset)).unwrap_or_default()
    }

    /// A flaw `offset` bytes into the current event.
    pub(super) fn flaw(&self, offset: usize, cause: String) -> Flaw {
        let mut position = self.position;
        position.advance(&self.text.as_bytes()[..self.text.len().min(self.kept + offset)]);
        Flaw { line: position.line, column: position.column, cause }
    }

    /// Why reading stopped.
    pub(super) fn take_stop(&mut self) -> Result<Flaw> {
        match self.stop.take() {
            Some(TextEnd::Illegal(cause)) => Ok(self.flaw(self.text.len(), cause)),
            Some(TextEnd::Failed(error)) => Err(error.into()),
            None => Err(io::Error::other("the text could not be read").into()),
        }
    }

    fn index(&self, offset: u64) -> usize {
        (offset.saturating_sub(self.dropped) as usize).min(self.consumed)
    }

    /// Transcodes more input, and returns its original bytes.
    fn read_chunk(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(CHUNK);
        self.input.by_ref().take(CHUNK as u64).read_to_end(&mut bytes)?;
        self.transcoder.push(&bytes, &mut self.unchecked);
        if bytes.len() < CHUNK {
            self.transcoder.finish(&mut self.unchecked);
            self.ended = true;
        }
        self.transcoder.mark_invalid(&mut self.unchecked);
        Ok(bytes)
    }

    /// Moves what is legal from `unchecked` to `text`. A character cut by a chunk's end waits.
    fn check_chunk(&mut self) {
        let mut bytes = std::mem::take(&mut self.unchecked);
        match self.high_bytes {
            HighBytes::Latin1 => return self.push_legal(&encoding_rs::mem::decode_latin1(&bytes)),
            HighBytes::Windows1252 => {
                return self.push_legal(&WINDOWS_1252.decode_without_bom_handling(&bytes).0);
            }
            HighBytes::Utf8 | HighBytes::Forbidden => {}
        }
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        self.push_legal(valid);
        bytes.drain(..valid.len());
        if self.stop.is_none() && !bytes.is_empty() && (self.ended || bytes.len() >= char::MAX.len_utf8()) {
            self.stop = Some(TextEnd::Illegal("bytes that are not valid in the file's encoding".into()));
        }
        self.unchecked = bytes;
    }

    fn push_legal(&mut self, text: &str) {
        let legal = |c| match c {
            '\u{80}'.. if self.high_bytes == HighBytes::Forbidden => false,
            '\u{7f}'..='\u{84}' | '\u{86}'..='\u{9f}' => !self.version_1_1,
            _ => is_char(c),
        };
        let illegal = text.char_indices().find(|&(_, c)| !legal(c));
        let text = &text[..illegal.map_or(text.len(), |(at, _)| at)];
        if self.version_1_1 {
            self.text.push_str(&text.replace(['\u{85}', '\u{2028}'], "\n"));
        } else {
            self.text.push_str(text);
        }
        if let Some((_, c)) = illegal {
            self.stop =
                Some(TextEnd::Illegal(format!("the character U+{:04X} is not allowed", u32::from(c))));
        }
    }
}

impl<R: Read> BufRead for CheckedText<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() {
            if self.stop.is_some() {
                return Err(io::ErrorKind::Other.into());
            }
            if self.ended && self.unchecked.is_empty() {
                break;
            }
            if self.text.is_char_boundary(self.kept) {
                self.position.advance(&self.text.as_bytes()[..self.kept]);
                self.text.drain(..self.kept);
                self.dropped += self.kept as u64;
                self.consumed -= std::mem::take(&mut self.kept);
            }
            match if self.ended { Ok(Vec::new()) } else { self.read_chunk() } {
                Ok(_) => self.check_chunk(),
                Err(error) => self.stop = Some(TextEnd::Failed(error)),
            }
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl<R: Read> Read for CheckedText<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
