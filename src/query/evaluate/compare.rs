//! Comparisons. One with nodes holds if it does for the text of any of them.

use std::rc::Rc;

use super::{Context, Evaluator, Flow, Order};
use crate::error::Result;
use crate::query::value::{Comparison, Value, parse_number};
use crate::query::xpath::{Expr, Planned, Type};

/// The texts of some nodes, sorted so that comparing something with all of them is quick.
struct Comparand {
    texts: Vec<String>,
    numbers: Vec<f64>,
}

impl Comparand {
    fn new(mut texts: Vec<String>) -> Comparand {
        texts.sort_unstable();
        texts.dedup();
        let mut numbers: Vec<f64> =
            texts.iter().map(|text| parse_number(text)).filter(|number| !number.is_nan()).collect();
        numbers.sort_unstable_by(f64::total_cmp);
        Comparand { texts, numbers }
    }

    /// Whether `left`, a string or a number, compares so with any of the texts.
    fn any(&self, left: &Value, comparison: Comparison) -> bool {
        match (left, comparison) {
            (Value::Text(left), Comparison::Equal) => self.texts.binary_search(left).is_ok(),
            (Value::Text(left), Comparison::Unequal) => self.texts.iter().any(|text| text != left),
            (_, Comparison::Equal) => {
                let left = left.number();
                self.numbers.get(self.numbers.partition_point(|&number| number < left)) == Some(&left)
            }
            (_, Comparison::Unequal) if self.numbers.len() < self.texts.len() => true,
            // If it holds for any number, it does for the least or the greatest.
            _ => {
                let mut extremes = self.numbers.first().into_iter().chain(self.numbers.last());
                extremes.any(|&number| comparison.of_numbers(left.number(), number))
            }
        }
    }
}

impl Evaluator {
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
        context: Context,
    ) -> Result<bool> {
        // Nodes that are remembered go to the right, where they are sorted once. Other nodes go to
        // the left, where they stream.
        let side = |expr: &Expr| match (expr.result(), expr) {
            (Type::Nodes, Expr::Planned(Planned::Remembered(_))) => Side::Remembered,
            (Type::Nodes, _) => Side::Nodes,
            _ => Side::Value,
        };
        match (side(left), side(right)) {
            (Side::Value, Side::Value) => {
                Ok(comparison.of(&self.value(left, context)?, &self.value(right, context)?))
            }
            (Side::Value, Side::Nodes) | (Side::Remembered, Side::Value | Side::Nodes) => {
                self.compare(comparison.flipped(), right, left, context)
            }
            (Side::Nodes, Side::Value) => match right {
                Expr::Literal(right) => self.any_text(left, context, &|text| comparison.of_text(text, right)),
                _ => {
                    let right = self.value(right, context)?;
                    self.any_text(left, context, &|text| comparison.of_text(text, &right))
                }
            },
            (Side::Value, Side::Remembered) => {
                Ok(self.comparand(right, context)?.any(&self.value(left, context)?, comparison))
            }
            (Side::Nodes | Side::Remembered, Side::Nodes | Side::Remembered) => {
                let right = self.comparand(right, context)?;
                self.any_text(left, context, &|text| right.any(&Value::Text(text.into()), comparison))
            }
        }
    }

    fn comparand(&mut self, nodes: &Expr, context: Context) -> Result<Rc<Comparand>> {
        match nodes {
            Expr::Planned(Planned::Remembered(remembered)) => {
                self.remember(remembered, context, |evaluator| {
                    evaluator.texts(&remembered.expr, context).map(Comparand::new)
                })
            }
            _ => Ok(Rc::new(Comparand::new(self.texts(nodes, context)?))),
        }
    }

    /// Whether a string, or the text of any of some nodes, passes a test.
    pub(super) fn any_text(
        &mut self,
        subject: &Expr,
        context: Context,
        passes: &dyn Fn(&str) -> bool,
    ) -> Result<bool> {
        if subject.result() != Type::Nodes {
            return Ok(passes(&self.value(subject, context)?.text()));
        }
        let flow = self.nodes(subject, context, Order::Any, &mut |evaluator, node| {
            Ok(Flow::stop_if(passes(&evaluator.document.text(node)?)))
        })?;
        Ok(flow.stops())
    }
}

enum Side {
    Value,
    Nodes,
    Remembered,
}
