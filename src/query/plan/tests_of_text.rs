//! Recognises the conditions that test the text of one path's nodes and nothing else.

use std::sync::Arc;

use crate::query::evaluate::on_text;
use crate::query::pattern::Pattern;
use crate::query::scan::ValueTest;
use crate::query::value::{Comparison, Value};
use crate::query::xpath::{Expr, Function, Pure, Type};

/// The condition holds only if `test` passes for the text of one of `nodes`, or for the empty string.
/// If there is exactly one node, the two are the same.
pub(super) struct TestOfText<'a> {
    pub nodes: &'a Expr,
    pub test: ValueTest,
    /// A text that passes has the words of this one.
    pub words: Option<&'a str>,
}

pub(super) fn recognise(condition: &Expr) -> Option<TestOfText<'_>> {
    let words = compared_with_literal(condition).and_then(required_words);
    let (nodes, test) = known_test(condition).or_else(|| formula(condition))?;
    Some(TestOfText { nodes, test, words })
}

/// The nodes of `path` or of `string(path)`. The first is compared node by node, and the second is the
/// text of the first node or is empty.
fn text_of(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Path(_) | Expr::Union(_) => Some(expr),
        Expr::Convert(Type::Text, nodes) if nodes.result() == Type::Nodes => Some(nodes),
        _ => None,
    }
}

/// A comparison, turned so that its literal is on the right.
fn compared_with_literal(condition: &Expr) -> Option<(&Expr, Comparison, &Value)> {
    let Expr::Compare(comparison, left, right) = condition else { return None };
    match (&**left, &**right) {
        (subject, Expr::Literal(value)) => Some((subject, *comparison, value)),
        (Expr::Literal(value), subject) => Some((subject, comparison.flipped(), value)),
        _ => None,
    }
}

/// Normalising white space neither joins words nor splits them.
fn required_words<'a>((subject, comparison, value): (&Expr, Comparison, &'a Value)) -> Option<&'a str> {
    let (Comparison::Equal, Value::Text(text)) = (comparison, value) else { return None };
    match subject {
        Expr::Call(Function::Pure(Pure::NormalizeSpace), arguments) => text_of(&arguments[0]),
        _ => text_of(subject),
    }?;
    Some(text)
}

/// The tests that a scan may know a short cut for. Each is the condition's own definition.
fn known_test(condition: &Expr) -> Option<(&Expr, ValueTest)> {
    match condition {
        Expr::Compare(..) => {
            let (subject, comparison, value) = compared_with_literal(condition)?;
            match (subject, comparison, value) {
                (Expr::Convert(Type::Number, nodes), ..) => {
                    Some((text_of(nodes)?, range(comparison, value.number())?))
                }
                (_, Comparison::Equal, Value::Text(text)) => {
                    Some((text_of(subject)?, ValueTest::Equals(text.clone())))
                }
                _ => Some((text_of(subject)?, range(comparison, value.number())?)),
            }
        }
        Expr::CompareText(comparison, subject, text) => {
            Some((text_of(subject)?, ValueTest::Ordered(*comparison, text.clone())))
        }
        Expr::AnyKey(subject, keys) => Some((text_of(subject)?, ValueTest::AnyOf(keys.clone()))),
        Expr::Matches(subject, regex) => {
            Some((text_of(subject)?, ValueTest::Holds(Pattern::of_regex(regex.clone()))))
        }
        Expr::Call(Function::Pure(function), arguments) => {
            let [subject, Expr::Literal(Value::Text(part))] = &arguments[..] else { return None };
            let test = match function {
                Pure::Contains => ValueTest::Contains(part.clone()),
                Pure::StartsWith => ValueTest::StartsWith(part.clone()),
                Pure::EndsWith => ValueTest::EndsWith(part.clone()),
                _ => return None,
            };
            Some((text_of(subject)?, test))
        }
        _ => None,
    }
}

fn range(comparison: Comparison, number: f64) -> Option<ValueTest> {
    if !number.is_finite() {
        return None;
    }
    Some(ValueTest::Number(match comparison {
        Comparison::Equal => number..=number,
        Comparison::Less => f64::NEG_INFINITY..=number.next_down(),
        Comparison::LessOrEqual => f64::NEG_INFINITY..=number,
        Comparison::Greater => number.next_up()..=f64::INFINITY,
        Comparison::GreaterOrEqual => number..=f64::INFINITY,
        Comparison::Unequal => return None,
    }))
}

/// Any other condition made of pure functions and one path, such as `substring(code, 1, 3) = 'R01'`.
///
/// The path is used as a string or a number, so all that the condition sees of it is the first node's
/// text, or the empty string. Or else it is compared with a literal, which is true for one node or none.
fn formula(condition: &Expr) -> Option<(&Expr, ValueTest)> {
    let mut paths = Vec::new();
    match compared_with_literal(condition) {
        Some((subject @ (Expr::Path(_) | Expr::Union(_)), ..)) => paths.push(subject),
        _ => converted_paths(condition, &mut paths)?,
    }
    let [nodes] = paths[..] else { return None };
    let owned = condition.clone();
    let passes = move |text: &str| on_text(&owned, text).is_none_or(|value| value.boolean());
    Some((nodes, ValueTest::Formula { written: condition.to_string(), passes: Arc::new(passes) }))
}

/// `None` if the expression looks at the tree or the context in any other way, or may fail.
fn converted_paths<'a>(expr: &'a Expr, paths: &mut Vec<&'a Expr>) -> Option<()> {
    match expr {
        Expr::Convert(Type::Text | Type::Number, nodes)
            if matches!(**nodes, Expr::Path(_) | Expr::Union(_)) =>
        {
            paths.push(nodes);
            Some(())
        }
        Expr::Path(_) | Expr::Union(_) | Expr::Planned(_) => None,
        Expr::Call(function, _) if !matches!(function, Function::Pure(pure) if *pure != Pure::Matches) => {
            None
        }
        _ => expr.operands().into_iter().try_for_each(|operand| converted_paths(operand, paths)),
    }
}
