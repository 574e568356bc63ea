//! Reading where each request costs a round trip: merging ranges, and keeping what has arrived.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};

use super::ahead::ReadAhead;
use super::budget::MemoryBudget;
use super::held::Held;
use super::ranges::ReadRanges;
use super::reads::Counters;
use crate::error::{Result, ensure};

/// So much of an archive's end is fetched when it is opened, as the catalogue is there.
pub(crate) const TAIL: u64 = 64 << 10;
/// The most bytes kept of one source.
const CAPACITY: usize = 128 << 20;
/// The most bytes kept of all sources together.
const TOTAL_CAPACITY: usize = 4 * CAPACITY;
/// No more than this is fetched for one announcement, or its end would push out its start.
const LARGEST_BATCH: u64 = CAPACITY as u64 / 4;
/// Ranges this close are fetched as one: the bytes between cost less than another request.
const SMALL_GAP: u64 = 8 << 10;
/// A batch of more requests would not go out at once, so wider gaps are bridged.
const MOST_REQUESTS: usize = 64;
/// Beyond this, bridging a gap takes longer than another round trip.
const WIDEST_GAP: u64 = 256 << 10;

static BUDGET: Mutex<MemoryBudget<Weak<Mutex<Holdings>>>> = Mutex::new(MemoryBudget::new(TOTAL_CAPACITY));

pub(super) struct Distant {
    state: Arc<Mutex<Holdings>>,
    arrived: Condvar,
}

struct Holdings {
    held: Held,
    ahead: ReadAhead,
}

/// The way to the bytes.
#[derive(Clone, Copy)]
pub(super) struct Connection<'a> {
    pub ranges: &'a dyn ReadRanges,
    pub counters: &'a Counters,
    pub size: u64,
}

impl Distant {
    pub fn new() -> Distant {
        let state = Holdings { held: Held::new(CAPACITY), ahead: ReadAhead::default() };
        Distant { state: Arc::new(Mutex::new(state)), arrived: Condvar::new() }
    }

    fn state(&self) -> MutexGuard<'_, Holdings> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The bytes of `range`, which lies within the source; or `None` if they cannot be kept.
    pub fn read(&self, link: Connection, range: Range<u64>) -> Result<Option<Vec<u8>>> {
        if range.end - range.start > LARGEST_BATCH {
            return Ok(None);
        }
        let mut state = self.await_others(&range);
        if let Some(bytes) = state.held.copy(&range) {
            return Ok(Some(bytes));
        }
        let tail = link.size.saturating_sub(TAIL);
        let window = if range.start >= tail { tail..link.size } else { state.ahead.window(&range) };
        let gaps = state.held.gaps(&(window.start..window.end.min(link.size)));
        self.fetch(link, state, gaps)?;
        Ok(self.await_others(&range).held.copy(&range))
    }

    /// Waits until no other thread is fetching any of `range`.
    fn await_others(&self, range: &Range<u64>) -> MutexGuard<'_, Holdings> {
        let waited = self.arrived.wait_while(self.state(), |state| state.held.is_awaited(range));
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    /// Fetches what is missing of `ranges` in one batch.
    pub fn prefetch(&self, link: Connection, ranges: Vec<Range<u64>>) -> Result<()> {
        let state = self.state();
        let within = ranges.iter().filter(|range| range.start < range.end && range.end <= link.size);
        let mut missing: Vec<_> = within.flat_map(|range| state.held.gaps(range)).collect();
        missing.sort_by_key(|range| range.start);
        let mut merged = merge(&missing, SMALL_GAP);
        let mut gap = SMALL_GAP;
        while merged.len() > MOST_REQUESTS && gap < WIDEST_GAP {
            gap *= 2;
            merged = merge(&merged, gap);
        }
        let mut room = LARGEST_BATCH;
        let mut gaps = Vec::new();
        for gap in merged.iter().flat_map(|range| state.held.gaps(range)) {
            let length = (gap.end - gap.start).min(room);
            if length > 0 {
                gaps.push(gap.start..gap.start + length);
            }
            room -= length;
        }
        self.fetch(link, state, gaps)
    }

    fn fetch(&self, link: Connection, mut state: MutexGuard<Holdings>, gaps: Vec<Range<u64>>) -> Result<()> {
        if gaps.is_empty() {
            return Ok(());
        }
        for gap in &gaps {
            state.held.expect(gap);
        }
        drop(state);
        let mut batch = PendingGaps { distant: self, gaps };
        let replies = link.ranges.read_ranges(&batch.gaps)?;
        if replies.len() != batch.gaps.len() {
            return Err(io::Error::other("the source did not answer for every range").into());
        }
        for (gap, bytes) in batch.gaps.iter().zip(&replies) {
            link.counters.count_request(bytes.len());
            ensure(bytes.len() as u64 == gap.end - gap.start, "it is cut short")?;
        }
        let mut state = self.state();
        for (gap, bytes) in batch.gaps.drain(..).zip(replies) {
            state.held.arrive(&gap, Cow::into_owned(bytes));
        }
        let bytes = state.held.bytes();
        drop(state);
        self.make_room(bytes);
        Ok(())
    }

    /// Empties other sources if all of them, with these `bytes` of ours, keep too much.
    fn make_room(&self, bytes: usize) {
        let own = Arc::downgrade(&self.state);
        let mut budget = BUDGET.lock().unwrap_or_else(PoisonError::into_inner);
        budget.forget(|keeper| keeper.strong_count() == 0 || keeper.ptr_eq(&own));
        let evicted = budget.admit(own, bytes);
        drop(budget);
        for other in evicted.iter().filter_map(Weak::upgrade) {
            other.lock().unwrap_or_else(PoisonError::into_inner).held.shrink_to(0);
        }
    }
}

/// Gaps that are on their way. However the fetch ends, no thread is left waiting for them.
struct PendingGaps<'a> {
    distant: &'a Distant,
    gaps: Vec<Range<u64>>,
}

impl Drop for PendingGaps<'_> {
    fn drop(&mut self) {
        let mut state = self.distant.state();
        for gap in &self.gaps {
            state.held.give_up(gap);
        }
        self.distant.arrived.notify_all();
    }
}

/// Joins sorted ranges that are at most `gap` apart.
fn merge(ranges: &[Range<u64>], gap: u64) -> Vec<Range<u64>> {
    let mut merged: Vec<Range<u64>> = Vec::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if range.start <= last.end + gap => last.end = last.end.max(range.end),
            _ => merged.push(range.clone()),
        }
    }
    merged
}
