//! Counts how often each text occurs among a query's results.

use std::collections::HashMap;
use std::sync::Mutex;

use foldhash::fast::RandomState;

use crate::archive::access::Archive;
use crate::error::Result;
use crate::query::evaluate::Evaluator;
use crate::query::plan::Plan;
use crate::query::request::Query;
use crate::query::run::{self, BatchSink, Batches, Collector};
use crate::query::tree::{Node, TextId, TextIds};

/// Counts are handed over once their texts take about this many bytes.
const FULL: usize = 1 << 20;
/// What a distinct text costs besides its bytes.
const OVERHEAD: usize = 64;

/// Texts, each with the number of results that have it.
type TextCounts = Vec<(String, u64)>;

#[derive(Clone, Default)]
struct TextCounter {
    /// Values that a template or a table column stores once. Each is spelt only when first met.
    by_id: HashMap<TextId, (String, u64), RandomState>,
    by_text: HashMap<String, u64, RandomState>,
    ids: TextIds,
    bytes: usize,
    text: String,
    /// Under a limit, only the reader knows which results count, so it gets each apart and in order.
    in_order: Option<TextCounts>,
}

impl TextCounter {
    fn take(&mut self) -> TextCounts {
        self.bytes = 0;
        match &mut self.in_order {
            Some(texts) => std::mem::take(texts),
            None => self.by_id.drain().map(|(_, counted)| counted).chain(self.by_text.drain()).collect(),
        }
    }
}

impl Collector for TextCounter {
    type Batch = TextCounts;

    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        _: &Plan,
        node: Node,
        sink: BatchSink<TextCounts>,
    ) -> Result<()> {
        let id = evaluator.document.text_id(node, &mut self.ids)?;
        if let Some((_, count)) = id.and_then(|id| self.by_id.get_mut(&id)) {
            *count += 1;
            return Ok(());
        }
        self.text.clear();
        evaluator.document.append_text(node, &mut self.text)?;
        if let Some(texts) = &mut self.in_order {
            texts.push((self.text.clone(), 1));
        } else if let Some(id) = id {
            self.by_id.insert(id, (self.text.clone(), 1));
        } else if let Some(count) = self.by_text.get_mut(&self.text) {
            *count += 1;
            return Ok(());
        } else {
            self.by_text.insert(self.text.clone(), 1);
        }
        self.bytes += self.text.len() + OVERHEAD;
        if self.bytes >= FULL { sink(self.take()) } else { Ok(()) }
    }

    fn finish(mut self) -> TextCounts {
        self.take()
    }
}

/// Partial counts of the texts of a query's results. A text may come any number of times, and its
/// counts add up. So memory does not grow with the number of distinct texts.
///
/// It ends after an error. Dropping it stops the query.
pub struct Tally {
    /// The lock only keeps the iterator `Sync`.
    batches: Mutex<Batches<TextCounts>>,
    batch: std::vec::IntoIter<(String, u64)>,
    left: u64,
}

impl Iterator for Tally {
    type Item = Result<(String, u64)>;

    fn next(&mut self) -> Option<Result<(String, u64)>> {
        while self.left > 0 {
            if let Some((text, count)) = self.batch.next() {
                self.left = self.left.saturating_sub(count);
                return Some(Ok((text, count)));
            }
            match self.batches.get_mut().ok()?.next()? {
                Ok(batch) => self.batch = batch.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        None
    }
}

impl Archive {
    /// Counts the texts of a query's results.
    pub fn tally(&self, query: &Query) -> Result<Tally> {
        query.require_nodes("texts to tally")?;
        let counter =
            TextCounter { in_order: (query.limit < u64::MAX).then(Vec::new), ..TextCounter::default() };
        let batches = Mutex::new(run::start(self, query, counter)?);
        Ok(Tally { batches, batch: Vec::new().into_iter(), left: query.limit })
    }
}
