//! XPath 1.0 as its specification words it, with the departures that `docs/queries.md` states.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::dom::{Dom, Kind, ROOT};
use super::syntax::{Expr, Start, Step, Test, Union};

#[derive(Clone)]
pub enum Value {
    /// In document order.
    Set(Vec<usize>),
    Text(String),
    Number(f64),
    Boolean(bool),
}

impl Value {
    fn boolean(&self) -> bool {
        match self {
            Value::Set(nodes) => !nodes.is_empty(),
            Value::Number(number) => *number != 0.0 && !number.is_nan(),
            Value::Boolean(boolean) => *boolean,
            Value::Text(text) => !text.is_empty(),
        }
    }
}

fn number_in(text: &str) -> f64 {
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$").unwrap());
    let text = text.trim_ascii();
    if NUMBER.is_match(text) { text.parse().unwrap() } else { f64::NAN }
}

fn ordered<T: PartialOrd>(operator: &str, left: T, right: T) -> bool {
    match operator {
        "=" => left == right,
        "!=" => left != right,
        "<" => left < right,
        "<=" => left <= right,
        ">" => left > right,
        _ => left >= right,
    }
}

fn round(number: f64) -> f64 {
    if (-0.5..0.0).contains(&number) || number == 0.0 {
        0f64.copysign(number)
    } else {
        (number + 0.5).floor()
    }
}

pub struct Evaluator<'a> {
    pub dom: &'a Dom,
    pub keys: &'a [String],
    pub variable: &'a str,
}

