//! Answers the scans inside a plan's expressions.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::candidates;
use super::select::NodeFinder;
use super::threads::{self, BatchSink, Batches, Jobs};
use crate::archive::access::Archive;
use crate::error::Result;
use crate::query::evaluate::{Evaluator, Flow, Scans, Visit};
use crate::query::plan::{Counting, Plan, Selection};
use crate::query::tree::{Document, Node};
use crate::query::xpath::{Pick, ScanId};

/// Batches start with one item, for a caller that wants no more, and double up to this many.
const LARGEST_BATCH: usize = 4096;

/// A plan and the archive that it is for.
#[derive(Clone)]
pub(super) struct Task {
    pub archive: Archive,
    pub plan: Arc<Plan>,
}

/// What a thread does with the nodes of one segment.
type PerSegment<B> = fn(&mut NodeFinder, &mut Evaluator, u32, BatchSink<B>) -> Result<()>;

impl Task {
    /// An evaluator for one thread.
    pub fn evaluator(&self, cancelled: Arc<AtomicBool>) -> Evaluator {
        let document = Document::new(self.archive.clone(), self.plan.query.files.clone(), cancelled);
        Evaluator::new(document, Rc::new(self.clone()))
    }

    fn selection(&self, scan: ScanId) -> &Selection {
        &self.plan.scans[scan.0].selection
    }

    /// The segments, in order, in which a scan's nodes may start.
    fn segments(&self, scan: ScanId) -> Result<Vec<u32>> {
        let all = 0..self.archive.segments();
        let clue = self.selection(scan).clue.as_ref();
        let possible = candidates::possible(&self.archive, &self.plan.query, clue, all.clone())?;
        Ok(all.filter(|&segment| possible[segment]).map(|segment| segment as u32).collect())
    }

    fn is_worth_threads(&self, scan: ScanId, segments: &[u32]) -> bool {
        self.plan.scans[scan.0].once && segments.len() > 1 && self.archive.threads != 1
    }

    fn on_threads<B: Send + 'static>(
        &self,
        waiting: &Evaluator,
        scan: ScanId,
        segments: Vec<u32>,
        work: PerSegment<B>,
    ) -> Result<Batches<B>> {
        let task = self.clone();
        let cancelled = waiting.document.cancelled();
        let interrupt = Arc::new(move || cancelled.load(Ordering::Relaxed));
        threads::spawn(
            segments,
            threads::for_segments(&self.archive),
            Some(interrupt),
            move |jobs: &Jobs<B>| {
                let mut evaluator = task.evaluator(jobs.cancelled.clone());
                let mut finder = NodeFinder::new(task.selection(scan));
                jobs.work(|segment, sink| {
                    work(&mut finder, &mut evaluator, segment, sink)
                        .map_err(|error| evaluator.document.labelled(error))?;
                    evaluator.document.release(segment);
                    Ok(())
                });
            },
        )
    }
}

