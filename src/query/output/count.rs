//! Counts results.

use crate::archive::index::Archive;
use crate::error::Result;
use crate::query::evaluate::Evaluator;
use crate::query::run::{Collector, Run};
use crate::query::tree::Node;
use crate::query::{Query, groups};

#[derive(Clone)]
struct Counter(u64);

impl Collector for Counter {
    type Batch = u64;

    fn add(&mut self, _: &mut Evaluator, _: &Query, _: Node, _: &dyn Fn(u64) -> Result<()>) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    fn tally(&mut self) -> Option<&mut u64> {
        Some(&mut self.0)
    }

    fn finish(self) -> u64 {
        self.0
    }
}

impl Archive {
    /// The number of a query's results.
    pub fn count(&self, query: &Query) -> Result<u64> {
        let (mut counts, mut total) =
            (Run::start(self, query.clone(), groups::resolve(self, query)?, Counter(0))?, 0);
        while total < query.limit
            && let Some(count) = counts.next()
        {
            total += count?;
        }
        Ok(total.min(query.limit))
    }
}
