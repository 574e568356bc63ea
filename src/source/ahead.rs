//! How much to fetch around a read that nobody announced.
//!
//! One stray read should cost little. But a reader that keeps missing in one neighbourhood is
//! working through it, and each miss costs a round trip. So the window grows with the misses nearby.

use std::collections::VecDeque;
use std::ops::Range;

/// About what arrives in the first flight of packets.
const FIRST_WINDOW: u64 = 16 << 10;
/// What is read unannounced is mostly a directory. The outline that follows it is needed next, and
/// is up to this many times as long.
const SEQUEL: u64 = 3;
const LONGEST_SEQUEL: u64 = 128 << 10;
/// Beyond this a request's time is all transfer.
const LARGEST_WINDOW: u64 = 8 << 20;
/// Misses this close together are likely in one segment.
const NEIGHBOURHOOD: u64 = 2 << 20;
/// Enough for every thread's neighbourhood.
const REMEMBERED: usize = 512;

#[derive(Default)]
pub(super) struct ReadAhead {
    /// The windows of the latest misses.
    windows: VecDeque<Range<u64>>,
}

impl ReadAhead {
    /// What to fetch for a read of `missed`. It may pass the end of the source.
    pub fn window(&mut self, missed: &Range<u64>) -> Range<u64> {
        let is_near = |window: &&Range<u64>| {
            window.start < missed.end + NEIGHBOURHOOD && missed.start < window.end + NEIGHBOURHOOD
        };
        let misses = self.windows.iter().filter(is_near).count().min(16);
        let length = (FIRST_WINDOW << misses).min(LARGEST_WINDOW);
        let sequel = ((missed.end - missed.start) * SEQUEL).min(LONGEST_SEQUEL);
        let window = missed.start..(missed.end + sequel).max(missed.start + length);
        if self.windows.len() == REMEMBERED {
            self.windows.pop_front();
        }
        self.windows.push_back(window.clone());
        window
    }
}
