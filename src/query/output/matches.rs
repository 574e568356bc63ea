//! Results as values, for programs.

use std::sync::Mutex;

use super::fields::{Field, fields};
use crate::archive::access::Archive;
use crate::error::Result;
use crate::query::evaluate::Evaluator;
use crate::query::plan::Plan;
use crate::query::request::Query;
use crate::query::run::{self, BatchSink, Batches, Collector};
use crate::query::tree::Node;

/// A batch is handed over at about this many bytes.
pub(super) const BATCH: usize = 64 << 10;

/// Which parts of each [`Match`] to decode, besides its fields. Start from the default, which is none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Parts {
    /// [`Match::source`].
    pub source: bool,
    /// [`Match::text`].
    pub text: bool,
    /// [`Match::location`].
    pub location: bool,
}

/// One result of a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// An element, a comment or a processing instruction exactly as written, in UTF-8; for any other
    /// node, its text.
    pub source: Option<String>,
    /// All the text below the node, with references decoded.
    pub text: Option<String>,
    /// Where the node is.
    pub location: Option<Location>,
    /// The query's fields, in the order in which they were added.
    pub fields: Vec<Field>,
}

/// Where a result is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of its file; empty for a nameless stream.
    pub file: String,
    /// The names from the top down to it, such as `/plants/plant/@id`.
    pub path: String,
    /// Its first byte among the original bytes of its file.
    pub offset: u64,
}

pub(super) fn location(evaluator: &mut Evaluator, node: Node) -> Result<Location> {
    let document = &mut evaluator.document;
    Ok(Location { file: document.file(node)?, path: document.path(node)?, offset: document.offset(node)? })
}

#[derive(Clone)]
struct Gatherer {
    parts: Parts,
    batch: Vec<Match>,
    bytes: usize,
    /// The first result goes out alone, so that a caller need not wait for a full batch.
    first: bool,
}

impl Collector for Gatherer {
    type Batch = Vec<Match>;

    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        node: Node,
        sink: BatchSink<Vec<Match>>,
    ) -> Result<()> {
        let mut source = self.parts.source.then(String::new);
        if let Some(source) = &mut source {
            evaluator.document.each_source(node, &mut |piece| {
                source.push_str(piece);
                Ok(())
            })?;
        }
        let text = self.parts.text.then(|| evaluator.document.text(node)).transpose()?;
        let location = self.parts.location.then(|| location(evaluator, node)).transpose()?;
        let fields = fields(evaluator, plan, node)?;
        let texts = fields.iter().flat_map(Field::texts);
        self.bytes += size_of::<Match>()
            + texts.chain(&source).chain(&text).map(|text| text.len() + size_of::<String>()).sum::<usize>();
        self.batch.push(Match { source, text, location, fields });
        if std::mem::take(&mut self.first) || self.bytes >= BATCH {
            self.bytes = 0;
            sink(std::mem::take(&mut self.batch))?;
        }
        Ok(())
    }

    fn finish(self) -> Vec<Match> {
        self.batch
    }
}

/// A query's results in document order, found a little ahead of being asked for.
///
/// It ends after an error. Dropping it stops the search.
pub struct Matches {
    /// Absent for a value. The lock only keeps the iterator `Sync`.
    run: Option<Mutex<Batches<Vec<Match>>>>,
    batch: std::vec::IntoIter<Match>,
    left: u64,
}

impl Iterator for Matches {
    type Item = Result<Match>;

    fn next(&mut self) -> Option<Result<Match>> {
        self.left = self.left.checked_sub(1)?;
        loop {
            match self.batch.next() {
                Some(found) => return Some(Ok(found)),
                None => match self.run.as_mut()?.get_mut().ok()?.next()? {
                    Ok(batch) => self.batch = batch.into_iter(),
                    Err(error) => return Some(Err(error)),
                },
            }
        }
    }

    /// The lower bound is the number of results that can be had without waiting.
    fn size_hint(&self) -> (usize, Option<usize>) {
        ((self.batch.len() as u64).min(self.left) as usize, None)
    }
}

impl Archive {
    /// A query's results, with the `parts` asked for. A value is one result, with a text and no location.
    pub fn matches(&self, query: &Query, parts: &Parts) -> Result<Matches> {
        if query.is_value() {
            let text = self.value(query)?.into_text();
            let part = |wanted: bool| wanted.then(|| text.clone());
            let only = Match {
                source: part(parts.source),
                text: part(parts.text),
                location: None,
                fields: Vec::new(),
            };
            return Ok(Matches { run: None, batch: vec![only].into_iter(), left: query.limit });
        }
        let run = run::start(
            self,
            query,
            Gatherer { parts: parts.clone(), batch: Vec::new(), bytes: 0, first: true },
        )?;
        Ok(Matches { run: Some(Mutex::new(run)), batch: Vec::new().into_iter(), left: query.limit })
    }
}
