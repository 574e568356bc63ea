//! XPath 1.0 as its specification words it, over a tree that prints as the query.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use super::dom::{Dom, Kind, ROOT};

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
}

pub struct Step {
    /// It follows `//`.
    pub deep: bool,
    pub test: Test,
    pub predicates: Vec<Expr>,
}

pub enum Test {
    Itself,
    Parent,
    Text,
    Element(String),
    Attribute(String),
}

pub enum Expr {
    Nodes(Union),
    Text(String),
    Number(f64),
    Key,
    Call(&'static str, Vec<Expr>),
    Binary(&'static str, Box<[Expr; 2]>),
}

fn joined(items: &[impl Display], between: &str) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(between)
}

impl Display for Union {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&joined(&self.0, " | "))
    }
}

impl Display for Path {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let bracketed = |all: &[Expr]| all.iter().map(|each| format!("[{each}]")).collect::<String>();
        match &self.start {
            // In brackets, or a following `and` would be its step.
            Start::Root if self.steps.is_empty() => write!(out, "(/)")?,
            Start::Group(inner, predicates) => write!(out, "({inner}){}", bracketed(predicates))?,
            _ => {}
        }
        for (index, step) in self.steps.iter().enumerate() {
            if index > 0 || matches!(self.start, Start::Root | Start::Group(..)) {
                out.write_str(if step.deep { "//" } else { "/" })?;
            }
            match &step.test {
                Test::Itself => write!(out, "."),
                Test::Parent => write!(out, ".."),
                Test::Text => write!(out, "text()"),
                Test::Element(name) => write!(out, "{name}"),
                Test::Attribute(name) => write!(out, "@{name}"),
            }?;
            out.write_str(&bracketed(&step.predicates))?;
        }
        Ok(())
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Nodes(union) => write!(out, "{union}"),
            Expr::Text(text) => write!(out, "'{text}'"),
            Expr::Number(number) => write!(out, "{number}"),
            Expr::Key => write!(out, "$key"),
            Expr::Call(name, arguments) => write!(out, "{name}({})", joined(arguments, ", ")),
            Expr::Binary(operator, pair) => write!(out, "({} {operator} {})", pair[0], pair[1]),
        }
    }
}

#[derive(Clone)]
enum Value<'a> {
    /// The texts of a set of nodes.
    Set(Vec<&'a str>),
    Text(&'a str),
    Normal(String),
    Number(f64),
    Boolean(bool),
}

impl Value<'_> {
    fn boolean(&self) -> bool {
        match self {
            Value::Set(texts) => !texts.is_empty(),
            Value::Number(number) => *number != 0.0 && !number.is_nan(),
            Value::Boolean(boolean) => *boolean,
            _ => !self.text().is_empty(),
        }
    }

    fn text(&self) -> &str {
        match self {
            Value::Set(texts) => texts.first().unwrap_or(&""),
            Value::Text(text) => text,
            Value::Normal(text) => text,
            _ => unreachable!("no generated query takes the text of a number or a boolean"),
        }
    }

    fn number(&self) -> f64 {
        match self {
            Value::Number(number) => *number,
            Value::Boolean(boolean) => u8::from(*boolean).into(),
            _ => {
                let text = self.text().trim_ascii();
                let plain = text.chars().all(|character| "-.0123456789".contains(character));
                text.parse().ok().filter(|_| plain).unwrap_or(f64::NAN)
            }
        }
    }
}

fn compare(operator: &str, left: &Value, right: &Value) -> bool {
    use Value::{Boolean, Number, Set, Text};
    match (left, right, operator) {
        (Set(_), Boolean(_), _) => compare(operator, &Boolean(left.boolean()), right),
        (Boolean(_), Set(_), _) => compare(operator, left, &Boolean(right.boolean())),
        (Set(texts), ..) => texts.iter().any(|text| compare(operator, &Text(text), right)),
        (_, Set(texts), _) => texts.iter().any(|text| compare(operator, left, &Text(text))),
        (.., "<") => left.number() < right.number(),
        (.., "<=") => left.number() <= right.number(),
        (.., ">") => left.number() > right.number(),
        (.., ">=") => left.number() >= right.number(),
        (Boolean(_), ..) | (_, Boolean(_), _) => (left.boolean() == right.boolean()) == (operator == "="),
        (Number(_), ..) | (_, Number(_), _) => (left.number() == right.number()) == (operator == "="),
        _ => (left.text() == right.text()) == (operator == "="),
    }
}

