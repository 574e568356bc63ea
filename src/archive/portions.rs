//! Renders a segment's text in portions of blocks, in order, on the caller's thread and any helpers.
//!
//! Every thread takes the next portion that nobody has. The caller does so too while the portion that it
//! needs is not done, so no thread is ever idle for the sake of output, and only a few portions are held.

use std::collections::VecDeque;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::render::SegmentReader;
use super::segment::Segment;
use crate::column::ahead::Preparation;
use crate::error::{Result, damaged};
use crate::model::values::Buffer;

/// With helpers, a portion ends with the block that takes it past so many bytes. It then stays in the
/// cache, and yet handing it over costs next to nothing.
const PORTION: u32 = 256 << 10;
/// Portions that may be started and not yet given, for each thread. Their times differ severalfold.
const PORTIONS_AHEAD: usize = 4;

type Rendered = std::thread::Result<Result<Buffer>>;

#[derive(Default)]
struct Handover {
    next_block: usize,
    /// The portions that the caller has had.
    given: usize,
    /// Those started since, each with its text once that is done.
    started: VecDeque<Option<Rendered>>,
    spare: Vec<Buffer>,
}

struct RenderJob {
    segment: Segment,
    threads: usize,
    /// What all blocks need, and how many of those tasks are taken.
    tasks: Vec<Preparation>,
    taken: AtomicUsize,
    progress: Mutex<Handover>,
    /// The caller waits for a portion to be done, and helpers for room to start another.
    done: Condvar,
    room: Condvar,
    stopped: AtomicBool,
}

/// A portion that one thread has taken.
struct TakenPortion {
    number: usize,
    blocks: Range<usize>,
    buffer: Buffer,
}

pub(super) struct PortionRenderer {
    shared: Arc<RenderJob>,
    reader: SegmentReader,
}

impl PortionRenderer {
    /// For a caller that may read only a little, from a block on.
    pub fn from_block(segment: Segment, block: usize) -> PortionRenderer {
        PortionRenderer::new(segment, block, 1, Vec::new())
    }

    /// For a caller that will read the whole segment.
    pub fn whole(segment: Segment, threads: usize) -> Result<PortionRenderer> {
        let threads = threads.min(1 + (segment.outline.end().offset / PORTION) as usize);
        let tasks = segment.columns.tasks(threads);
        let portions = PortionRenderer::new(segment, 0, threads, tasks);
        for _ in 1..threads {
            let shared = portions.shared.clone();
            // Without a helper, the caller does the work.
            let _ = std::thread::Builder::new().spawn(move || shared.help());
        }
        portions.shared.prepare()?;
        Ok(portions)
    }

    fn new(segment: Segment, next_block: usize, threads: usize, tasks: Vec<Preparation>) -> PortionRenderer {
        let reader = SegmentReader::new(&segment);
        let shared = RenderJob {
            segment,
            threads,
            tasks,
            taken: AtomicUsize::new(0),
            progress: Mutex::new(Handover { next_block, ..Handover::default() }),
            done: Condvar::new(),
            room: Condvar::new(),
            stopped: AtomicBool::new(false),
        };
        PortionRenderer { shared: Arc::new(shared), reader }
    }

    /// The text of the next portion. `spent` is a buffer to use again.
    pub fn next(&mut self, spent: Buffer) -> Result<Buffer> {
        let shared = &*self.shared;
        let mut progress = shared.lock();
        progress.spare.push(spent);
        loop {
            if let Some(outcome) = progress.started.front_mut().and_then(Option::take) {
                progress.started.pop_front();
                progress.given += 1;
                drop(progress);
                if shared.threads > 1 {
                    shared.room.notify_one();
                }
                return outcome.unwrap_or_else(|panic| resume_unwind(panic));
            }
            if let Some(claim) = shared.claim(&mut progress) {
                drop(progress);
                progress = shared.render(claim, &mut self.reader);
            } else if progress.started.is_empty() {
                return Err(damaged("a segment has too little text"));
            } else {
                progress = shared.done.wait(progress).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}

impl Drop for PortionRenderer {
    fn drop(&mut self) {
        // Under the lock, so that no helper is between looking and waiting.
        let _progress = self.shared.lock();
        self.shared.stopped.store(true, Ordering::Relaxed);
        self.shared.room.notify_all();
    }
}

impl RenderJob {
    fn lock(&self) -> MutexGuard<'_, Handover> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Does tasks until none is left.
    fn prepare(&self) -> Result<()> {
        let columns = &self.segment.columns;
        while !self.is_stopped() {
            match self.tasks.get(self.taken.fetch_add(1, Ordering::Relaxed)) {
                Some(&task) => columns.load(task)?,
                None => return columns.spell_lexicons(),
            }
        }
        Ok(())
    }

    fn help(&self) {
        // A failure is not kept, so the caller meets it again.
        if self.prepare().is_err() {
            return;
        }
        let mut reader = SegmentReader::new(&self.segment);
        let mut progress = self.lock();
        while !self.is_stopped() && progress.next_block < self.segment.outline.blocks() {
            if let Some(claim) = self.claim(&mut progress) {
                drop(progress);
                progress = self.render(claim, &mut reader);
                self.done.notify_one();
            } else {
                progress = self.room.wait(progress).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }

    /// Takes the next portion, if there is one and room for it.
    fn claim(&self, progress: &mut Handover) -> Option<TakenPortion> {
        let outline = &self.segment.outline;
        let first = progress.next_block;
        if first >= outline.blocks() || progress.started.len() >= PORTIONS_AHEAD * self.threads {
            return None;
        }
        let rest = &outline.checkpoints[first..outline.blocks()];
        progress.next_block += if self.threads == 1 {
            1
        } else {
            rest.partition_point(|checkpoint| checkpoint.offset - rest[0].offset < PORTION)
        };
        let number = progress.given + progress.started.len();
        progress.started.push_back(None);
        let buffer = progress.spare.pop().unwrap_or_else(|| Buffer::new(self.segment.store().limit));
        Some(TakenPortion { number, blocks: first..progress.next_block, buffer })
    }

    /// Renders a portion and records the outcome.
    fn render(&self, claim: TakenPortion, reader: &mut SegmentReader) -> MutexGuard<'_, Handover> {
        let TakenPortion { number, blocks, mut buffer } = claim;
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            buffer.clear();
            for block in blocks {
                reader.render(&self.segment, block, &mut buffer)?;
            }
            Ok(buffer)
        }));
        let mut progress = self.lock();
        let place = number - progress.given;
        progress.started[place] = Some(outcome);
        progress
    }
}
