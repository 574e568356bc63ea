//! A tree of XPath 1.0 that prints as the query. The naive evaluator reads the tree, so it needs no parser.

use std::fmt::{self, Display, Formatter};

pub struct Union(pub Vec<Path>);

pub struct Path {
    pub start: Start,
    pub steps: Vec<Step>,
}

pub enum Start {
    Root,
    Context,
    /// Written as a relative path, and read as if after `//`.
    Anywhere,
    Group(Union, Vec<Expr>),
    Id(Box<Expr>),
}

pub struct Step {
    /// It follows `//`.
    pub deep: bool,
    pub axis: &'static str,
    /// It is written with `.`, `..`, `@` or no axis, if it can be.
    pub short: bool,
    pub test: Test,
    pub predicates: Vec<Expr>,
}

#[derive(PartialEq)]
pub enum Test {
    Node,
    Text,
    Comment,
    Instruction(Option<&'static str>),
    /// Also `*` and `prefix:*`.
    Name(String),
}

pub enum Expr {
    Nodes(Union),
    Text(String),
    Number(f64),
    /// `$v`
    Variable,
    Key,
    Negate(Box<Expr>),
    Call(&'static str, Vec<Expr>),
    Binary(&'static str, Box<[Expr; 2]>),
}

fn joined(items: &[impl Display], between: &str) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(between)
}

fn bracketed(predicates: &[Expr]) -> String {
    predicates.iter().map(|each| format!("[{each}]")).collect()
}

impl Display for Union {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&joined(&self.0, " | "))
    }
}

impl Display for Path {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.start {
            // In brackets, or a following `and` would be its step.
            Start::Root if self.steps.is_empty() => write!(out, "(/)")?,
            Start::Group(inner, predicates) => write!(out, "({inner}){}", bracketed(predicates))?,
            Start::Id(argument) => write!(out, "id({argument})")?,
            _ => {}
        }
        for (index, step) in self.steps.iter().enumerate() {
            if index > 0 || !matches!(self.start, Start::Context | Start::Anywhere) {
                out.write_str(if step.deep { "//" } else { "/" })?;
            }
            step.fmt(out)?;
        }
        Ok(())
    }
}

impl Display for Step {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let bare = self.test == Test::Node && self.predicates.is_empty();
        match self.axis {
            "self" if self.short && bare => return write!(out, "."),
            "parent" if self.short && bare => return write!(out, ".."),
            "child" if self.short => {}
            "attribute" if self.short => write!(out, "@")?,
            axis => write!(out, "{axis}::")?,
        }
        match &self.test {
            Test::Node => write!(out, "node()"),
            Test::Text => write!(out, "text()"),
            Test::Comment => write!(out, "comment()"),
            Test::Instruction(None) => write!(out, "processing-instruction()"),
            Test::Instruction(Some(target)) => write!(out, "processing-instruction('{target}')"),
            Test::Name(name) => write!(out, "{name}"),
        }?;
        out.write_str(&bracketed(&self.predicates))
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Nodes(union) => write!(out, "{union}"),
            Expr::Text(text) => write!(out, "'{text}'"),
            Expr::Number(number) => write!(out, "{number}"),
            Expr::Variable => write!(out, "$v"),
            Expr::Key => write!(out, "$key"),
            Expr::Negate(operand) => write!(out, "-{operand}"),
            Expr::Call(name, arguments) => write!(out, "{name}({})", joined(arguments, ", ")),
            Expr::Binary(operator, pair) => write!(out, "({} {operator} {})", pair[0], pair[1]),
        }
    }
}