pub struct Evaluator<'a> {
    pub dom: &'a Dom,
    pub keys: &'a [String],
}

impl<'a> Evaluator<'a> {
    pub fn select(&self, union: &'a Union, context: usize) -> Vec<usize> {
        let mut all = BTreeSet::new();
        for path in &union.0 {
            let mut nodes = match &path.start {
                Start::Root => vec![ROOT],
                Start::Context => vec![context],
                Start::Anywhere => self.with_descendants(vec![ROOT]),
                Start::Group(inner, predicates) => self.filter(self.select(inner, context), predicates),
            };
            for step in &path.steps {
                let from = if step.deep { self.with_descendants(nodes) } else { nodes };
                let reached = from
                    .into_iter()
                    .flat_map(|node| self.filter(self.step(node, &step.test), &step.predicates));
                nodes = Vec::from_iter(BTreeSet::from_iter(reached));
            }
            all.extend(nodes);
        }
        Vec::from_iter(all)
    }

    fn with_descendants(&self, mut pending: Vec<usize>) -> Vec<usize> {
        let (nodes, mut found) = (&self.dom.nodes, BTreeSet::new());
        while let Some(node) = pending.pop() {
            if found.insert(node) {
                pending
                    .extend(nodes[node].inside.iter().filter(|&&inner| nodes[inner].kind != Kind::Attribute));
            }
        }
        Vec::from_iter(found)
    }

    fn step(&self, node: usize, test: &Test) -> Vec<usize> {
        let (kind, wanted) = match test {
            Test::Itself => return vec![node],
            Test::Parent => return Vec::from_iter((node != ROOT).then_some(self.dom.nodes[node].parent)),
            Test::Text => (Kind::Text, "*"),
            Test::Element(name) => (Kind::Element, name.as_str()),
            Test::Attribute(name) => (Kind::Attribute, name.as_str()),
        };
        let mut nodes = self.dom.below(node, kind);
        nodes.retain(|&node| {
            let name = &self.dom.nodes[node].name;
            wanted.strip_suffix('*').map_or(name == wanted, |prefix| name.starts_with(prefix))
                || name.split_once(':').is_some_and(|(_, local)| local == wanted)
        });
        nodes
    }

    fn filter(&self, mut nodes: Vec<usize>, predicates: &'a [Expr]) -> Vec<usize> {
        for predicate in predicates {
            let (size, mut position) = (nodes.len(), 0);
            nodes.retain(|&node| {
                position += 1;
                match self.value(predicate, node, position, size) {
                    Value::Number(number) => number == position as f64,
                    other => other.boolean(),
                }
            });
        }
        nodes
    }

    fn value(&self, expr: &'a Expr, node: usize, position: usize, size: usize) -> Value<'a> {
        let value = |expr| self.value(expr, node, position, size);
        let normal = |text: &str| Value::Normal(text.split_ascii_whitespace().collect::<Vec<_>>().join(" "));
        match expr {
            Expr::Nodes(union) => {
                Value::Set(self.select(union, node).into_iter().map(|node| self.dom.text(node)).collect())
            }
            Expr::Text(text) => Value::Text(text),
            Expr::Number(number) => Value::Number(*number),
            Expr::Key => Value::Set(self.keys.iter().map(String::as_str).collect()),
            Expr::Binary(operator, pair) => Value::Boolean(match *operator {
                "and" => value(&pair[0]).boolean() && value(&pair[1]).boolean(),
                "or" => value(&pair[0]).boolean() || value(&pair[1]).boolean(),
                _ => compare(operator, &value(&pair[0]), &value(&pair[1])),
            }),
            Expr::Call(name, arguments) => {
                match (*name, &arguments.iter().map(value).collect::<Vec<_>>()[..]) {
                    ("last", []) => Value::Number(size as f64),
                    ("position", []) => Value::Number(position as f64),
                    ("count", [Value::Set(texts)]) => Value::Number(texts.len() as f64),
                    ("not", [inner]) => Value::Boolean(!inner.boolean()),
                    ("contains", [whole, part]) => Value::Boolean(whole.text().contains(part.text())),
                    ("starts-with", [whole, part]) => Value::Boolean(whole.text().starts_with(part.text())),
                    ("normalize-space", []) => normal(self.dom.text(node)),
                    ("normalize-space", [inner]) => normal(inner.text()),
                    _ => unreachable!("no generated query calls {name}() so"),
                }
            }
        }
    }
}
