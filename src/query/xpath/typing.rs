//! Builds expressions from their operands, with the conversions that XPath implies.

use regex::{Regex, RegexBuilder};

use super::functions::{Arity, Function, Parameter, Pure, Signature, Type};
use super::syntax::{Expr, Operator, Predicate};
use crate::limits;
use crate::query::value::{Comparison, SPACE, Value, parse_number};

/// `expr` as a string, a number or a boolean.
pub(super) fn convert(expr: Expr, wanted: Type) -> Expr {
    match (expr, wanted) {
        (expr, _) if expr.result() == wanted => expr,
        (Expr::Literal(value), Type::Number) => Expr::Literal(Value::Number(value.number())),
        (expr, _) => Expr::Convert(wanted, Box::new(expr)),
    }
}

pub(super) fn predicate(expr: Expr) -> Predicate {
    if expr.result() == Type::Number {
        let position = Expr::Call(Function::Position, Vec::new());
        Predicate::new(Expr::Compare(Comparison::Equal, Box::new(position), Box::new(expr)))
    } else {
        Predicate::new(convert(expr, Type::Boolean))
    }
}

pub(super) fn arithmetic(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr::Arithmetic(operator, Box::new(convert(left, Type::Number)), Box::new(convert(right, Type::Number)))
}

pub(super) fn negate(operand: Expr) -> Expr {
    match convert(operand, Type::Number) {
        Expr::Literal(value) => Expr::Literal(Value::Number(-value.number())),
        operand => Expr::Negate(Box::new(operand)),
    }
}

pub(super) fn compare(comparison: Comparison, left: Expr, right: Expr) -> Expr {
    // XPath 1.0 would order these as NaN, and so find nothing.
    let by_code_point = |subject: &Expr, literal: &str| {
        !comparison.is_equality()
            && matches!(subject.result(), Type::Nodes | Type::Text)
            && parse_number(literal).is_nan()
    };
    match (left, right) {
        (subject, Expr::Literal(Value::Text(literal))) if by_code_point(&subject, &literal) => {
            Expr::CompareText(comparison, Box::new(subject), literal)
        }
        (Expr::Literal(Value::Text(literal)), subject) if by_code_point(&subject, &literal) => {
            Expr::CompareText(comparison.flipped(), Box::new(subject), literal)
        }
        (mut left, mut right) => {
            // Against a boolean, nodes count only as there being some.
            match (left.result(), right.result()) {
                (Type::Nodes, Type::Boolean) => left = convert(left, Type::Boolean),
                (Type::Boolean, Type::Nodes) => right = convert(right, Type::Boolean),
                _ => {}
            }
            Expr::Compare(comparison, Box::new(left), Box::new(right))
        }
    }
}

/// A call, or what is wrong with it.
pub(super) fn call(signature: &Signature, mut arguments: Vec<Expr>) -> Result<Expr, String> {
    let Signature { name, parameters, .. } = signature;
    if !signature.takes(arguments.len()) {
        return Err(format!("{name}() takes {}, not {}", signature.arguments_in_words(), arguments.len()));
    }
    if signature.arity == Arity::LastIsContext && arguments.len() < parameters.len() {
        arguments.push(Expr::CONTEXT);
    }
    for (index, argument) in arguments.iter_mut().enumerate() {
        let wanted = match parameters[index.min(parameters.len() - 1)] {
            Parameter::Is(Type::Nodes) | Parameter::NodesOrText if argument.result() == Type::Nodes => {
                continue;
            }
            Parameter::Is(Type::Nodes) => return Err(format!("{name}() takes a path, not a value")),
            Parameter::NodesOrText => Type::Text,
            Parameter::Is(wanted) => wanted,
        };
        *argument = convert(argument.take(), wanted);
    }
    let is_literal = |argument: &Expr| matches!(argument, Expr::Literal(_));
    match signature.function {
        Function::Pure(Pure::Convert) => Ok(arguments.remove(0)),
        Function::Pure(Pure::Matches) if arguments[1..].iter().all(is_literal) => {
            let literal = |index: usize| match arguments.get(index) {
                Some(Expr::Literal(Value::Text(text))) => text.as_str(),
                _ => "",
            };
            let regex = compile_regex(literal(1), literal(2))?;
            Ok(Expr::Matches(Box::new(arguments.remove(0)), regex))
        }
        function => Ok(Expr::Call(function, arguments)),
    }
}

/// The expression of `matches()` under its flags, or what is wrong with it.
pub(in crate::query) fn compile_regex(source: &str, flags: &str) -> Result<Regex, String> {
    if let Some(flag) = flags.chars().find(|&flag| !"imsxq".contains(flag)) {
        return Err(format!("matches() knows the flags i, m, s, x and q, but not {flag:?}"));
    }
    let source = if flags.contains('q') {
        regex::escape(source)
    } else if flags.contains('x') {
        without_space(source)
    } else {
        source.to_owned()
    };
    // The flags go into the source, so that it alone says what the expression means.
    let inline: String = "ims".chars().filter(|&flag| flags.contains(flag)).collect();
    let source = if inline.is_empty() { source } else { format!("(?{inline}){source}") };
    RegexBuilder::new(&source).size_limit(limits::REGEX).build().map_err(|error| {
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
        format!("matches() cannot use this regular expression: {cause}")
    })
}

/// XPath's flag `x` drops white space outside classes. Unlike the regex crate's, it knows no comments.
fn without_space(source: &str) -> String {
    let mut kept = String::new();
    let mut open_classes = 0u32;
    let mut escaped = false;
    for character in source.chars() {
        match character {
            '[' if !escaped => open_classes += 1,
            ']' if !escaped => open_classes = open_classes.saturating_sub(1),
            _ if open_classes == 0 && SPACE.contains(&character) => continue,
            _ => {}
        }
        escaped = character == '\\' && !escaped;
        kept.push(character);
    }
    kept
}
