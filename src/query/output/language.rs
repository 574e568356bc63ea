//! Finds out whether all of a query's results are JSON, before the first is printed.

use crate::archive::access::Archive;
use crate::error::Result;
use crate::query::evaluate::Evaluator;
use crate::query::plan::Plan;
use crate::query::request::Query;
use crate::query::run::{self, BatchSink, Collector};
use crate::query::tree::Node;
use crate::structure::part::Language;

/// Results that are handed over at a time.
const BATCH: usize = 4096;

/// For each result, whether it is JSON.
#[derive(Clone, Default)]
struct Languages(Vec<bool>);

impl Collector for Languages {
    type Batch = Vec<bool>;

    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        _: &Plan,
        node: Node,
        sink: BatchSink<Vec<bool>>,
    ) -> Result<()> {
        let is_json = evaluator.document.is_json(node)?;
        self.0.push(is_json);
        if !is_json || self.0.len() == BATCH { sink(std::mem::take(&mut self.0)) } else { Ok(()) }
    }

    fn finish(self) -> Vec<bool> {
        self.0
    }
}

impl Archive {
    /// With no results, it tells whether the archive starts with JSON.
    pub(super) fn has_only_json_results(&self, query: &Query) -> Result<bool> {
        // One file has one language. In a collection the query has to be run, up to its first markup.
        if self.is_collection() {
            let mut batches = run::start(self, query, Languages::default())?;
            let mut left = query.limit;
            while left > 0
                && let Some(batch) = batches.next().transpose()?
            {
                let printed = &batch[..left.min(batch.len() as u64) as usize];
                if printed.contains(&false) {
                    return Ok(false);
                }
                left -= printed.len() as u64;
            }
            if left < query.limit {
                return Ok(true);
            }
        }
        if self.segments() == 0 {
            return Ok(false);
        }
        Ok(self
            .segment(0)?
            .parts()?
            .iter()
            .find(|part| part.length > 0)
            .is_some_and(|part| part.language == Language::Json))
    }
}
