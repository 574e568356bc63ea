//! Queries over all of the supported XPath, with names and values taken from a document.

use crate::naive::dom::{Dom, Kind};
use crate::naive::query::{Pattern, Question};
use crate::naive::search::words;
use crate::naive::xpath::{Expr, Path, Start, Step, Test, Union};
use crate::random::Random;

const COMPARISONS: [&str; 9] = ["=", "=", "=", "=", "!=", "<", "<=", ">", ">="];
const REGEXES: [&str; 10] =
    ["o.k", "^sea", "ly$", r"\d+\.\d", r"a\s+h", "[東京]{2}", r"\boak\b", "é|ß", "^$", "x*"];

pub struct Asker<'a> {
    random: &'a mut Random,
    dom: &'a Dom,
    /// Whether paths in predicates stay near their context, which a large document needs.
    local: bool,
    /// `None` where `$key` is not allowed.
    keys: Option<Vec<String>>,
}

pub fn question(random: &mut Random, dom: &Dom) -> Question {
    let local = dom.nodes.len() > 400;
    Asker { random, dom, local, keys: None }.question()
}

impl Asker<'_> {
    fn question(&mut self) -> Question {
        let mut question = Question::default();
        if self.random.one_in(3) {
            question.pattern = Some(self.pattern());
            question.path = self.random.one_in(2).then(|| self.union(1, true));
        } else {
            self.keys = self.random.one_in(5).then(Vec::new);
            question.path = Some(self.union(2, true));
            question.keys = self.keys.take().unwrap_or_default();
        }
        question.show =
            self.random.one_in(if question.pattern.is_some() { 3 } else { 12 }).then(|| self.union(1, true));
        for _ in 0..self.random.pick(&[0, 0, 0, 1, 2]) {
            question.fields.push((self.random.one_in(2), self.union(1, false)));
        }
        question.limit = self.random.one_in(8).then(|| self.random.below(5));
        question
    }

    /// A node of a kind, if a few tries find one.
    fn node(&mut self, kind: Kind) -> usize {
        let nodes = &self.dom.nodes;
        (0..20).map(|_| self.random.below(nodes.len())).find(|&node| nodes[node].kind == kind).unwrap_or(0)
    }

    fn sample(&mut self, node: usize) -> String {
        self.dom.text(node).chars().take(200).filter(|&character| character != '\'').collect()
    }

    fn any_sample(&mut self) -> String {
        let kind = self.random.pick(&[Kind::Element, Kind::Text, Kind::Attribute]);
        let node = self.node(kind);
        self.sample(node)
    }

    fn pattern(&mut self) -> Pattern {
        let (regex, ignore_case) = (self.random.one_in(5), self.random.one_in(3));
        let count = self.random.pick(&[1, 1, 1, 1, 2, 3, if regex { 1 } else { 20 }]);
        let phrase = |this: &mut Self| {
            if regex && this.random.one_in(2) {
                return this.random.pick(&REGEXES).to_owned();
            }
            let words = words(&this.any_sample());
            let (from, length) =
                (this.random.below(words.len().max(1)), this.random.pick(&[1, 1, 1, 2, 2, 3]));
            let phrase = words[from..words.len().min(from + length)].join(" ");
            match phrase {
                _ if phrase.is_empty() => {
                    this.random.pick(&["oak", "sea holly", "seaholly", "absent"]).into()
                }
                _ if ignore_case && this.random.one_in(2) => phrase.to_uppercase(),
                _ => phrase,
            }
        };
        Pattern { any_of: (0..count).map(|_| phrase(self)).collect(), regex, ignore_case }
    }

    /// Predicates nest up to `depth`. A query's `own` paths are those outside predicates and fields.
    fn union(&mut self, depth: usize, own: bool) -> Union {
        Union((0..self.random.pick(&[1, 1, 1, 1, 1, 2])).map(|_| self.path(depth, own)).collect())
    }

    fn path(&mut self, depth: usize, own: bool) -> Path {
        let start = match self.random.below(10) {
            0 if depth > 0 => {
                Start::Group(self.union(depth - 1, own), self.predicates(depth, &[0, 1, 1, 1, 2], None))
            }
            1 if own || !self.local => Start::Root,
            2..6 if own => Start::Root,
            _ if own => Start::Anywhere,
            _ => Start::Context,
        };
        let counts: &[usize] = match start {
            Start::Group(..) => &[0, 0, 1, 2],
            Start::Root if self.random.one_in(20) => &[0],
            _ => &[1, 1, 1, 2, 2, 3],
        };
        let mut steps: Vec<Step> = Vec::new();
        let (count, mut near) = (self.random.pick(counts), None);
        for index in 0..count {
            let deep = match start {
                Start::Anywhere | Start::Context if index == 0 => false,
                Start::Root if index == 0 => !self.random.one_in(4),
                _ => self.random.one_in(4),
            };
            let last = index + 1 == count;
            let test = match self.random.below(16) {
                0 | 7 if own || !self.local => Test::Parent,
                1 => Test::Itself,
                2 | 3 if last || self.random.one_in(3) => Test::Text,
                4..7 if last || self.random.one_in(3) => {
                    Test::Attribute(self.name(Kind::Attribute, &mut near))
                }
                _ => Test::Element(self.name(Kind::Element, &mut near)),
            };
            let bare = matches!(test, Test::Parent | Test::Itself) || depth == 0;
            let predicates =
                if bare { Vec::new() } else { self.predicates(depth, &[0, 0, 0, 1, 1, 1, 2], near) };
            steps.push(Step { deep, test, predicates });
        }
        Path { start, steps }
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
            _ if name.is_empty() || self.random.one_in(6) => "*".into(),
            Some((prefix, _)) if self.random.one_in(8) => format!("{prefix}:*"),
            Some((_, local)) if self.random.one_in(2) => local.into(),
            _ => name.clone(),
        }
    }

    fn predicates(&mut self, depth: usize, counts: &[usize], near: Option<usize>) -> Vec<Expr> {
        let predicate = |this: &mut Self| match this.random.below(10) {
            0 | 1 => Expr::Number(this.random.pick(&[1.0, 1.0, 2.0, 2.0, 3.0, 7.0, 0.0, 1.5])),
            2 => Expr::Call("last", Vec::new()),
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
                Kind::Element => Test::Element(name),
                Kind::Attribute => Test::Attribute(name),
                _ => Test::Text,
            });
        }
        steps.extend(steps.is_empty().then_some(Test::Itself));
        let steps =
            steps.into_iter().map(|test| Step { deep: false, test, predicates: Vec::new() }).collect();
        (Expr::Nodes(Union(vec![Path { start: Start::Context, steps }])), self.sample(node))
    }

    fn condition(&mut self, depth: usize, near: Option<usize>) -> Expr {
        let (subject, text) = self.subject(depth, near);
        let binary = |operator, left, right| Expr::Binary(operator, Box::new([left, right]));
        let comparison = self.random.pick(&COMPARISONS);
        let small = Expr::Number(self.random.below(4) as f64);
        if self.keys.is_some() && self.random.one_in(2) {
            let other = self.any_sample();
            self.keys.as_mut().unwrap().extend([text, other]);
            return binary("=", subject, Expr::Key);
        }
        match self.random.below(20) {
            0 | 1 => subject,
            2 | 3 => binary(
                self.random.pick(&["and", "or"]),
                self.condition(depth, near),
                self.condition(depth, near),
            ),
            4 => Expr::Call("not", vec![self.condition(depth, near)]),
            5 => binary(comparison, Expr::Call("count", vec![subject]), small),
            6 => {
                let other = if self.random.one_in(3) { Expr::Call("last", Vec::new()) } else { small };
                binary(comparison, Expr::Call("position", Vec::new()), other)
            }
            7 | 8 => {
                let (skip, take) = (self.random.pick(&[0, 0, 1, 4]), self.random.below(8));
                let part = Expr::Text(text.chars().skip(skip).take(take).collect());
                Expr::Call(self.random.pick(&["contains", "starts-with"]), vec![subject, part])
            }
            9 => {
                let normal = Expr::Text(text.split_ascii_whitespace().collect::<Vec<_>>().join(" "));
                let argument = Vec::from_iter((!self.random.one_in(3)).then_some(subject));
                binary(comparison, Expr::Call("normalize-space", argument), normal)
            }
            10 => binary(comparison, subject, self.subject(depth, near).0),
            11 => binary(comparison, subject, self.condition(depth, near)),
            12..15 => {
                let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
                binary(comparison, subject, number.map_or(small, Expr::Number))
            }
            15 => binary(comparison, Expr::Text(text), subject),
            _ => binary(comparison, subject, Expr::Text(text)),
        }
    }
}
