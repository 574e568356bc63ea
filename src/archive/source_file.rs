//! A source of ranges as a file, for code that reads frames from any input.

use std::io::{self, Read, Seek, SeekFrom};

use crate::source::Source;

pub(super) struct SourceFile<'a> {
    pub source: &'a Source,
    /// Reading ends here, though the source may go on.
    pub length: u64,
    pub position: u64,
}

impl Read for SourceFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.length.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if count > 0 {
            buffer[..count].copy_from_slice(&self.source.read(self.position, count)?);
            self.position += count as u64;
        }
        Ok(count)
    }
}

impl Seek for SourceFile<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(offset) => self.length.saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}
