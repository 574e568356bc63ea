//! Gathers a table's rows and has them encoded, on the threads that find them.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use super::cells::{CellBatch, Cells};
use super::leaves::{LeafSink, Leaves};
use super::schema::{CellType, Table, TableColumn};
use crate::error::{Error, Result};
use crate::json;
use crate::query::evaluate::{Context, Evaluator, Flow, Order};
use crate::query::output::json::write_string;
use crate::query::plan::Plan;
use crate::query::run::{self, BatchSink, Batches, Collector};
use crate::query::tree::{Document, Node, NodeKind};
use crate::query::value::Value;
use crate::query::xpath::Type;

/// The most that a batch of rows takes if the reader is to encode it.
const SMALL_BATCH: usize = 256 << 10;
/// After this many rows of a segment, it shows which dictionaries are worth spelling out.
const SAMPLE_ROWS: u64 = 12;

/// A segment that gives this many rows is being read in bulk.
const BULK_ROWS: u64 = 256;

/// Turns rows into a format.
pub(super) trait Encode: Send + Sync + 'static {
    type Encoded: Send + 'static;

    /// Rows are encoded once they take this many bytes.
    const FULL: usize;
    /// A segment's last rows wait for those of the next, if they take fewer bytes than this.
    const TOO_FEW: usize;

    fn encode(&self, batch: CellBatch) -> Result<Self::Encoded>;
}

enum RowPiece<T> {
    /// With the number of rows.
    Encoded(T, usize),
    /// Left to the reader, who may have to join them to others or cut them at the limit.
    Plain(CellBatch),
}

/// A table's rows in order, encoded a little ahead of being asked for. It ends after an error.
pub(super) struct Rows<E: Encode> {
    pieces: Option<Batches<Result<RowPiece<E::Encoded>>>>,
    encoder: Arc<E>,
    limit: u64,
    /// The rows received so far.
    pub count: u64,
    waiting: CellBatch,
    /// What follows the rows that are waiting.
    ready: Option<Result<E::Encoded>>,
}

impl<E: Encode> Rows<E> {
    pub fn start(table: &Table, encoder: E) -> Result<Rows<E>> {
        let encoder = Arc::new(encoder);
        let numbers = table.columns.iter().enumerate().map(|(number, column)| (column.name.clone(), number));
        let waiting = CellBatch::new(table.columns.len());
        let filler = Filler {
            columns: table.columns.clone(),
            numbers: Arc::new(numbers.collect()),
            batch: waiting.clone(),
            found: Vec::new(),
        };
        let limit = table.query.limit;
        let gatherer = RowGatherer {
            encoder: encoder.clone(),
            leaves: Leaves::new(),
            filler,
            is_limited: limit < u64::MAX,
            rows: 0,
        };
        let pieces = Some(run::start(&table.archive, &table.query, gatherer)?);
        Ok(Rows { pieces, encoder, limit, count: 0, waiting, ready: None })
    }

    /// Takes pieces until there is something to give.
    fn receive(&mut self) {
        while self.ready.is_none() && self.waiting.bytes() < E::TOO_FEW.max(1) {
            let pieces = self.pieces.as_mut().filter(|_| self.count < self.limit);
            match pieces.and_then(Iterator::next) {
                None => return self.pieces = None,
                Some(Err(error) | Ok(Err(error))) => {
                    self.pieces = None;
                    self.ready = Some(Err(error));
                }
                Some(Ok(Ok(RowPiece::Encoded(encoded, rows)))) => {
                    self.count += rows as u64;
                    self.ready = Some(Ok(encoded));
                }
                Some(Ok(Ok(RowPiece::Plain(mut batch)))) => {
                    batch.truncate(usize::try_from(self.limit - self.count).unwrap_or(usize::MAX));
                    self.count += batch.rows as u64;
                    self.waiting.append(batch);
                }
            }
        }
    }
}

impl<E: Encode> Iterator for Rows<E> {
    type Item = Result<E::Encoded>;

    fn next(&mut self) -> Option<Result<E::Encoded>> {
        self.receive();
        if self.waiting.rows == 0 {
            return self.ready.take();
        }
        let encoded = self.encoder.encode(self.waiting.take());
        if encoded.is_err() {
            self.pieces = None;
            self.ready = None;
        }
        Some(encoded)
    }
}

struct RowGatherer<E> {
    encoder: Arc<E>,
    leaves: Leaves,
    filler: Filler,
    is_limited: bool,
    rows: u64,
}

impl<E> Clone for RowGatherer<E> {
    fn clone(&self) -> Self {
        RowGatherer {
            encoder: self.encoder.clone(),
            leaves: self.leaves.clone(),
            filler: self.filler.clone(),
            is_limited: self.is_limited,
            rows: self.rows,
        }
    }
}

impl<E: Encode> RowGatherer<E> {
    fn piece(&self, batch: CellBatch) -> Result<RowPiece<E::Encoded>> {
        let rows = batch.rows;
        if self.is_limited || rows == 0 || batch.bytes() < E::TOO_FEW {
            return Ok(RowPiece::Plain(batch));
        }
        Ok(RowPiece::Encoded(self.encoder.encode(batch)?, rows))
    }
}

