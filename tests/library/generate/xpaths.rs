//! Expressions over all of XPath, with names and values taken from a document.

use crate::naive::dom::{Dom, Kind};
use crate::naive::syntax::{Expr, Path, Start, Step, Test, Union};
use crate::random::Random;

const COMPARISONS: [&str; 9] = ["=", "=", "=", "=", "!=", "<", "<=", ">", ">="];
pub const REGEXES: [&str; 10] =
    ["o.k", "^sea", "ly$", r"\d+\.\d", r"a\s+h", "[東京]{2}", r"\boak\b", "é|ß", "^$", "x*"];
const DOWN: [&str; 4] = ["descendant", "descendant-or-self", "self", "namespace"];
const AROUND: [&str; 7] = [
    "parent",
    "ancestor",
    "ancestor-or-self",
    "following-sibling",
    "following-sibling",
    "preceding-sibling",
    "preceding-sibling",
];
const FAR: [&str; 2] = ["following", "preceding"];

pub struct Writer<'a> {
    pub random: &'a mut Random,
    pub dom: &'a Dom,
    /// Whether to leave out what is quadratic for the naive evaluator, as a large document needs.
    local: bool,
    /// `None` where `$key` is not allowed.
    pub keys: Option<Vec<String>>,
}

fn binary(operator: &'static str, left: Expr, right: Expr) -> Expr {
    Expr::Binary(operator, Box::new([left, right]))
}

fn call(name: &'static str) -> Expr {
    Expr::Call(name, Vec::new())
}

