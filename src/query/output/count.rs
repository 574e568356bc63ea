//! Answers that are one number or one value.

use crate::archive::access::Archive;
use crate::error::Result;
use crate::query::evaluate::Evaluator;
use crate::query::plan::Plan;
use crate::query::request::Query;
use crate::query::run::{self, BatchSink, Collector};
use crate::query::tree::Node;
use crate::query::value::Value;

#[derive(Clone)]
struct ResultCounter(u64);

impl Collector for ResultCounter {
    type Batch = u64;

    fn add(&mut self, _: &mut Evaluator, _: &Plan, _: Node, _: BatchSink<u64>) -> Result<()> {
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
        query.require_nodes("results to count")?;
        let (mut total, mut counts) = run::start_counting(self, query, ResultCounter(0))?;
        while total < query.limit
            && let Some(count) = counts.next()
        {
            total += count?;
        }
        Ok(total.min(query.limit))
    }

    /// The answer to a query that [is a value](Query::is_value), such as `count(//plant)`. It is always
    /// for the whole archive, whatever the query's limit and segments.
    pub fn value(&self, query: &Query) -> Result<Value> {
        run::value(self, query)
    }
}