impl Evaluator<'_> {
    pub fn select(&self, union: &Union, context: usize) -> Vec<usize> {
        self.select_at(union, context, 1, 1)
    }

    fn select_at(&self, union: &Union, context: usize, position: usize, size: usize) -> Vec<usize> {
        let mut all = BTreeSet::new();
        for path in &union.0 {
            let mut nodes = match &path.start {
                Start::Root => vec![ROOT],
                Start::Context => vec![context],
                Start::Anywhere => self.axis("descendant-or-self", ROOT),
                Start::Group(inner, predicates) => {
                    self.filter(self.select_at(inner, context, position, size), predicates)
                }
                Start::Id(argument) => self.with_id(&self.value(argument, context, position, size)),
            };
            for step in &path.steps {
                if step.deep {
                    let below = nodes.into_iter().flat_map(|node| self.axis("descendant-or-self", node));
                    nodes = Vec::from_iter(BTreeSet::from_iter(below));
                }
                let reached = nodes.into_iter().flat_map(|node| self.step(step, node));
                nodes = Vec::from_iter(BTreeSet::from_iter(reached));
            }
            all.extend(nodes);
        }
        Vec::from_iter(all)
    }

    /// Nearest first.
    fn axis(&self, axis: &str, node: usize) -> Vec<usize> {
        let dom = self.dom;
        let children =
            |nodes: &mut dyn Iterator<Item = usize>| nodes.filter(|&other| dom.is_child(other)).collect();
        let siblings = if dom.is_child(node) { &dom.nodes[dom.nodes[node].parent].inside[..] } else { &[] };
        match axis {
            "self" => vec![node],
            "parent" => dom.lineage(node).skip(1).take(1).collect(),
            "ancestor" => dom.lineage(node).skip(1).collect(),
            "ancestor-or-self" => dom.lineage(node).collect(),
            "attribute" => dom.below(node, Kind::Attribute),
            "namespace" => dom.below(node, Kind::Namespace),
            "child" => children(&mut dom.nodes[node].inside.iter().copied()),
            "descendant" => children(&mut (node + 1..dom.after(node))),
            "descendant-or-self" => [vec![node], self.axis("descendant", node)].concat(),
            "following-sibling" => children(&mut siblings.iter().copied().filter(|&other| other > node)),
            "preceding-sibling" => {
                children(&mut siblings.iter().rev().copied().filter(|&other| other < node))
            }
            "following" => children(&mut (dom.after(node)..dom.nodes.len())),
            "preceding" => children(&mut (0..node).rev().filter(|&other| dom.after(other) <= node)),
            _ => unreachable!("there is no axis {axis}"),
        }
    }

    fn step(&self, step: &Step, from: usize) -> Vec<usize> {
        let principal = match step.axis {
            "attribute" => Kind::Attribute,
            "namespace" => Kind::Namespace,
            _ => Kind::Element,
        };
        let mut nodes = self.axis(step.axis, from);
        nodes.retain(|&node| {
            let (kind, name) = (self.dom.nodes[node].kind, &self.dom.nodes[node].name);
            match &step.test {
                Test::Node => true,
                Test::Text => kind == Kind::Text,
                Test::Comment => kind == Kind::Comment,
                Test::Instruction(target) => {
                    kind == Kind::Instruction && target.is_none_or(|target| name == target)
                }
                Test::Name(_) if kind != principal => false,
                Test::Name(wanted) => {
                    wanted.strip_suffix('*').map_or(name == wanted, |prefix| name.starts_with(prefix))
                        || name.split_once(':').is_some_and(|(_, local)| local == wanted)
                }
            }
        });
        self.filter(nodes, &step.predicates)
    }

    fn filter(&self, mut nodes: Vec<usize>, predicates: &[Expr]) -> Vec<usize> {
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

    fn with_id(&self, wanted: &Value) -> Vec<usize> {
        let wanted = self.texts(wanted).join(" ");
        let ids = self
            .dom
            .nodes
            .iter()
            .filter(|node| node.kind == Kind::Attribute && ["id", "xml:id"].contains(&&*node.name));
        let found = ids.filter(|node| wanted.split_ascii_whitespace().any(|id| id == node.own));
        Vec::from_iter(BTreeSet::from_iter(found.map(|node| node.parent)))
    }

    pub fn texts(&self, value: &Value) -> Vec<String> {
        match value {
            Value::Set(nodes) => nodes.iter().map(|&node| self.dom.text(node).into()).collect(),
            other => vec![self.text(other)],
        }
    }

    pub fn text(&self, value: &Value) -> String {
        match value {
            Value::Set(nodes) => nodes.first().map_or("", |&node| self.dom.text(node)).into(),
            Value::Text(text) => text.clone(),
            Value::Boolean(boolean) => boolean.to_string(),
            Value::Number(0.0) => "0".into(),
            Value::Number(number) => number.to_string().replace("inf", "Infinity"),
        }
    }

    fn number(&self, value: &Value) -> f64 {
        match value {
            Value::Number(number) => *number,
            Value::Boolean(boolean) => u8::from(*boolean).into(),
            _ => number_in(&self.text(value)),
        }
    }

    /// With `as_text`, two strings are ordered by code point.
    fn compare(&self, operator: &str, left: &Value, right: &Value, as_text: bool) -> bool {
        use Value::{Boolean, Number, Set, Text};
        let compare = |left: &Value, right: &Value| self.compare(operator, left, right, as_text);
        let text = |&node: &usize| Text(self.dom.text(node).into());
        match (left, right) {
            (Set(_), Boolean(_)) => compare(&Boolean(left.boolean()), right),
            (Boolean(_), Set(_)) => compare(left, &Boolean(right.boolean())),
            (Set(nodes), _) => nodes.iter().any(|node| compare(&text(node), right)),
            (_, Set(nodes)) => nodes.iter().any(|node| compare(left, &text(node))),
            (Text(left), Text(right)) if as_text => {
                ordered(operator, left.chars().collect::<Vec<_>>(), right.chars().collect())
            }
            _ if !matches!(operator, "=" | "!=") => ordered(operator, self.number(left), self.number(right)),
            (Boolean(_), _) | (_, Boolean(_)) => ordered(operator, left.boolean(), right.boolean()),
            (Number(_), _) | (_, Number(_)) => ordered(operator, self.number(left), self.number(right)),
            _ => ordered(operator, self.text(left), self.text(right)),
        }
    }

    fn is_literal_but_no_number(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Text(text) => number_in(text).is_nan(),
            Expr::Variable => number_in(self.variable).is_nan(),
            Expr::Call("string", arguments) => {
                arguments.first().is_some_and(|inner| self.is_literal_but_no_number(inner))
            }
            _ => false,
        }
    }

    pub fn value(&self, expr: &Expr, node: usize, position: usize, size: usize) -> Value {
        let value = |expr| self.value(expr, node, position, size);
        let number = |expr| self.number(&value(expr));
        match expr {
            Expr::Nodes(union) => Value::Set(self.select_at(union, node, position, size)),
            Expr::Text(text) => Value::Text(text.clone()),
            Expr::Number(number) => Value::Number(*number),
            Expr::Variable => Value::Text(self.variable.into()),
            Expr::Key => unreachable!("$key stands only after ="),
            Expr::Negate(operand) => Value::Number(-number(operand)),
            Expr::Call("last", _) => Value::Number(size as f64),
            Expr::Call("position", _) => Value::Number(position as f64),
            Expr::Call(name, arguments) => self.call(name, arguments.iter().map(value).collect(), node),
            Expr::Binary(operator, pair) => match (*operator, &**pair) {
                ("and", [left, right]) => Value::Boolean(value(left).boolean() && value(right).boolean()),
                ("or", [left, right]) => Value::Boolean(value(left).boolean() || value(right).boolean()),
                ("+", [left, right]) => Value::Number(number(left) + number(right)),
                ("-", [left, right]) => Value::Number(number(left) - number(right)),
                ("*", [left, right]) => Value::Number(number(left) * number(right)),
                ("div", [left, right]) => Value::Number(number(left) / number(right)),
                ("mod", [left, right]) => Value::Number(number(left) % number(right)),
                (_, [left, Expr::Key]) => {
                    Value::Boolean(self.texts(&value(left)).iter().any(|text| self.keys.contains(text)))
                }
                (_, [left, right]) => {
                    let as_text = pair.iter().any(|side| self.is_literal_but_no_number(side));
                    Value::Boolean(self.compare(operator, &value(left), &value(right), as_text))
                }
            },
        }
    }

    fn call(&self, name: &str, mut arguments: Vec<Value>, context: usize) -> Value {
        use Value::{Boolean, Number, Set, Text};
        if arguments.is_empty() {
            arguments.push(Set(vec![context]));
        }
        let text = |index: usize| self.text(&arguments[index]);
        let number = |index: usize| self.number(&arguments[index]);
        let nodes = if let Set(nodes) = &arguments[0] { &nodes[..] } else { &[] };
        let of_first = |property: fn(&Dom, usize) -> &str| {
            Text(nodes.first().map_or("", |&node| property(self.dom, node)).into())
        };
        match name {
            "count" => Number(nodes.len() as f64),
            "sum" => Number(nodes.iter().fold(0.0, |sum, &node| sum + number_in(self.dom.text(node)))),
            "name" => of_first(|dom, node| &dom.nodes[node].name),
            "local-name" => of_first(|dom, node| dom.nodes[node].name.rsplit(':').next().unwrap()),
            "namespace-uri" => of_first(Dom::namespace_uri),
            "file" => of_first(|dom, node| dom.nodes.get(node.max(1)).map_or("", |node| &node.file)),
            "lang" => {
                let attributes =
                    self.dom.lineage(context).flat_map(|node| self.dom.below(node, Kind::Attribute));
                let language =
                    attributes.map(|node| &self.dom.nodes[node]).find(|node| node.name == "xml:lang");
                let wanted = text(0).to_lowercase() + "-";
                Boolean(language.is_some_and(|node| (node.own.to_lowercase() + "-").starts_with(&wanted)))
            }
            "string" => Text(text(0)),
            "number" => Number(number(0)),
            "boolean" => Boolean(arguments[0].boolean()),
            "not" => Boolean(!arguments[0].boolean()),
            "true" | "false" => Boolean(name == "true"),
            "concat" => Text((0..arguments.len()).map(text).collect()),
            "string-join" => Text(self.texts(&arguments[0]).join(&text(1))),
            "contains" => Boolean(text(0).contains(&text(1))),
            "starts-with" => Boolean(text(0).starts_with(&text(1))),
            "ends-with" => Boolean(text(0).ends_with(&text(1))),
            "matches" => Boolean(self.dom.regex(&text(1)).is_match(&text(0))),
            "substring-before" => {
                Text(text(0).find(&text(1)).map_or(String::new(), |at| text(0)[..at].into()))
            }
            "substring-after" => {
                Text(text(0).find(&text(1)).map_or(String::new(), |at| text(0)[at + text(1).len()..].into()))
            }
            "substring" => {
                let start = round(number(1));
                let end = if arguments.len() > 2 { start + round(number(2)) } else { f64::INFINITY };
                let kept =
                    |(_, position): &(char, u32)| start <= f64::from(*position) && f64::from(*position) < end;
                Text(text(0).chars().zip(1..).filter(kept).map(|(character, _)| character).collect())
            }
            "string-length" => Number(text(0).chars().count() as f64),
            "normalize-space" => Text(text(0).split_ascii_whitespace().collect::<Vec<_>>().join(" ")),
            "translate" => {
                let (from, to) = (Vec::from_iter(text(1).chars()), Vec::from_iter(text(2).chars()));
                let swap = |c: char| {
                    from.iter().position(|&other| other == c).map_or(Some(c), |at| to.get(at).copied())
                };
                Text(text(0).chars().filter_map(swap).collect())
            }
            "lower-case" => Text(text(0).to_lowercase()),
            "upper-case" => Text(text(0).to_uppercase()),
            "floor" => Number(number(0).floor()),
            "ceiling" => Number(number(0).ceil()),
            "round" => Number(round(number(0))),
            _ => unreachable!("no generated query calls {name}()"),
        }
    }
}
