//! The operators and functions that never look at the tree.

use crate::error::{Error, Result};
use crate::query::value::{Value, tokens};
use crate::query::xpath::{Expr, Function, Operator, Pure, Type, compile_regex};

/// The parser has checked the number of arguments, and converted each to its parameter's type.
pub(super) fn apply(function: Pure, arguments: &[Value]) -> Result<Value> {
    let text = |index: usize| arguments[index].text();
    let number = |index: usize| arguments[index].number();
    Ok(match function {
        Pure::Convert => arguments[0].clone(),
        Pure::Concat => Value::Text(arguments.iter().map(Value::text).collect()),
        Pure::StartsWith => Value::Boolean(text(0).starts_with(&*text(1))),
        Pure::EndsWith => Value::Boolean(text(0).ends_with(&*text(1))),
        Pure::Contains => Value::Boolean(text(0).contains(&*text(1))),
        Pure::SubstringBefore => Value::Text(text(0).split_once(&*text(1)).unwrap_or_default().0.into()),
        Pure::SubstringAfter => Value::Text(text(0).split_once(&*text(1)).unwrap_or_default().1.into()),
        Pure::Substring => Value::Text(substring(&text(0), number(1), arguments.get(2).map(Value::number))),
        Pure::StringLength => Value::Number(text(0).chars().count() as f64),
        Pure::NormalizeSpace => Value::Text(tokens(&text(0)).collect::<Vec<_>>().join(" ")),
        Pure::Translate => Value::Text(translate(&text(0), &text(1), &text(2))),
        Pure::LowerCase => Value::Text(text(0).to_lowercase()),
        Pure::UpperCase => Value::Text(text(0).to_uppercase()),
        Pure::Matches => {
            let flags = arguments.get(2).map(Value::text).unwrap_or_default();
            Value::Boolean(compile_regex(&text(1), &flags).map_err(Error::Query)?.is_match(&text(0)))
        }
        Pure::Not => Value::Boolean(!arguments[0].boolean()),
        Pure::True => Value::Boolean(true),
        Pure::False => Value::Boolean(false),
        Pure::Floor => Value::Number(number(0).floor()),
        Pure::Ceiling => Value::Number(number(0).ceil()),
        Pure::Round => Value::Number(round(number(0))),
    })
}

/// A half goes up, and what rounds to zero keeps its sign.
fn round(number: f64) -> f64 {
    // Adding a half first would be inexact, for 0.49999999999999994 and for large odd numbers.
    let floor = number.floor();
    let rounded = if number - floor >= 0.5 { floor + 1.0 } else { floor };
    rounded.copysign(number)
}

/// Compares positions as floats, as the specification does, so that NaN and the infinities need no cases.
fn substring(text: &str, start: f64, length: Option<f64>) -> String {
    let first = round(start);
    let end = length.map_or(f64::INFINITY, |length| first + round(length));
    let numbered = text.chars().zip((1u64..).map(|position| position as f64));
    let before_end = numbered.take_while(|&(_, position)| position < end);
    before_end.filter(|&(_, position)| position >= first).map(|(character, _)| character).collect()
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let translated = |character: char| match from.chars().position(|listed| listed == character) {
        Some(index) => to.chars().nth(index),
        None => Some(character),
    };
    text.chars().filter_map(translated).collect()
}

pub(super) fn arithmetic(operator: Operator, left: f64, right: f64) -> f64 {
    match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Modulo => left % right,
    }
}

pub(super) fn convert(value: Value, wanted: Type) -> Value {
    match wanted {
        Type::Boolean => Value::Boolean(value.boolean()),
        Type::Number => Value::Number(value.number()),
        Type::Text | Type::Nodes => Value::Text(value.into_text()),
    }
}

/// The value of an expression if each of its paths gave one node with this text. `None` if it
/// needs more of the tree than that, or fails.
pub(in crate::query) fn on_text(expr: &Expr, text: &str) -> Option<Value> {
    let value = |operand: &Expr| on_text(operand, text);
    let values = |operands: &[Expr]| operands.iter().map(value).collect::<Option<Vec<Value>>>();
    Some(match expr {
        Expr::Literal(value) => value.clone(),
        Expr::Path(_) | Expr::Union(_) => Value::Text(text.into()),
        Expr::Or(all) => Value::Boolean(values(all)?.iter().any(Value::boolean)),
        Expr::And(all) => Value::Boolean(values(all)?.iter().all(Value::boolean)),
        Expr::Compare(comparison, left, right) => {
            Value::Boolean(comparison.of(&value(left)?, &value(right)?))
        }
        Expr::CompareText(comparison, subject, literal) => {
            Value::Boolean(comparison.of_code_points(&value(subject)?.text(), literal))
        }
        Expr::AnyKey(subject, keys) => Value::Boolean(keys.contains(&*value(subject)?.text())),
        Expr::Matches(subject, regex) => Value::Boolean(regex.is_match(&value(subject)?.text())),
        Expr::Arithmetic(operator, left, right) => {
            Value::Number(arithmetic(*operator, value(left)?.number(), value(right)?.number()))
        }
        Expr::Negate(operand) => Value::Number(-value(operand)?.number()),
        Expr::Convert(Type::Boolean, operand) if operand.result() == Type::Nodes => Value::Boolean(true),
        Expr::Convert(wanted, operand) => convert(value(operand)?, *wanted),
        Expr::Call(Function::Pure(function), arguments) => apply(*function, &values(arguments)?).ok()?,
        Expr::Call(..) | Expr::Planned(_) => return None,
    })
}
