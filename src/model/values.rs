//! Output buffers tuned for very many short copies.

use std::ops::Range;

use crate::code::cpu;
use crate::error::{Result, ensure};

/// A copy this long is a vector move or two, and needs no branch on its true length.
pub(crate) const STRIDE: usize = 32;
/// The same for markup, which with its indentation is often longer.
pub(crate) const WIDE_STRIDE: usize = 64;

/// Zeroing touches memory, so a buffer zeroes only this far ahead; its vector doubles by itself.
const LEAST_AHEAD: usize = 256;
const MOST_AHEAD: usize = 1 << 16;

/// Bytes that grow up to a limit. What passes the limit is dropped, and [`Buffer::check`] tells.
pub(crate) struct Buffer {
    /// Longer than `length`, so that a copy may overshoot.
    bytes: Vec<u8>,
    length: usize,
    limit: usize,
    overflowed: bool,
}

impl Buffer {
    pub fn new(limit: usize) -> Buffer {
        Buffer { bytes: Vec::new(), length: 0, limit, overflowed: false }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    /// The bytes, and the slack after them that makes them a quick source for [`Buffer::copy`].
    pub fn padded(&self) -> &[u8] {
        &self.bytes
    }

    /// The last `length` bytes.
    pub fn tail_mut(&mut self, length: usize) -> &mut [u8] {
        &mut self.bytes[self.length - length..self.length]
    }

    pub fn clear(&mut self) {
        self.length = 0;
    }

    pub fn check(&self) -> Result<()> {
        ensure(!self.overflowed, "text expands past its segment")
    }

    #[inline(always)]
    pub fn copy(&mut self, source: &[u8], from: usize, length: usize) {
        match (source.get(from..from + STRIDE), self.bytes.get_mut(self.length..self.length + STRIDE)) {
            (Some(source), Some(target)) if length <= STRIDE => {
                target.copy_from_slice(source);
                self.length += length;
            }
            _ => self.push(&source[from..from + length]),
        }
    }

    /// Appends many pieces of `source`, each given by its start and length. Far quicker than a
    /// [`Buffer::copy`] each, as the place to write to stays in a register.
    pub fn gather<const STEP: usize>(&mut self, source: &[u8], pieces: &[(u32, u32)]) {
        cpu::widest(
            #[inline(always)]
            || {
                let mut at = self.length;
                if self.room(pieces.iter().map(|&(_, length)| length as usize).sum()).is_none() {
                    return;
                }
                let target = &mut self.bytes[..];
                for &(from, length) in pieces {
                    let from = from as usize;
                    let length = length as usize;
                    match source.get(from..from + STEP) {
                        Some(source) if length <= STEP => target[at..at + STEP].copy_from_slice(source),
                        _ => copy_long(&mut target[at..], &source[from..], length),
                    }
                    at += length;
                }
            },
        );
    }

    /// Appends the lowest `length` bytes of `word`.
    #[inline(always)]
    pub fn push_word(&mut self, word: u64, length: usize) {
        match self.bytes.get_mut(self.length..self.length + 8) {
            Some(target) => {
                target.copy_from_slice(&word.to_le_bytes());
                self.length += length;
            }
            None => self.push(&word.to_le_bytes()[..length]),
        }
    }

    #[inline(never)]
    pub fn push(&mut self, bytes: &[u8]) {
        if let Some(target) = self.room(bytes.len()) {
            target.copy_from_slice(bytes);
        }
    }

    /// Appends up to [`STRIDE`] of its own bytes, or any number more slowly.
    #[inline(always)]
    pub fn repeat(&mut self, from: usize, length: usize) {
        let to = self.length;
        if length <= STRIDE && to + STRIDE <= self.bytes.len() {
            self.bytes.copy_within(from..from + STRIDE, to);
            self.length += length;
        } else if self.room(length).is_some() {
            self.bytes.copy_within(from..from + length, to);
        }
    }

    /// Appends `length` bytes for the caller to fill.
    #[inline]
    pub fn room(&mut self, length: usize) -> Option<&mut [u8]> {
        let start = self.length;
        let end = start + length;
        if end + WIDE_STRIDE > self.bytes.len() {
            if end > self.limit {
                self.overflowed = true;
                return None;
            }

            self.bytes.resize((end + end.clamp(LEAST_AHEAD, MOST_AHEAD)).min(self.limit) + WIDE_STRIDE, 0);
        }
        self.length = end;
        Some(&mut self.bytes[start..end])
    }
}

#[inline(never)]
fn copy_long(target: &mut [u8], source: &[u8], length: usize) {
    target[..length].copy_from_slice(&source[..length]);
}

/// A list of byte strings.
pub(crate) struct Values {
    pub text: Buffer,
    /// Where each value starts, and where the last one ends.
    pub bounds: Vec<u32>,
}

impl Values {
    pub fn new(limit: usize) -> Values {
        Values { text: Buffer::new(limit), bounds: vec![0] }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.bounds.truncate(1);
    }

    /// Drops all values, but keeps the first `length` bytes of text ahead of the next.
    pub fn restart_at(&mut self, length: usize) -> Result<()> {
        self.text.length = length;
        self.bounds[0] = length as u32;
        self.bounds.truncate(1);
        self.text.check()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.text.bytes[self.bounds[index] as usize..self.bounds[index + 1] as usize]
    }

    /// Makes a value of the text appended since the last one.
    #[inline]
    pub fn end_value(&mut self) {
        self.bounds.push(self.text.length as u32);
    }

    pub fn push(&mut self, value: &[u8]) {
        self.text.push(value);
        self.end_value();
    }

    /// Appends the values of `other` that have these numbers.
    pub fn gather(&mut self, other: &Values, numbers: &[u32]) -> Result<()> {
        let mut pieces = [(0, 0); 128];
        for numbers in numbers.chunks(pieces.len()) {
            let mut end = self.text.length as u32;
            self.bounds.extend(numbers.iter().zip(&mut pieces).map(|(&number, piece)| {
                let bounds = &other.bounds[number as usize..][..2];
                *piece = (bounds[0], bounds[1] - bounds[0]);
                end = end.wrapping_add(piece.1);
                end
            }));
            self.text.gather::<STRIDE>(&other.text.bytes, &pieces[..numbers.len()]);
        }
        self.text.check()
    }

    pub fn extend(&mut self, other: &Values, range: Range<usize>) -> Result<()> {
        let from = other.bounds[range.start];
        let to = self.text.length as u32;
        self.text.push(&other.text.bytes[from as usize..other.bounds[range.end] as usize]);
        self.text.check()?;
        self.bounds.extend(other.bounds[range.start + 1..=range.end].iter().map(|bound| bound - from + to));
        Ok(())
    }
}
