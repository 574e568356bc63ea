//! Runs a query's segments on threads, and hands their output over in document order.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::evaluate::{Evaluator, Groups};
use super::results::Results;
use super::tree::{Document, Node};
use super::{Interrupt, Query};
use crate::archive::index::Archive;
use crate::code::page::Lazy;
use crate::error::{Error, Result};
use crate::options::thread_count;

/// Batches that a segment may have waiting while earlier segments are still being read.
const BACKLOG: usize = 256;
const POLL: Duration = Duration::from_millis(50);

/// Turns results into batches of output. There is one for each segment.
pub(super) trait Collector: Clone + Send + 'static {
    type Batch: Send + 'static;

    /// Takes a result, and may `send` batches.
    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        query: &Query,
        node: Node,
        send: &dyn Fn(Self::Batch) -> Result<()>,
    ) -> Result<()>;

    /// Where it keeps its number of results, if it wants nothing else of them.
    fn tally(&mut self) -> Option<&mut u64> {
        None
    }

    /// What is left at the segment's end.
    fn finish(self) -> Self::Batch;
}

/// A segment sends batches and then `None`. If it just hangs up, its thread has died.
type Message<B> = Result<Option<B>>;
type Queue<B> = SyncSender<Receiver<Message<B>>>;

struct Shared<B> {
    archive: Archive,
    query: Query,
    groups: Arc<Groups>,
    late: Vec<Lazy<Vec<Node>>>,
    cancelled: Arc<AtomicBool>,
    /// The segments not yet taken, and where each one's channel is queued as it is taken.
    work: Mutex<(Range<usize>, Queue<B>)>,
}

/// The batches of a running query. Dropping it stops the threads.
pub(super) struct Run<B> {
    segments: Receiver<Receiver<Message<B>>>,
    current: Option<Receiver<Message<B>>>,
    left: usize,
    cancelled: Arc<AtomicBool>,
    interrupt: Option<Interrupt>,
}

impl<B> Drop for Run<B> {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

fn interrupted() -> Error {
    Error::Io(std::io::ErrorKind::Interrupted.into())
}

impl<B: Send + 'static> Run<B> {
    pub fn start<C: Collector<Batch = B>>(
        archive: &Archive,
        query: Query,
        groups: Arc<Groups>,
        collector: C,
    ) -> Result<Run<B>> {
        let wanted = query.segments.start..if query.limit == 0 {
            0
        } else {
            query.segments.end.min(archive.segments())
        };
        // One thread more than there are cores keeps them all busy through an odd last segment.
        let threads = if wanted.len() > 1 {
            (thread_count(archive.threads) + usize::from(archive.threads == 0)).min(wanted.len())
        } else {
            wanted.len()
        };
        let (queue, segments) = sync_channel(threads);
        let run = Run {
            segments,
            current: None,
            left: wanted.len(),
            cancelled: Arc::default(),
            interrupt: query.interrupt.clone(),
        };
        let late = (0..archive.segments()).map(|_| Lazy::default()).collect();
        let shared = Arc::new(Shared {
            archive: archive.clone(),
            query,
            groups,
            late,
            cancelled: run.cancelled.clone(),
            work: Mutex::new((wanted, queue)),
        });
        for _ in 0..threads {
            let (shared, collector) = (shared.clone(), collector.clone());
            std::thread::Builder::new().stack_size(16 << 20).spawn(move || shared.work(&collector))?;
        }
        Ok(run)
    }

    fn receive<T>(&self, from: &Receiver<T>) -> Result<T> {
        loop {
            if self.interrupt.as_ref().is_some_and(|interrupt| interrupt()) {
                return Err(interrupted());
            }
            match from.recv_timeout(POLL) {
                Ok(message) => return Ok(message),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Io(std::io::Error::other("a query's thread ended unexpectedly")));
                }
            }
        }
    }

    fn advance(&mut self) -> Result<Option<B>> {
        while self.left > 0 {
            let current = self.current.take().map_or_else(|| self.receive(&self.segments), Ok)?;
            match self.receive(&current)?? {
                Some(batch) => {
                    self.current = Some(current);
                    return Ok(Some(batch));
                }
                None => self.left -= 1,
            }
        }
        Ok(None)
    }
}

impl<B: Send + 'static> Iterator for Run<B> {
    type Item = Result<B>;

    fn next(&mut self) -> Option<Result<B>> {
        self.advance().inspect_err(|_| self.left = 0).transpose()
    }
}

impl<B> Shared<B> {
    fn take(&self) -> Option<(u32, SyncSender<Message<B>>)> {
        let (segments, queue) = &mut *self.work.lock().ok()?;
        let (segment, (sender, receiver)) = (segments.next()?, sync_channel(BACKLOG));
        queue.send(receiver).ok().map(|()| (segment as u32, sender))
    }

    fn work<C: Collector<Batch = B>>(&self, collector: &C) {
        let document = Document::new(self.archive.clone(), self.query.files.clone(), self.cancelled.clone());
        let (mut evaluator, results) =
            (Evaluator::new(document, self.groups.clone()), Results::new(&self.query, &self.late));
        while let Some((segment, sender)) = self.take() {
            let (mut collector, mut count) = (collector.clone(), 0);
            let send = |batch| sender.send(Ok(Some(batch))).map_err(|_| interrupted());
            let done = self.archive.segments[segment as usize].labelled(|_| {
                if let Some(tally) = collector.tally()
                    && let Some(count) = results.count(&mut evaluator, segment)?
                {
                    *tally = count;
                    return Ok(());
                }
                results.each(&mut evaluator, segment, &mut |evaluator, node| {
                    count += 1;
                    collector.add(evaluator, &self.query, node, &send).map(|()| count < self.query.limit)
                })
            });
            // Results before an error are right, and may be all that a limit asks for.
            let done = send(collector.finish()).and(done).map(|()| None);
            if done.is_err() | sender.send(done).is_err() {
                return;
            }
            evaluator.document.release(segment);
        }
    }
}
