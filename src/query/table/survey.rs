//! Finds a table's columns and their types, from the whole result.

use std::collections::HashMap;

use super::leaves::{LeafSink, Leaves};
use super::schema::{CellType, TableColumn};
use crate::archive::access::Archive;
use crate::catalogue::summary::NameSyntax;
use crate::error::{Error, Result};
use crate::json;
use crate::limits;
use crate::query::evaluate::{Context, Evaluator, Order};
use crate::query::plan::Plan;
use crate::query::request::{FieldExpr, FieldType, Query};
use crate::query::run::{self, BatchSink, Collector};
use crate::query::tree::{Document, Node};
use crate::query::xpath::Type;

/// A float holds every integer up to this size.
const EXACT_IN_A_FLOAT: u64 = 1 << 53;

pub(super) fn columns(archive: &Archive, query: &Query) -> Result<Vec<TableColumn>> {
    let mut all = FoundColumns::of_fields(query);
    let selects_nodes = query.fields.iter().any(|field| field.expr.result() == Type::Nodes);
    if query.fields.is_empty() || (selects_nodes && may_hold_json(archive)?) {
        let surveyor =
            Surveyor { leaves: Leaves::new(), findings: all.clone(), by_row: query.limit < u64::MAX };
        let mut parts = run::start(archive, query, surveyor)?;
        while all.rows < query.limit
            && let Some(part) = parts.next()
        {
            all.join(part?)?;
        }
    }
    let column = |found: FoundColumn| TableColumn::new(found.name, found.holds.cell_type(), found.list);
    Ok(all.columns.into_iter().map(column).collect())
}

