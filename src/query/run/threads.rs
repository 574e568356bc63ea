//! Runs numbered jobs on threads, and hands their output over in order. A job is mostly a segment.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use crate::archive::access::Archive;
use crate::error::{Error, Result};
use crate::options::thread_count;
use crate::query::request::Interrupt;

/// Batches that a job may have waiting while earlier jobs are still being read.
const BACKLOG: usize = 256;
const POLL: Duration = Duration::from_millis(50);
/// Enough for the deepest XPath that the limits allow.
const STACK: usize = 16 << 20;

/// A job on a distant archive mostly waits, so this many run at once however few the cores are. Each
/// holds a segment, which keeps the number from being higher.
const DISTANT_JOBS: usize = 16;

/// Finding this out reads several files.
static CORES: LazyLock<usize> = LazyLock::new(|| thread_count(0));
/// The jobs that are running, in all queries: they share the same cores.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// The threads that work through an archive's segments, where 0 stands for the usual number.
pub(super) fn for_segments(archive: &Archive) -> usize {
    if archive.threads == 0 && archive.sources.iter().any(|(source, _)| source.is_distant()) {
        DISTANT_JOBS.max(*CORES + 1)
    } else {
        archive.threads
    }
}

/// The threads that a running job may use for a scan: its own, and those that other jobs leave free.
pub(super) fn for_a_scan(allowed: usize) -> usize {
    let most = if allowed == 0 { *CORES } else { allowed.min(*CORES) };
    (most + 1).saturating_sub(RUNNING.load(Ordering::Relaxed)).clamp(1, most)
}

/// Takes a job's batches. It fails once nobody waits for them.
pub(in crate::query) type BatchSink<'a, B> = &'a dyn Fn(B) -> Result<()>;

/// A job sends batches and then `None`. If it just hangs up, its thread has died.
type Message<B> = Result<Option<B>>;

/// The jobs not yet taken, and where each one's channel is queued as it is taken.
type JobQueue<B> = (std::vec::IntoIter<u32>, SyncSender<Receiver<Message<B>>>);

/// What the threads share.
pub(super) struct Jobs<B> {
    queue: Mutex<JobQueue<B>>,
    pub cancelled: Arc<AtomicBool>,
}

impl<B> Jobs<B> {
    fn take(&self) -> Option<(u32, SyncSender<Message<B>>)> {
        let (numbers, channels) = &mut *self.queue.lock().ok()?;
        let number = numbers.next()?;
        let (sender, receiver) = sync_channel(BACKLOG);
        channels.send(receiver).ok()?;
        Some((number, sender))
    }

    /// Does jobs until none is left, or one fails.
    pub fn work(&self, mut job: impl FnMut(u32, BatchSink<B>) -> Result<()>) {
        while let Some((number, sender)) = self.take() {
            RUNNING.fetch_add(1, Ordering::Relaxed);
            let done = job(number, &|batch| sender.send(Ok(Some(batch))).map_err(|_| interrupted()));
            RUNNING.fetch_sub(1, Ordering::Relaxed);
            let failed = done.is_err();
            if sender.send(done.map(|()| None)).is_err() || failed {
                return;
            }
        }
    }
}

/// The batches of running jobs. Dropping it stops the threads.
pub(in crate::query) struct Batches<B> {
    channels: Receiver<Receiver<Message<B>>>,
    current: Option<Receiver<Message<B>>>,
    jobs_left: usize,
    cancelled: Arc<AtomicBool>,
    interrupt: Option<Interrupt>,
}

impl<B> Drop for Batches<B> {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

fn interrupted() -> Error {
    Error::Io(std::io::ErrorKind::Interrupted.into())
}

/// Calls `worker` on each of up to `threads` threads, where 0 stands for the usual number.
pub(super) fn spawn<B: Send + 'static>(
    numbers: Vec<u32>,
    threads: usize,
    interrupt: Option<Interrupt>,
    worker: impl Fn(&Jobs<B>) + Send + Sync + 'static,
) -> Result<Batches<B>> {
    let threads = match (numbers.len(), threads) {
        (few @ (0 | 1), _) => few,
        // A few jobs share the cores and end together, where in turns the last would run alone.
        (jobs, 0) if jobs <= *CORES + 2 => jobs,
        // One thread more than there are cores keeps them all busy through an odd last segment.
        (jobs, 0) => jobs.min(*CORES + 1),
        (jobs, threads) => jobs.min(thread_count(threads)),
    };
    let (sender, channels) = sync_channel(threads);
    let batches =
        Batches { channels, current: None, jobs_left: numbers.len(), cancelled: Arc::default(), interrupt };
    let jobs =
        Jobs { queue: Mutex::new((numbers.into_iter(), sender)), cancelled: batches.cancelled.clone() };
    let shared = Arc::new((jobs, worker));
    for _ in 0..threads {
        let shared = shared.clone();
        std::thread::Builder::new().stack_size(STACK).spawn(move || {
            let (jobs, worker) = &*shared;
            worker(jobs);
        })?;
    }
    Ok(batches)
}

impl<B> Batches<B> {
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
        while self.jobs_left > 0 {
            let current = match self.current.take() {
                Some(current) => current,
                None => self.receive(&self.channels)?,
            };
            match self.receive(&current)?? {
                Some(batch) => {
                    self.current = Some(current);
                    return Ok(Some(batch));
                }
                None => self.jobs_left -= 1,
            }
        }
        Ok(None)
    }
}

impl<B> Iterator for Batches<B> {
    type Item = Result<B>;

    fn next(&mut self) -> Option<Result<B>> {
        self.advance().inspect_err(|_| self.jobs_left = 0).transpose()
    }
}