impl<E: Encode> Collector for RowGatherer<E> {
    type Batch = Result<RowPiece<E::Encoded>>;

    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        node: Node,
        sink: BatchSink<Self::Batch>,
    ) -> Result<()> {
        if plan.fields.is_empty() {
            self.leaves.walk(&mut evaluator.document, node, &mut self.filler)?;
        } else {
            self.filler.fields(evaluator, plan, node)?;
        }
        self.filler.end_row();
        self.rows += 1;
        if self.rows == SAMPLE_ROWS && !self.is_limited {
            expect_more(&mut evaluator.document, node)?;
        }
        // Again and again, as a thread that reads a neighbouring segment may put this one back.
        if self.rows.is_multiple_of(BULK_ROWS) {
            evaluator.document.pass_over(node.at.segment);
        }
        // Plain rows are sent in small batches, as hundreds of batches may be waiting.
        let full = if self.is_limited { E::FULL.min(SMALL_BATCH) } else { E::FULL };
        if self.filler.batch.bytes() < full {
            return Ok(());
        }
        let next = self.filler.batch.with_as_much_room();
        let batch = std::mem::replace(&mut self.filler.batch, next);
        sink(self.piece(batch))
    }

    fn finish(mut self) -> Self::Batch {
        // What follows the last whole row belongs to one that failed.
        let mut batch = self.filler.batch.take();
        batch.truncate(usize::MAX);
        self.piece(batch)
    }
}

/// Supposes that the rest of the segment has rows as densely as the part up to `latest`.
fn expect_more(document: &mut Document, latest: Node) -> Result<()> {
    if latest.kind == NodeKind::Root {
        return Ok(());
    }
    let segment = &document.view(latest.at.segment)?.segment;
    let times = segment.outline.end().event / (latest.at.event + 1);
    segment
        .columns
        .lexicons
        .iter()
        .try_for_each(|(lexicon, _)| lexicon.expect_more(times as usize, segment.store()))
}

/// Puts values in their columns.
#[derive(Clone)]
struct Filler {
    columns: Arc<[TableColumn]>,
    numbers: Arc<HashMap<String, usize>>,
    batch: CellBatch,
    /// The nodes of one field.
    found: Vec<Node>,
}

impl Filler {
    fn fields(&mut self, evaluator: &mut Evaluator, plan: &Plan, node: Node) -> Result<()> {
        let context = Context::of(node);
        for ((expr, column), cells) in plan.fields.iter().zip(&*self.columns).zip(&mut self.batch.columns) {
            if expr.result() != Type::Nodes {
                push_value(evaluator.value(expr, context)?, cells);
                continue;
            }
            let most = if column.list { usize::MAX } else { 1 };
            self.found.clear();
            if !evaluator.document.descend(expr, node, most, &mut self.found)? {
                self.found.clear();
                let _ = evaluator.nodes(expr, context, Order::Document, &mut |_, found| {
                    self.found.push(found);
                    Ok(Flow::stop_if(self.found.len() == most))
                })?;
            }
            for &found in &self.found {
                push_node(&mut evaluator.document, found, column.holds, cells)?;
            }
        }
        Ok(())
    }

    fn end_row(&mut self) {
        for (cells, column) in self.batch.columns.iter_mut().zip(&*self.columns) {
            cells.end_row(column.list);
        }
        self.batch.rows += 1;
    }
}

impl LeafSink for Filler {
    fn find(&mut self, name: String) -> Result<usize> {
        let missing =
            || Error::Invalid(format!("a record has {name:?}, which is not among the table's columns"));
        self.numbers.get(&name).copied().ok_or_else(missing)
    }

    fn take(&mut self, document: &mut Document, column: usize, node: Node) -> Result<()> {
        let TableColumn { name, holds, list } = &self.columns[column];
        let cells = &mut self.batch.columns[column];
        if !list && cells.in_open_row() > 0 {
            return Err(Error::Invalid(format!("a record repeats {name:?}, whose column is no list")));
        }
        push_node(document, node, *holds, cells)
    }
}

fn push_value(value: Value, cells: &mut Cells) {
    match value {
        Value::Text(text) => cells.text.push_str(&text),
        Value::Boolean(boolean) => cells.text.push_str(if boolean { "true" } else { "false" }),
        // Adding zero drops the sign of a negative zero. Writing to a string cannot fail.
        Value::Number(number) if number.is_finite() => _ = write!(cells.text, "{}", number + 0.0),
        Value::Number(_) => return cells.push_null(),
    }
    cells.end_value();
}

fn push_node(document: &mut Document, node: Node, holds: CellType, cells: &mut Cells) -> Result<()> {
    let start = cells.text.len();
    if holds == CellType::Text {
        document.append_text(node, &mut cells.text)?;
    } else if document.json_type(node)?.is_none() {
        write_string(&document.text(node)?, &mut cells.text);
    } else {
        document.each_json(node, &mut |json| {
            cells.text.push_str(json);
            Ok(())
        })?;
    }
    let is_null = match &cells.text[start..] {
        "" => document.json_type(node)? == Some(json::JsonType::Null),
        text => holds != CellType::Text && text == "null",
    };
    if is_null {
        cells.text.truncate(start);
        cells.push_null();
    } else {
        cells.end_value();
    }
    Ok(())
}
