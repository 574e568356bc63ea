//! The meaning of any expression, straight from the specification. Slow is allowed here; wrong is not.
//!
//! Nodes are never returned. They are given to a [`Visit`] as they are found, and it may stop the
//! walk, so a question such as "is there one?" reads no further than it must.

mod barren;
mod call;
mod compare;
mod memo;
mod path;
mod pure;
mod stages;
mod step;

pub(super) use pure::on_text;

use std::rc::Rc;

use super::tree::{Document, Node};
use super::value::{Value, parse_number};
use super::xpath::{Expr, Pick, Planned, ScanId, Type};
use crate::error::Result;

/// Whether a walk goes on.
#[must_use]
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flow {
    Continue,
    Stop,
}

impl Flow {
    pub fn stops(self) -> bool {
        self == Flow::Stop
    }

    pub fn stop_if(done: bool) -> Flow {
        if done { Flow::Stop } else { Flow::Continue }
    }
}

/// Gets each node of a walk. A walk returns [`Flow::Stop`] only if this did.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&mut Evaluator, Node) -> Result<Flow>;

/// What a caller needs of the nodes of a walk. The less that is, the less has to be held back.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Order {
    /// Each at least once.
    Any,
    /// Each exactly once.
    Distinct,
    Document,
}

/// XPath's context. A position or a size that the expression does not ask for is not worked out.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub node: Node,
    pub position: u64,
    pub size: u64,
}

impl Context {
    pub fn of(node: Node) -> Context {
        Context { node, position: 1, size: 1 }
    }
}

/// Answers for the scans that the planner has put in an expression.
pub(super) trait Scans {
    /// In document order.
    fn nodes(&self, evaluator: &mut Evaluator, scan: ScanId, visit: Visit) -> Result<Flow>;
    fn pick(&self, evaluator: &mut Evaluator, scan: ScanId, pick: Pick) -> Result<Option<Node>>;
    fn count(&self, evaluator: &mut Evaluator, scan: ScanId) -> Result<u64>;
    fn sum(&self, evaluator: &mut Evaluator, scan: ScanId) -> Result<f64>;
}

/// One thread's means of evaluating the expressions of one query.
pub(super) struct Evaluator {
    pub document: Document,
    scans: Rc<dyn Scans>,
    memos: memo::Memos,
    barren: barren::Stretches,
    /// Made when `id()` is first called.
    ids: Option<Rc<call::IdTable>>,
}

impl Evaluator {
    pub fn new(document: Document, scans: Rc<dyn Scans>) -> Evaluator {
        Evaluator { document, scans, memos: Default::default(), barren: Default::default(), ids: None }
    }

    /// The value of an expression. That of nodes is the text of the first.
    pub fn value(&mut self, expr: &Expr, context: Context) -> Result<Value> {
        Ok(match expr {
            Expr::Literal(value) => value.clone(),
            Expr::Or(all) => Value::Boolean(self.any_is(true, all, context)?),
            Expr::And(all) => Value::Boolean(!self.any_is(false, all, context)?),
            Expr::Compare(comparison, left, right) => {
                Value::Boolean(self.compare(*comparison, left, right, context)?)
            }
            Expr::CompareText(comparison, subject, literal) => {
                Value::Boolean(
                    self.any_text(subject, context, &|text| comparison.of_code_points(text, literal))?,
                )
            }
            Expr::AnyKey(subject, keys) => {
                Value::Boolean(self.any_text(subject, context, &|text| keys.contains(text))?)
            }
            Expr::Matches(subject, regex) => {
                Value::Boolean(regex.is_match(&self.value(subject, context)?.text()))
            }
            Expr::Arithmetic(operator, left, right) => {
                let left = self.value(left, context)?.number();
                let right = self.value(right, context)?.number();
                Value::Number(pure::arithmetic(*operator, left, right))
            }
            Expr::Negate(operand) => Value::Number(-self.value(operand, context)?.number()),
            Expr::Convert(Type::Boolean, operand) if operand.result() == Type::Nodes => {
                Value::Boolean(self.nodes(operand, context, Order::Any, &mut |_, _| Ok(Flow::Stop))?.stops())
            }
            Expr::Convert(wanted, operand) => pure::convert(self.value(operand, context)?, *wanted),
            Expr::Call(function, arguments) => self.call(*function, arguments, context)?,
            Expr::Planned(Planned::Count(scan)) => {
                Value::Number(self.scans.clone().count(self, *scan)? as f64)
            }
            Expr::Planned(Planned::Sum(scan)) => Value::Number(self.scans.clone().sum(self, *scan)?),
            Expr::Planned(Planned::Remembered(remembered)) if expr.result() != Type::Nodes => {
                self.remembered_value(remembered, context)?
            }
            Expr::Path(_) | Expr::Union(_) | Expr::Planned(_) => {
                Value::Text(self.first_text(expr, context)?.unwrap_or_default())
            }
        })
    }

