//! Writing a directory and its pages.

use super::place::INLINE;
use crate::wire::{Put, checksum};

/// Writes a stretch of a directory, and the pages that it mentions.
#[derive(Clone, Default)]
pub(crate) struct Sink {
    pub directory: Vec<u8>,
    pub body: Vec<u8>,
}

impl Sink {
    pub fn page(&mut self, bytes: &[u8]) {
        self.put_len(bytes.len());
        if bytes.len() <= INLINE {
            self.directory.extend_from_slice(bytes);
        } else {
            self.body.extend_from_slice(bytes);
            self.body.extend(checksum(bytes));
        }
    }

    pub fn append(&mut self, other: &Sink) {
        self.directory.extend_from_slice(&other.directory);
        self.body.extend_from_slice(&other.body);
    }

    /// Appends a trailing field, with its size so that a reader can skip it and its pages.
    pub fn field(&mut self, tag: u64, content: &Sink) {
        self.put(tag);
        self.put_len(content.body.len());
        self.put_bytes(&content.directory);
        self.body.extend_from_slice(&content.body);
    }

    pub fn size(&self) -> usize {
        self.directory.len() + self.body.len()
    }
}

impl Put for Sink {
    fn put(&mut self, number: u64) {
        self.directory.put(number);
    }

    fn put_bytes(&mut self, bytes: &[u8]) {
        self.directory.put_bytes(bytes);
    }
}