/// The catalogue answers for the segments whose names it knows, and only the others are opened.
fn may_hold_json(archive: &Archive) -> Result<bool> {
    if archive.families()?.iter().any(|family| family.name.syntax == NameSyntax::Json) {
        return Ok(true);
    }
    for number in (0..archive.segments()).filter(|&number| !archive.coverage(number).names) {
        if archive.segment(number)?.tables.names.iter().any(|name| name.json.is_some()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The narrowest description of some values.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    OnlyNulls,
    Text,
    Boolean,
    /// Integers that a float would hold too.
    SmallIntegers,
    LargeIntegers,
    Floats,
    Json,
}

impl Holds {
    fn of(document: &mut Document, node: Node) -> Result<Holds> {
        Ok(match document.json_type(node)? {
            None | Some(json::JsonType::String) => Holds::Text,
            Some(json::JsonType::Null) => Holds::OnlyNulls,
            Some(json::JsonType::Boolean) => Holds::Boolean,
            Some(json::JsonType::Number) => Holds::of_number(&document.text(node)?),
            Some(json::JsonType::Array | json::JsonType::Object) => Holds::Json,
        })
    }

    /// A number that neither an integer nor a float holds keeps its digits, as JSON text.
    fn of_number(text: &str) -> Holds {
        let is_integer = text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let has_digits = text.bytes().any(|byte| byte.is_ascii_digit());
        match (text.parse::<i64>(), text.parse::<f64>()) {
            (Ok(integer), _) if integer.unsigned_abs() <= EXACT_IN_A_FLOAT => Holds::SmallIntegers,
            (Ok(_), _) => Holds::LargeIntegers,
            (_, Ok(float)) if !is_integer && (float.is_finite() || !has_digits) => Holds::Floats,
            _ => Holds::Json,
        }
    }

    fn and(self, other: Holds) -> Holds {
        use Holds::{Floats, LargeIntegers, OnlyNulls, SmallIntegers};
        match (self, other) {
            _ if self == other => self,
            (OnlyNulls, wider) | (wider, OnlyNulls) => wider,
            (SmallIntegers, wider @ (LargeIntegers | Floats))
            | (wider @ (LargeIntegers | Floats), SmallIntegers) => wider,
            _ => Holds::Json,
        }
    }

    fn cell_type(self) -> CellType {
        match self {
            Holds::OnlyNulls | Holds::Text => CellType::Text,
            Holds::Boolean => CellType::Boolean,
            Holds::SmallIntegers | Holds::LargeIntegers => CellType::Integer,
            Holds::Floats => CellType::Number,
            Holds::Json => CellType::Json,
        }
    }
}

#[derive(Clone)]
struct FoundColumn {
    name: String,
    holds: Holds,
    list: bool,
    /// The latest row that had a value in it.
    latest_row: Option<u64>,
}

/// The columns of some rows, in order of first appearance.
#[derive(Clone, Default)]
struct FoundColumns {
    columns: Vec<FoundColumn>,
    numbers: HashMap<String, usize>,
    rows: u64,
}

impl FoundColumns {
    fn of_fields(query: &Query) -> FoundColumns {
        let mut findings = FoundColumns::default();
        for field in &query.fields {
            findings.numbers.insert(field.name.clone(), findings.columns.len());
            findings.columns.push(FoundColumn {
                name: field.name.clone(),
                holds: stated(field),
                list: field.list,
                latest_row: None,
            });
        }
        findings
    }

    /// Adds the rows that follow these.
    fn join(&mut self, later: FoundColumns) -> Result<()> {
        self.rows += later.rows;
        for FoundColumn { name, holds, list, .. } in later.columns {
            let number = self.find(name)?;
            let column = &mut self.columns[number];
            column.holds = column.holds.and(holds);
            column.list |= list;
        }
        Ok(())
    }

    fn note(&mut self, document: &mut Document, column: usize, node: Node) -> Result<()> {
        let column = &mut self.columns[column];
        column.holds = column.holds.and(Holds::of(document, node)?);
        Ok(())
    }
}

/// What a field's XPath alone says of its values.
fn stated(field: &FieldExpr) -> Holds {
    match field.holds() {
        _ if field.expr.result() == Type::Nodes => Holds::OnlyNulls,
        FieldType::Number => Holds::Floats,
        FieldType::Boolean => Holds::Boolean,
        FieldType::Text | FieldType::List => Holds::Text,
    }
}

impl LeafSink for FoundColumns {
    fn find(&mut self, name: String) -> Result<usize> {
        if let Some(&number) = self.numbers.get(&name) {
            return Ok(number);
        }
        if self.columns.len() >= limits::TABLE_COLUMNS {
            let most = limits::TABLE_COLUMNS;
            return Err(Error::Limit(format!(
                "the records have more than {most} columns; name the fields that you want"
            )));
        }
        self.numbers.insert(name.clone(), self.columns.len());
        self.columns.push(FoundColumn { name, holds: Holds::OnlyNulls, list: false, latest_row: None });
        Ok(self.columns.len() - 1)
    }

    fn take(&mut self, document: &mut Document, column: usize, node: Node) -> Result<()> {
        let found = &mut self.columns[column];
        found.list |= found.latest_row.replace(self.rows) == Some(self.rows);
        self.note(document, column, node)
    }
}

#[derive(Clone)]
struct Surveyor {
    leaves: Leaves,
    findings: FoundColumns,
    /// Under a limit, only the reader knows which rows count, so it gets each row's findings apart.
    by_row: bool,
}

impl Collector for Surveyor {
    type Batch = FoundColumns;

    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        node: Node,
        sink: BatchSink<FoundColumns>,
    ) -> Result<()> {
        let findings = &mut self.findings;
        if plan.fields.is_empty() {
            self.leaves.walk(&mut evaluator.document, node, findings)?;
        }
        for (column, (asked, expr)) in plan.query.fields.iter().zip(&plan.fields).enumerate() {
            if asked.list {
                evaluator.for_each(expr, Context::of(node), Order::Any, |evaluator, found| {
                    findings.note(&mut evaluator.document, column, found)
                })?;
            } else if expr.result() == Type::Nodes
                && let Some(found) = evaluator.first(expr, Context::of(node))?
            {
                findings.note(&mut evaluator.document, column, found)?;
            }
        }
        findings.rows += 1;
        if self.by_row {
            self.leaves = Leaves::new();
            sink(std::mem::replace(findings, FoundColumns::of_fields(&plan.query)))?;
        }
        Ok(())
    }

    fn finish(self) -> FoundColumns {
        self.findings
    }
}
