//! Fences: how each page of a vocabulary starts, so that a look-up reads just the page that it needs.

use crate::code::page::{Directory, Sink};
use crate::error::Result;
use crate::wire::Put;

/// Words that agree for longer than this are too rare to be worth telling apart.
const LONGEST: usize = 24;

/// Writes the fence between the `last` word of a page and the `first` of the next.
pub(crate) fn write(last: &[u8], first: &[u8], sink: &mut Sink) {
    let shared = last.iter().zip(first).take_while(|(a, b)| a == b).count();
    // A word that starts with a fence could be on either side. One byte more makes that rare.
    sink.put_bytes(&first[..first.len().min(shared + 2).min(LONGEST)]);
}

pub(crate) struct Fences {
    bytes: Vec<u8>,
    /// Where the fence before each page ends. The first page's is empty.
    ends: Vec<usize>,
}

impl Fences {
    pub fn read(directory: &mut Directory, pages: usize) -> Result<Fences> {
        let mut fences = Fences { bytes: Vec::new(), ends: vec![0] };
        for _ in 1..pages {
            fences.bytes.extend_from_slice(directory.bytes()?);
            fences.ends.push(fences.bytes.len());
        }
        Ok(fences)
    }

    /// The fence before a page that is not the first.
    pub fn before(&self, page: usize) -> &[u8] {
        &self.bytes[self.ends[page - 1]..self.ends[page]]
    }
}

/// What is known of some sorted words. An empty bound says nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bounds<'a> {
    /// No word is below this.
    pub low: &'a [u8],
    /// No word starts with anything above this.
    pub high: &'a [u8],
}

impl<'a> Bounds<'a> {
    pub fn admit(self, word: &[u8]) -> bool {
        self.low <= word && &word[..word.len().min(self.high.len())] <= self.high
    }

    /// What all the words start with, and the bytes that can come next.
    pub fn stem(self) -> (&'a [u8], std::ops::RangeInclusive<u8>) {
        let shared = self.low.iter().zip(self.high).take_while(|(a, b)| a == b).count();
        let least = self.low.get(shared).copied().unwrap_or(0);
        let greatest = self.high.get(shared).copied().unwrap_or(u8::MAX);
        (&self.low[..shared], least..=greatest)
    }
}
