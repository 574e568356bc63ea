//! The fields of a result.

use crate::error::Result;
use crate::json::{self, escape::escape};
use crate::query::evaluate::{Context, Evaluator};
use crate::query::plan::Plan;
use crate::query::tree::{Document, Node};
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
    /// Valid JSON on one line. It stands for [`Field::One`] if the node is a JSON number, boolean, array
    /// or object, and for [`Field::Many`] if any node is a JSON value other than a string.
    Json(String),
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
            Field::Json(value) => std::slice::from_ref(value),
            Field::Number(_) | Field::Boolean(_) => &[],
        }
    }
}

pub(super) fn fields(evaluator: &mut Evaluator, plan: &Plan, node: Node) -> Result<Vec<Field>> {
    let context = Context::of(node);
    let mut fields = Vec::with_capacity(plan.fields.len());
    for (asked, expr) in plan.query.fields.iter().zip(&plan.fields) {
        fields.push(match expr.result() {
            Type::Nodes if asked.list => {
                let nodes = evaluator.list(expr, context)?;
                of_all(&mut evaluator.document, &nodes)?
            }
            Type::Nodes => match evaluator.first(expr, context)? {
                Some(node) => of_one(&mut evaluator.document, node)?,
                None => Field::One(None),
            },
            Type::Text | Type::Number | Type::Boolean => evaluator.value(expr, context)?.into(),
        });
    }
    Ok(fields)
}

fn of_one(document: &mut Document, node: Node) -> Result<Field> {
    Ok(match document.json_type(node)? {
        None | Some(json::JsonType::String) => Field::One(Some(document.text(node)?)),
        Some(json::JsonType::Null) => Field::One(None),
        Some(_) => Field::Json(as_json(document, node)?),
    })
}

fn of_all(document: &mut Document, nodes: &[Node]) -> Result<Field> {
    let fields = nodes.iter().map(|&node| of_one(document, node)).collect::<Result<Vec<Field>>>()?;
    if fields.iter().all(|field| matches!(field, Field::One(Some(_)))) {
        let text = |field| if let Field::One(text) = field { text } else { None };
        return Ok(Field::Many(fields.into_iter().filter_map(text).collect()));
    }
    let item = |field| match field {
        Field::Json(value) => value,
        Field::One(Some(text)) => format!("\"{}\"", escape(&text)),
        _ => "null".into(),
    };
    Ok(Field::Json(format!("[{}]", Vec::from_iter(fields.into_iter().map(item)).join(","))))
}

fn as_json(document: &mut Document, node: Node) -> Result<String> {
    let mut whole = String::new();
    document.each_json(node, &mut |piece| {
        whole.push_str(piece);
        Ok(())
    })?;
    Ok(whole)
}
