//! The members of a tagzip archive.

use std::io::{self, Read};
use std::path::Path;

use tagzip::{Decoder, Entry, Piece, ReadOptions};

use super::member::TakeMember;
use crate::failure::{At, Result};

pub fn each(input: impl Read, options: &ReadOptions, label: &Path, visit: TakeMember) -> Result<()> {
    let decoder = Decoder::new(input, options).at(label)?;
    let mut file = CurrentFile { decoder, unread: io::Cursor::default(), next: None };
    loop {
        // Reading finds the next entry, also at the start and after one that has no bytes.
        io::copy(&mut file, &mut io::sink()).at(label)?;
        let Some(entry) = file.next.take() else {
            return Ok(());
        };
        visit(entry, &mut file)?;
    }
}

/// Reads up to the next entry.
struct CurrentFile<R> {
    decoder: Decoder<R>,
    unread: io::Cursor<Vec<u8>>,
    next: Option<Entry>,
}

impl<R: Read> Read for CurrentFile<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.unread.read(buffer)?;
            if length > 0 || buffer.is_empty() || self.next.is_some() {
                return Ok(length);
            }
            match self.decoder.next_piece()? {
                Some(Piece::Entry(entry)) => self.next = Some(entry.clone()),
                Some(Piece::Data(bytes)) => {
                    bytes.clone_into(self.unread.get_mut());
                    self.unread.set_position(0);
                }
                Some(_) => {}
                None => return Ok(0),
            }
        }
    }
}
