//! Counts of what was read.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How much of an archive was read: see [`Archive::reads`](crate::Archive::reads).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reads {
    /// Ranges asked of the file or the server.
    pub requests: u64,
    /// The bytes that those gave.
    pub bytes: u64,
    /// Pages that were checked and used. One that is read twice counts twice.
    pub pages: u64,
    /// Segments that were opened. One that is opened again, after it left the cache, counts again.
    pub segments: u64,
}

impl Reads {
    /// What was read after `earlier` was counted.
    pub fn since(self, earlier: Reads) -> Reads {
        Reads {
            requests: self.requests.saturating_sub(earlier.requests),
            bytes: self.bytes.saturating_sub(earlier.bytes),
            pages: self.pages.saturating_sub(earlier.pages),
            segments: self.segments.saturating_sub(earlier.segments),
        }
    }

    pub(crate) fn plus(self, other: Reads) -> Reads {
        Reads {
            requests: self.requests + other.requests,
            bytes: self.bytes + other.bytes,
            pages: self.pages + other.pages,
            segments: self.segments + other.segments,
        }
    }
}

/// [`Reads`] that any thread can add to.
#[derive(Default)]
pub(super) struct Counters {
    requests: AtomicU64,
    bytes: AtomicU64,
    pages: AtomicU64,
    segments: AtomicU64,
}

impl Counters {
    pub fn count_request(&self, bytes: usize) {
        self.requests.fetch_add(1, Relaxed);
        self.bytes.fetch_add(bytes as u64, Relaxed);
    }

    pub fn count_page(&self) {
        self.pages.fetch_add(1, Relaxed);
    }

    pub fn count_segment(&self) {
        self.segments.fetch_add(1, Relaxed);
    }

    pub fn get(&self) -> Reads {
        Reads {
            requests: self.requests.load(Relaxed),
            bytes: self.bytes.load(Relaxed),
            pages: self.pages.load(Relaxed),
            segments: self.segments.load(Relaxed),
        }
    }
}
