//! Runs one job for each segment on threads, and gives the results back in order.
//!
//! Each job has a pool of its own. In one shared pool, a thread that waits inside a job would take
//! up the next, and hold up the first until that ends. While more jobs may come, a pool has one
//! thread running. Once none will, the threads of finished jobs are shared among the others.

use std::collections::VecDeque;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// A segment has too few large columns to keep more threads busy, and each takes memory unstarted.
const LARGEST_TEAM: usize = 32;

/// A pool whose threads are started as they are wanted.
struct Team {
    pool: ThreadPool,
    running: usize,
    /// The lock only keeps an encoder `Sync`.
    unstarted: Mutex<Vec<ThreadBuilder>>,
}

impl Team {
    fn new(size: usize) -> io::Result<Team> {
        let mut unstarted = Vec::new();
        let keep = |thread| {
            unstarted.push(thread);
            Ok(())
        };
        let pool = ThreadPoolBuilder::new().num_threads(size).spawn_handler(keep).build();
        let mut team =
            Team { pool: pool.map_err(io::Error::other)?, running: 0, unstarted: unstarted.into() };
        team.grow_to(1)?;
        Ok(team)
    }

    fn grow_to(&mut self, threads: usize) -> io::Result<()> {
        let unstarted = self.unstarted.get_mut().unwrap_or_else(PoisonError::into_inner);
        while self.running < threads
            && let Some(thread) = unstarted.pop()
        {
            std::thread::Builder::new().spawn(|| thread.run())?;
            self.running += 1;
        }
        Ok(())
    }
}

struct CrewJob<T> {
    team: Team,
    /// It is long enough to be worth more threads than one.
    divisible: bool,
    outcome: Option<std::thread::Result<T>>,
}

/// A job's number, and what came of it.
type Report<T> = (usize, std::thread::Result<T>);

pub(super) struct Crew<T> {
    threads: usize,
    /// The jobs whose results have not been taken, and the number of the first.
    jobs: VecDeque<CrewJob<T>>,
    first: usize,
    /// Teams that no job is using. Their threads keep their memory and their compressors.
    idle: Vec<Team>,
    closed: bool,
    reporter: Sender<Report<T>>,
    /// The lock only keeps an encoder `Sync`.
    reports: Mutex<Receiver<Report<T>>>,
}

impl<T: Send + 'static> Crew<T> {
    pub fn new(threads: usize) -> Crew<T> {
        let (reporter, reports) = channel();
        let jobs = VecDeque::new();
        Crew { threads, jobs, first: 0, idle: Vec::new(), closed: false, reporter, reports: reports.into() }
    }

    /// The number of results that are still to be taken.
    pub fn pending(&self) -> usize {
        self.jobs.len()
    }

    pub fn start(&mut self, divisible: bool, work: impl FnOnce() -> T + Send + 'static) -> Result<()> {
        let team = match self.idle.pop() {
            Some(team) => team,
            None => Team::new(self.threads.min(LARGEST_TEAM)).map_err(Error::Io)?,
        };
        let number = self.first + self.jobs.len();
        let reporter = self.reporter.clone();
        // Nobody listens if the encoder was dropped unfinished.
        team.pool.spawn(move || drop(reporter.send((number, catch_unwind(AssertUnwindSafe(work))))));
        self.jobs.push_back(CrewJob { team, divisible, outcome: None });
        Ok(())
    }

    /// Says that no more jobs will be started.
    pub fn close(&mut self) {
        self.closed = true;
    }

    /// Waits for the oldest job's result; `None` if there is no job.
    pub fn take(&mut self) -> Option<T> {
        while self.jobs.front()?.outcome.is_none() {
            if self.closed {
                self.share_threads();
            }
            let reports = self.reports.get_mut().unwrap_or_else(PoisonError::into_inner);
            let (number, outcome) = reports.recv().expect("the crew itself holds a sender");
            self.jobs[number - self.first].outcome = Some(outcome);
        }
        let CrewJob { team, outcome, .. } = self.jobs.pop_front()?;
        self.first += 1;
        self.idle.push(team);
        Some(outcome?.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    fn share_threads(&mut self) {
        let unfinished =
            Vec::from_iter(self.jobs.iter_mut().filter(|job| job.divisible && job.outcome.is_none()));
        let share = self.threads.div_ceil(unfinished.len().max(1));
        for job in unfinished {
            // A thread that cannot be started leaves its work to the one that is running.
            let _ = job.team.grow_to(share);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_whichever_job_ends_first() {
        let mut crew = Crew::new(2);
        let (signal, wait) = channel();
        crew.start(true, move || wait.recv().map_or(0, |()| 1)).unwrap();
        crew.start(true, move || signal.send(()).map_or(0, |()| 2)).unwrap();
        assert_eq!([crew.take(), crew.take(), crew.take()], [Some(1), Some(2), None]);
    }

    #[test]
    fn only_a_closed_crew_starts_more_threads() {
        let mut crew = Crew::new(3);
        crew.start(true, || 1).unwrap();
        assert_eq!(crew.take(), Some(1));
        assert_eq!(crew.idle[0].running, 1);
        crew.start(true, || 2).unwrap();
        crew.close();
        assert_eq!(crew.take(), Some(2));
        assert_eq!(crew.idle[0].running, 3);
    }

    #[test]
    fn a_job_takes_over_the_threads_of_one_that_ends() {
        let mut crew = Crew::new(2);
        // A broadcast returns only once every thread of the pool has run it.
        crew.start(true, || rayon::broadcast(|_| ()).len()).unwrap();
        crew.start(true, || 0).unwrap();
        crew.close();
        assert_eq!(crew.take(), Some(2));
    }
}