impl<'a> Writer<'a> {
    pub fn new(random: &'a mut Random, dom: &'a Dom) -> Writer<'a> {
        Writer { random, dom, local: dom.nodes.len() > 500, keys: None }
    }

    /// A node of a kind, if a few tries find one.
    fn node(&mut self, kind: Kind) -> usize {
        let nodes = &self.dom.nodes;
        (0..30).map(|_| self.random.below(nodes.len())).find(|&node| nodes[node].kind == kind).unwrap_or(0)
    }

    fn sample(&mut self, node: usize) -> String {
        self.dom.text(node).chars().take(200).filter(|&character| character != '\'').collect()
    }

    pub fn any_sample(&mut self) -> String {
        let kind = self.random.pick(&[Kind::Element, Kind::Text, Kind::Attribute]);
        let node = self.node(kind);
        self.sample(node)
    }

    /// Predicates nest up to `depth`. A query's `own` paths are those outside predicates and fields.
    pub fn union(&mut self, depth: usize, own: bool) -> Union {
        Union((0..self.random.pick(&[1, 1, 1, 1, 1, 2])).map(|_| self.path(depth, own)).collect())
    }

    fn path(&mut self, depth: usize, own: bool) -> Path {
        let anywhere = own || !self.local;
        let start = match self.random.below(20) {
            0..3 if depth > 0 => {
                Start::Group(self.union(depth - 1, own), self.predicates(depth, &[0, 1, 1, 1, 2], None))
            }
            3 if anywhere => Start::Id(Box::new(self.ids(own))),
            4 if anywhere => Start::Root,
            5..12 if own => Start::Root,
            _ if own => Start::Anywhere,
            _ => Start::Context,
        };
        let counts: &[usize] = match start {
            Start::Group(..) | Start::Id(_) => &[0, 0, 1, 1, 2],
            Start::Root if self.random.one_in(20) => &[0],
            _ => &[1, 1, 1, 2, 2, 3],
        };
        let from_one =
            matches!(&start, Start::Group(_, predicates) if matches!(predicates[..], [Expr::Number(_), ..]));
        let count = self.random.pick(counts);
        let mut near = None;
        let mut steps = Vec::new();
        for index in 0..count {
            let deep = match start {
                Start::Anywhere | Start::Context if index == 0 => false,
                Start::Root if index == 0 => !self.random.one_in(4),
                _ => self.random.one_in(5),
            };
            let last = index + 1 == count;
            let axis = match self.random.below(20) {
                0..5 if !self.local || own && index > 0 && !deep => self.random.pick(&AROUND),
                5 | 6 if !self.local || own && from_one && index == 0 && !deep => self.random.pick(&FAR),
                7..10 => self.random.pick(&DOWN),
                10..13 if last || self.random.one_in(3) => "attribute",
                _ => "child",
            };
            steps.push(Step { deep, ..self.step(axis, depth, &mut near) });
        }
        Path { start, steps }
    }

    fn ids(&mut self, own: bool) -> Expr {
        if self.random.one_in(3) && !self.local {
            return Expr::Nodes(self.union(0, own));
        }
        let nodes = [self.node(Kind::Attribute), self.node(Kind::Attribute)];
        Expr::Text(nodes.map(|node| self.sample(node)).join(" "))
    }

    fn step(&mut self, axis: &'static str, depth: usize, near: &mut Option<usize>) -> Step {
        let test = match (axis, self.random.below(16)) {
            ("self" | "parent", 0..10) | (_, 0 | 1) => Test::Node,
            ("attribute", _) => Test::Name(self.name(Kind::Attribute, near)),
            ("namespace", _) => Test::Name(self.random.pick(&["*", "n", "xml"]).into()),
            (_, 2 | 3) => Test::Text,
            (_, 4) if self.random.one_in(2) => Test::Comment,
            (_, 4) => Test::Instruction(self.random.pick(&[None, Some("note"), Some("xml")])),
            _ => Test::Name(self.name(Kind::Element, near)),
        };
        let predicates = if self.local && AROUND.contains(&axis) {
            self.random.several(0, 1, |random| Expr::Number(random.pick(&[1.0, 2.0])))
        } else if depth == 0 {
            Vec::new()
        } else {
            self.predicates(depth, &[0, 0, 0, 1, 1, 1, 2], *near)
        };
        Step { deep: false, axis, short: !self.random.one_in(6), test, predicates }
    }

    /// The name of a node, mostly one just below `near`, which then moves there.
    fn name(&mut self, kind: Kind, near: &mut Option<usize>) -> String {
        let below = near.map(|near| self.dom.below(near, kind)).filter(|below| !below.is_empty());
        let node = match below {
            Some(below) => self.random.pick(&below),
            None => self.node(kind),
        };
        *near = Some(node);
        let name = &self.dom.nodes[node].name;
        match name.split_once(':') {
            _ if name.is_empty() || self.random.one_in(5) => "*".into(),
            Some((prefix, _)) if self.random.one_in(8) => format!("{prefix}:*"),
            Some((_, local)) if self.random.one_in(2) => local.into(),
            _ => name.clone(),
        }
    }

    fn predicates(&mut self, depth: usize, counts: &[usize], near: Option<usize>) -> Vec<Expr> {
        let predicate = |this: &mut Self| match this.random.below(20) {
            0..4 => Expr::Number(this.random.pick(&[1.0, 1.0, 2.0, 2.0, 3.0, 7.0, 0.0, 1.5])),
            4 => call("last"),
            5 => binary("-", call("last"), Expr::Number(this.random.pick(&[0.0, 1.0, 2.0]))),
            6 => this.value(depth - 1, 2, false),
            _ => this.condition(depth - 1, near),
        };
        (0..self.random.pick(counts)).map(|_| predicate(self)).collect()
    }

    /// A path, and a text that it may well have.
    fn subject(&mut self, depth: usize, near: Option<usize>) -> (Expr, String) {
        let Some(mut node) = near.filter(|_| !self.random.one_in(3)) else {
            return (Expr::Nodes(self.union(depth, false)), self.any_sample());
        };
        let mut steps = Vec::new();
        for _ in 0..self.random.pick(&[0, 1, 1, 1, 2]) {
            let kind = self.random.pick(&[
                Kind::Element,
                Kind::Element,
                Kind::Attribute,
                Kind::Attribute,
                Kind::Text,
            ]);
            if self.dom.below(node, kind).is_empty() {
                continue;
            }
            let mut near = Some(node);
            let name = self.name(kind, &mut near);
            node = near.unwrap();
            steps.push(match kind {
                Kind::Element => ("child", Test::Name(name)),
                Kind::Attribute => ("attribute", Test::Name(name)),
                _ => ("child", Test::Text),
            });
        }
        if steps.is_empty() {
            steps.push(("self", Test::Node));
        }
        let step = |(axis, test)| Step { deep: false, axis, short: true, test, predicates: Vec::new() };
        let path = Path { start: Start::Context, steps: steps.into_iter().map(step).collect() };
        (Expr::Nodes(Union(vec![path])), self.sample(node))
    }

    /// Mostly the shapes that the planner recognises, with values that make them true somewhere.
    fn condition(&mut self, depth: usize, near: Option<usize>) -> Expr {
        let (subject, text) = self.subject(depth, near);
        let comparison = self.random.pick(&COMPARISONS);
        let small = Expr::Number(self.random.below(4) as f64);
        if self.keys.is_some() && self.random.one_in(2) {
            let other = self.any_sample();
            self.keys.as_mut().unwrap().extend([text, other]);
            return binary("=", subject, Expr::Key);
        }
        match self.random.below(26) {
            0 | 1 => subject,
            2..5 => binary(
                self.random.pick(&["and", "or"]),
                self.condition(depth, near),
                self.condition(depth, near),
            ),
            5 => Expr::Call("not", vec![self.condition(depth, near)]),
            6 => binary(comparison, Expr::Call("count", vec![subject]), small),
            7 if self.random.one_in(3) => binary(comparison, small, call("position")),
            7 => {
                binary(comparison, call("position"), if self.random.one_in(3) { call("last") } else { small })
            }
            8 | 9 => {
                let (skip, take) = (self.random.pick(&[0, 0, 1, 4]), self.random.below(8));
                let part = Expr::Text(text.chars().skip(skip).take(take).collect());
                Expr::Call(self.random.pick(&["contains", "starts-with", "ends-with"]), vec![subject, part])
            }
            10 => {
                let normal = Expr::Text(text.split_ascii_whitespace().collect::<Vec<_>>().join(" "));
                let argument = if self.random.one_in(3) { Vec::new() } else { vec![subject] };
                binary(comparison, Expr::Call("normalize-space", argument), normal)
            }
            11 => binary(comparison, subject, self.subject(depth, near).0),
            12 => binary(comparison, subject, self.condition(depth, near)),
            13..16 => {
                let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
                let subject =
                    if self.random.one_in(4) { Expr::Call("number", vec![subject]) } else { subject };
                binary(comparison, subject, number.map_or(small, Expr::Number))
            }
            16 => binary(comparison, Expr::Text(text), subject),
            17 => Expr::Call("matches", vec![subject, Expr::Text(self.random.pick(&REGEXES).into())]),
            18 => {
                let start = Expr::Call("substring", vec![subject, Expr::Number(1.0), Expr::Number(2.0)]);
                binary(comparison, start, Expr::Text(text.chars().take(2).collect()))
            }
            19 | 20 => {
                let kind = self.random.pick(&[Kind::Element, Kind::Element, Kind::Attribute]);
                let name = Expr::Text(self.name(kind, &mut None));
                binary(comparison, call(self.random.pick(&["name", "local-name"])), name)
            }
            21 => binary(comparison, subject, self.value(depth, 1, false)),
            _ => binary(comparison, subject, Expr::Text(text)),
        }
    }

    /// Any expression, with calls and operators nested up to `height`.
    pub fn value(&mut self, depth: usize, height: usize, own: bool) -> Expr {
        let Some(lower) = height.checked_sub(1) else {
            return match self.random.below(8) {
                0 => Expr::Text(self.any_sample()),
                1 => Expr::Number(self.random.pick(&[0.0, 1.0, 2.0, 2.5, 17.0])),
                2 => Expr::Variable,
                3 => call(self.random.pick(&["position", "last", "true", "false", "name", "file"])),
                _ => Expr::Nodes(self.union(depth, own)),
            };
        };
        let operand = |this: &mut Self| {
            let height = this.random.below(lower + 1);
            this.value(depth, height, own)
        };
        let (names, arguments): (&[&'static str], usize) = match self.random.below(12) {
            0 | 1 => {
                return binary(
                    self.random.pick(&["+", "-", "*", "div", "mod"]),
                    operand(self),
                    operand(self),
                );
            }
            2 => {
                return binary(
                    self.random.pick(&["=", "!=", "<", ">=", "and", "or"]),
                    operand(self),
                    operand(self),
                );
            }
            3 if self.random.one_in(2) => return Expr::Negate(Box::new(operand(self))),
            3 => return Expr::Call("string-join", vec![Expr::Nodes(self.union(depth, own)), Expr::Variable]),
            4..7 => {
                let name = self.random.pick(&[
                    "count",
                    "count",
                    "sum",
                    "name",
                    "local-name",
                    "namespace-uri",
                    "file",
                ]);
                return Expr::Call(name, vec![Expr::Nodes(self.union(depth, own))]);
            }
            7 => (&["number", "boolean", "not", "floor", "ceiling", "round"], 1),
            8 => (&["string", "string-length", "normalize-space", "lower-case", "upper-case", "lang"], 1),
            9 | 10 => {
                (&["concat", "contains", "ends-with", "substring", "substring-before", "substring-after"], 2)
            }
            _ => (&["concat", "substring", "translate"], 3),
        };
        Expr::Call(self.random.pick(names), (0..arguments).map(|_| operand(self)).collect())
    }
}
