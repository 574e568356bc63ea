//! The fields of a result.

use crate::error::Result;
use crate::query::evaluate::{Context, Evaluator};
use crate::query::plan::Plan;
use crate::query::tree::Node;
use crate::query::value::Value;
use crate::query::xpath::Type;

/// The value of a field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Field {
    /// The text of the first node, if there is one; or a string.
    One(Option<String>),
    /// The text of every node.
    Many(Vec<String>),
    /// A number; `None` for NaN and the infinities.
    Number(Option<f64>),
    /// True or false.
    Boolean(bool),
}

/// No field is NaN.
impl Eq for Field {}

impl From<Value> for Field {
    fn from(value: Value) -> Field {
        match value {
            Value::Text(text) => Field::One(Some(text)),
            // Adding zero drops the sign of a negative zero.
            Value::Number(number) if number.is_finite() => Field::Number(Some(number + 0.0)),
            Value::Number(_) => Field::Number(None),
            Value::Boolean(boolean) => Field::Boolean(boolean),
        }
    }
}

impl Field {
    pub(super) fn texts(&self) -> &[String] {
        match self {
            Field::One(text) => text.as_slice(),
            Field::Many(texts) => texts,
            Field::Number(_) | Field::Boolean(_) => &[],
        }
    }
}

pub(super) fn fields(evaluator: &mut Evaluator, plan: &Plan, node: Node) -> Result<Vec<Field>> {
    let context = Context::of(node);
    let mut fields = Vec::with_capacity(plan.fields.len());
    for (asked, expr) in plan.query.fields.iter().zip(&plan.fields) {
        fields.push(match expr.result() {
            Type::Nodes if asked.list => Field::Many(evaluator.texts(expr, context)?),
            Type::Nodes => Field::One(evaluator.first_text(expr, context)?),
            Type::Text | Type::Number | Type::Boolean => evaluator.value(expr, context)?.into(),
        });
    }
    Ok(fields)
}
