//! Writes an expression as XPath again, for `--explain`.

use std::fmt::{self, Display, Formatter};

use super::functions::Type;
use super::syntax::{Axis, Expr, Operator, Path, Pick, Planned, Predicate, ScanId, Start, Step};
use crate::query::node_test::NodeTest;
use crate::query::value::Value;

/// An expression inside an operator: in brackets if it has an operator of its own.
struct Operand<'a>(&'a Expr);

impl Display for Operand<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.0 {
            Expr::Planned(Planned::Remembered(remembered)) => Operand(&remembered.expr).fmt(out),
            Expr::Or(_)
            | Expr::And(_)
            | Expr::Compare(..)
            | Expr::CompareText(..)
            | Expr::AnyKey(..)
            | Expr::Arithmetic(..) => write!(out, "({})", self.0),
            other => other.fmt(out),
        }
    }
}

fn joined(items: impl Iterator<Item = impl Display>, between: &str) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Literal(Value::Text(text)) => write!(out, "{text:?}"),
            Expr::Literal(value) => value.fmt(out),
            Expr::Path(path) => path.fmt(out),
            Expr::Union(all) => out.write_str(&joined(all.iter(), " | ")),
            Expr::Or(all) => out.write_str(&joined(all.iter().map(Operand), " or ")),
            Expr::And(all) => out.write_str(&joined(all.iter().map(Operand), " and ")),
            Expr::Compare(comparison, left, right) => {
                write!(out, "{} {} {}", Operand(left), comparison.symbol(), Operand(right))
            }
            Expr::CompareText(comparison, subject, text) => {
                write!(out, "{} {} {text:?}", Operand(subject), comparison.symbol())
            }
            Expr::AnyKey(subject, _) => write!(out, "{} = $key", Operand(subject)),
            Expr::Matches(subject, regex) => write!(out, "matches({subject}, {:?})", regex.as_str()),
            Expr::Arithmetic(operator, left, right) => {
                let symbol = match operator {
                    Operator::Add => "+",
                    Operator::Subtract => "-",
                    Operator::Multiply => "*",
                    Operator::Divide => "div",
                    Operator::Modulo => "mod",
                };
                write!(out, "{} {symbol} {}", Operand(left), Operand(right))
            }
            Expr::Negate(operand) => write!(out, "-{}", Operand(operand)),
            Expr::Convert(Type::Text, operand) => write!(out, "string({operand})"),
            Expr::Convert(Type::Number, operand) => write!(out, "number({operand})"),
            Expr::Convert(Type::Boolean | Type::Nodes, operand) => write!(out, "boolean({operand})"),
            Expr::Call(function, arguments) => {
                write!(out, "{}({})", function.signature().name, joined(arguments.iter(), ", "))
            }
            Expr::Planned(Planned::Scan(scan)) => scan.fmt(out),
            Expr::Planned(Planned::Pick(scan, Pick::FromStart(before))) => {
                write!(out, "{scan}[{}]", before + 1)
            }
            Expr::Planned(Planned::Pick(scan, Pick::FromEnd(after))) => {
                write!(out, "{scan}[last() - {after}]")
            }
            Expr::Planned(Planned::Count(scan)) => write!(out, "count({scan})"),
            Expr::Planned(Planned::Sum(scan)) => write!(out, "sum({scan})"),
            Expr::Planned(Planned::Remembered(remembered)) => remembered.expr.fmt(out),
        }
    }
}

impl Display for ScanId {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "<scan {}>", self.0 + 1)
    }
}

impl Display for Path {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let steps = joined(self.steps.iter(), "/");
        match &self.start {
            Start::Root => write!(out, "/{steps}"),
            Start::Context if steps.is_empty() => out.write_str("."),
            Start::Context => out.write_str(&steps),
            Start::Filter(nodes, predicates) => {
                match **nodes {
                    Expr::Path(_) | Expr::Union(_) => write!(out, "({nodes})")?,
                    _ => nodes.fmt(out)?,
                }
                let slash = if steps.is_empty() { "" } else { "/" };
                write!(out, "{}{slash}{steps}", joined(predicates.iter(), ""))
            }
        }
    }
}

impl Display for Step {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if self.is_bare(Axis::Parent) {
            return out.write_str("..");
        }
        match Axis::NAMES.iter().find(|(_, axis)| *axis == self.axis) {
            Some((_, Axis::Child)) | None => {}
            Some((_, Axis::Attribute)) => out.write_str("@")?,
            Some((name, _)) => write!(out, "{name}::")?,
        }
        match &self.test {
            NodeTest::Node => out.write_str("node()"),
            NodeTest::Text => out.write_str("text()"),
            NodeTest::Comment => out.write_str("comment()"),
            NodeTest::Instruction(None) => out.write_str("processing-instruction()"),
            NodeTest::Instruction(Some(target)) => write!(out, "processing-instruction({target:?})"),
            NodeTest::Name(name) => name.fmt(out),
        }?;
        out.write_str(&joined(self.predicates.iter(), ""))
    }
}

impl Display for Predicate {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "[{}]", self.condition)
    }
}