    pub fn holds(&mut self, condition: &Expr, context: Context) -> Result<bool> {
        Ok(self.value(condition, context)?.boolean())
    }

    fn any_is(&mut self, wanted: bool, conditions: &[Expr], context: Context) -> Result<bool> {
        for condition in conditions {
            if self.holds(condition, context)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Visits the nodes of an expression whose type is [`Type::Nodes`].
    pub fn nodes(&mut self, expr: &Expr, context: Context, order: Order, visit: Visit) -> Result<Flow> {
        match expr {
            Expr::Path(path) => self.path(path, context, order, visit),
            Expr::Union(all) => self.union(all, context, order, visit),
            Expr::Call(_, arguments) => {
                let nodes = self.id(&arguments[0], context)?;
                self.visit_each(&nodes, visit)
            }
            Expr::Planned(Planned::Scan(scan)) => self.scans.clone().nodes(self, *scan, visit),
            Expr::Planned(Planned::Pick(scan, pick)) => {
                let picked = self.scans.clone().pick(self, *scan, *pick)?;
                self.visit_each(picked.as_slice(), visit)
            }
            Expr::Planned(Planned::Remembered(remembered)) => {
                let nodes = self.remembered_nodes(remembered, context)?;
                self.visit_each(&nodes, visit)
            }
            _ => unreachable!("the parser lets no value stand where nodes should"),
        }
    }

    fn union(&mut self, all: &[Expr], context: Context, order: Order, visit: Visit) -> Result<Flow> {
        let mut nodes = Vec::new();
        for operand in all {
            if order != Order::Any {
                nodes.extend(self.list(operand, context)?);
            } else if self.nodes(operand, context, order, visit)?.stops() {
                return Ok(Flow::Stop);
            }
        }
        nodes.sort();
        nodes.dedup();
        self.visit_each(&nodes, visit)
    }

    fn visit_each(&mut self, nodes: &[Node], visit: Visit) -> Result<Flow> {
        for &node in nodes {
            if visit(self, node)?.stops() {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    /// As [`Evaluator::nodes`], to the end.
    pub fn for_each(
        &mut self,
        expr: &Expr,
        context: Context,
        order: Order,
        mut take: impl FnMut(&mut Evaluator, Node) -> Result<()>,
    ) -> Result<()> {
        let mut visit = |evaluator: &mut Evaluator, node| take(evaluator, node).map(|()| Flow::Continue);
        self.nodes(expr, context, order, &mut visit).map(drop)
    }

    /// An expression's nodes, in document order.
    pub fn list(&mut self, expr: &Expr, context: Context) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        self.for_each(expr, context, Order::Document, |_, node| {
            nodes.push(node);
            Ok(())
        })?;
        Ok(nodes)
    }

    pub fn first(&mut self, expr: &Expr, context: Context) -> Result<Option<Node>> {
        let mut first = None;
        let _ = self.nodes(expr, context, Order::Document, &mut |_, node| {
            first = Some(node);
            Ok(Flow::Stop)
        })?;
        Ok(first)
    }

    pub fn first_text(&mut self, expr: &Expr, context: Context) -> Result<Option<String>> {
        self.first(expr, context)?.map(|node| self.document.text(node)).transpose()
    }

    /// The text of each of an expression's nodes in document order, or else its one value as text.
    pub fn texts(&mut self, expr: &Expr, context: Context) -> Result<Vec<String>> {
        if expr.result() != Type::Nodes {
            return Ok(vec![self.value(expr, context)?.into_text()]);
        }
        let mut texts = Vec::new();
        self.for_each(expr, context, Order::Document, |evaluator, node| {
            texts.push(evaluator.document.text(node)?);
            Ok(())
        })?;
        Ok(texts)
    }

    pub fn number_of(&mut self, node: Node) -> Result<f64> {
        Ok(parse_number(&self.document.text(node)?))
    }
}
