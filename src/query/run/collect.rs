//! Starts a query, and has a [`Collector`] turn its results into output on the threads that find them.

use std::sync::Arc;

use super::candidates::{self, Candidates};
use super::results::{Late, Results};
use super::scans::Task;
use super::threads::{self, BatchSink, Batches, Jobs};
use crate::archive::access::Archive;
use crate::error::{Error, Result};
use crate::query::evaluate::{Context, Evaluator, Flow};
use crate::query::plan::{Plan, PlanTarget};
use crate::query::request::Query;
use crate::query::tree::{Node, ROOT};
use crate::query::value::Value;

/// Turns results into batches of output. Each job has a clone of its own, and the batches of all
/// of them arrive in document order.
pub(in crate::query) trait Collector: Clone + Send + Sync + 'static {
    type Batch: Send + 'static;

    /// Takes a result, and may send batches.
    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        node: Node,
        sink: BatchSink<Self::Batch>,
    ) -> Result<()>;

    /// Where it keeps its number of results, if it wants nothing else of them.
    fn tally(&mut self) -> Option<&mut u64> {
        None
    }

    /// What is left at the job's end.
    fn finish(self) -> Self::Batch;
}

/// Starts a query that selects nodes. Each job stops at the query's limit, but their sum may pass it.
pub(in crate::query) fn start<C: Collector>(
    archive: &Archive,
    query: &Query,
    collector: C,
) -> Result<Batches<C::Batch>> {
    query.require_nodes("results to go through")?;
    let task = Task { archive: archive.clone(), plan: Arc::new(Plan::new(query)) };
    let Candidates { matching, starting } = Candidates::of(archive, &task.plan)?;
    let segments = jobs(&task.plan, starting);
    start_jobs(task, &matching, segments, collector)
}

/// As [`start`], for a collector that only counts. The number is of the results that the
/// catalogue has counted, and which the collector is not given.
pub(in crate::query) fn start_counting<C: Collector>(
    archive: &Archive,
    query: &Query,
    collector: C,
) -> Result<(u64, Batches<C::Batch>)> {
    let task = Task { archive: archive.clone(), plan: Arc::new(Plan::new(query)) };
    if let (PlanTarget::Selection(selection), None) = (&task.plan.target, &task.plan.show)
        && let Some((listed, others)) =
            candidates::counted(archive, query, selection, candidates::wanted(archive, query))?
    {
        let segments = jobs(&task.plan, others);
        return Ok((listed, start_jobs(task, &vec![true; archive.segments()], segments, collector)?));
    }
    Ok((0, start(archive, query, collector)?))
}

fn start_jobs<C: Collector>(
    task: Task,
    matching: &[bool],
    segments: Vec<u32>,
    collector: C,
) -> Result<Batches<C::Batch>> {
    let late = Late::new(matching);
    threads::spawn(
        segments,
        threads::for_segments(&task.archive),
        task.plan.query.interrupt.clone(),
        move |jobs: &Jobs<C::Batch>| {
            let mut evaluator = task.evaluator(jobs.cancelled.clone());
            let mut results = Results::new(&task.plan, &late);
            jobs.work(|segment, sink| {
                let mut collector = collector.clone();
                let done = collect(&task.plan, &mut results, &mut evaluator, segment, &mut collector, sink);
                // Results before an error are right, and may be all that a limit asks for.
                sink(collector.finish())?;
                done.map_err(|error| evaluator.document.labelled(error))?;
                evaluator.document.release(segment);
                Ok(())
            });
        },
    )
}

/// The jobs for the segments in which results may start. A sequence is one job for all of them.
fn jobs(plan: &Plan, mut segments: Vec<u32>) -> Vec<u32> {
    segments.truncate(match plan.target {
        _ if plan.query.limit == 0 => 0,
        PlanTarget::Sequence(_) | PlanTarget::Value(_) => 1,
        PlanTarget::Selection(_) | PlanTarget::Holders(_) => usize::MAX,
    });
    segments
}

fn collect<C: Collector>(
    plan: &Plan,
    results: &mut Results,
    evaluator: &mut Evaluator,
    segment: u32,
    collector: &mut C,
    sink: BatchSink<C::Batch>,
) -> Result<()> {
    if let Some(tally) = collector.tally()
        && let Some(count) = results.count(evaluator, segment)?
    {
        *tally = count;
        return Ok(());
    }
    let mut count = 0;
    results.each(evaluator, segment, &mut |evaluator, node| {
        count += 1;
        collector.add(evaluator, plan, node, sink)?;
        Ok(Flow::stop_if(count == plan.query.limit))
    })
}

/// The answer to a query that is a value.
pub(in crate::query) fn value(archive: &Archive, query: &Query) -> Result<Value> {
    let task = Task { archive: archive.clone(), plan: Arc::new(Plan::new(query)) };
    // On a thread of its own it can be interrupted, and has the stack that it needs.
    let mut values = threads::spawn(vec![0], 1, query.interrupt.clone(), move |jobs: &Jobs<Value>| {
        let mut evaluator = task.evaluator(jobs.cancelled.clone());
        jobs.work(|_, sink| match &task.plan.target {
            PlanTarget::Value(expr) => sink(
                evaluator
                    .value(expr, Context::of(ROOT))
                    .map_err(|error| evaluator.document.labelled(error))?,
            ),
            _ => Ok(()),
        });
    })?;
    let selects_nodes =
        || Error::Query("the query selects nodes and is no value; write string(…) or count(…)".into());
    values.next().ok_or_else(selects_nodes)?
}