impl Scans for Task {
    fn nodes(&self, evaluator: &mut Evaluator, scan: ScanId, visit: Visit) -> Result<Flow> {
        let segments = self.segments(scan)?;
        if self.is_worth_threads(scan, &segments) {
            let send_nodes: PerSegment<Vec<Node>> = |finder, evaluator, segment, sink| {
                send_each(finder, evaluator, segment, sink, |_, node| Ok(node))
            };
            for batch in self.on_threads(evaluator, scan, segments, send_nodes)? {
                for node in batch? {
                    if visit(evaluator, node)?.stops() {
                        return Ok(Flow::Stop);
                    }
                }
            }
            return Ok(Flow::Continue);
        }
        let mut finder = NodeFinder::new(self.selection(scan));
        for segment in segments {
            if finder.each(evaluator, segment, visit)?.stops() {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    fn pick(&self, evaluator: &mut Evaluator, scan: ScanId, pick: Pick) -> Result<Option<Node>> {
        if let Counting::Elements(name) = &self.selection(scan).counting
            && evaluator.document.has_all_files()
        {
            return evaluator.document.pick_element(name, pick);
        }
        match pick {
            Pick::FromStart(mut before) => {
                let mut picked = None;
                let _ = self.nodes(evaluator, scan, &mut |_, node| {
                    if before == 0 {
                        picked = Some(node);
                        return Ok(Flow::Stop);
                    }
                    before -= 1;
                    Ok(Flow::Continue)
                })?;
                Ok(picked)
            }
            Pick::FromEnd(mut after) => {
                let mut finder = NodeFinder::new(self.selection(scan));
                for segment in self.segments(scan)?.into_iter().rev() {
                    let mut nodes = Vec::new();
                    let _ = finder.each(evaluator, segment, &mut |_, node| {
                        nodes.push(node);
                        Ok(Flow::Continue)
                    })?;
                    match after.checked_sub(nodes.len() as u64) {
                        Some(left) => after = left,
                        None => return Ok(nodes.into_iter().nth_back(after as usize)),
                    }
                }
                Ok(None)
            }
        }
    }

    fn count(&self, evaluator: &mut Evaluator, scan: ScanId) -> Result<u64> {
        let all = 0..self.archive.segments();
        let (listed, segments) =
            match candidates::counted(&self.archive, &self.plan.query, self.selection(scan), all)? {
                Some(counted) => counted,
                None => (0, self.segments(scan)?),
            };
        if self.is_worth_threads(scan, &segments) {
            let send_count: PerSegment<u64> =
                |finder, evaluator, segment, sink| sink(count_in(finder, evaluator, segment)?);
            return Ok(listed + self.on_threads(evaluator, scan, segments, send_count)?.sum::<Result<u64>>()?);
        }
        let mut finder = NodeFinder::new(self.selection(scan));
        let counts = segments.into_iter().map(|segment| count_in(&mut finder, evaluator, segment));
        Ok(listed + counts.sum::<Result<u64>>()?)
    }

    fn sum(&self, evaluator: &mut Evaluator, scan: ScanId) -> Result<f64> {
        let segments = self.segments(scan)?;
        let mut sum = 0.0;
        if self.is_worth_threads(scan, &segments) {
            // The numbers are added here, one by one: subtotals would round differently for each segment size.
            let send_numbers: PerSegment<Vec<f64>> = |finder, evaluator, segment, sink| {
                send_each(finder, evaluator, segment, sink, Evaluator::number_of)
            };
            for batch in self.on_threads(evaluator, scan, segments, send_numbers)? {
                sum = batch?.into_iter().fold(sum, |sum, number| sum + number);
            }
        } else {
            let _ = self.nodes(evaluator, scan, &mut |evaluator, node| {
                sum += evaluator.number_of(node)?;
                Ok(Flow::Continue)
            })?;
        }
        Ok(sum)
    }
}

fn count_in(finder: &mut NodeFinder, evaluator: &mut Evaluator, segment: u32) -> Result<u64> {
    if let Some(count) = finder.count(evaluator, segment)? {
        return Ok(count);
    }
    let mut count = 0;
    let _ = finder.each(evaluator, segment, &mut |_, _| {
        count += 1;
        Ok(Flow::Continue)
    })?;
    Ok(count)
}

/// Sends something for each node of a segment.
fn send_each<T>(
    finder: &mut NodeFinder,
    evaluator: &mut Evaluator,
    segment: u32,
    sink: BatchSink<Vec<T>>,
    item: fn(&mut Evaluator, Node) -> Result<T>,
) -> Result<()> {
    let mut batch = Vec::new();
    let mut full = 1;
    let found = finder.each(evaluator, segment, &mut |evaluator, node| {
        batch.push(item(evaluator, node)?);
        if batch.len() == full {
            sink(std::mem::take(&mut batch))?;
            full = LARGEST_BATCH.min(2 * full);
        }
        Ok(Flow::Continue)
    });
    sink(batch)?;
    found.map(drop)
}
