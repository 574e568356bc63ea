//! A whole query: as the library takes it, and as its definition answers it.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use regex::{Regex, RegexBuilder};
use tagzip::{Field, PatternKind, PatternOptions, Query, Variables};

use super::dom::{Dom, Kind, Node, ROOT};
use super::search::{Ignored, occurrences};
use super::syntax::{Expr, Union};
use super::xpath::{Evaluator, Value};

#[derive(Debug)]
pub struct Pattern {
    pub any_of: Vec<String>,
    pub regex: bool,
    pub ignored: Ignored,
}

#[derive(Default)]
pub struct Question {
    /// What to extract or, with a pattern, to search within.
    pub path: Option<Union>,
    pub keys: Vec<String>,
    /// The text of `$v`.
    pub variable: String,
    pub pattern: Option<Pattern>,
    pub show: Option<Union>,
    /// Whether each is a list, and its XPath.
    pub fields: Vec<(bool, Expr)>,
    pub limit: Option<usize>,
}

impl Display for Question {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let [path, show] = [&self.path, &self.show].map(|union| union.as_ref().map(Union::to_string));
        let fields: Vec<_> = self.fields.iter().map(|(list, path)| (list, path.to_string())).collect();
        let Question { keys, variable, pattern, limit, .. } = self;
        write!(out, "{path:?}, keys {keys:?}, $v {variable:?}, ")?;
        write!(out, "{pattern:?}, show {show:?}, fields {fields:?}, limit {limit:?}")
    }
}

impl Question {
    pub fn query(&self) -> tagzip::Result<Query> {
        let path = self.path.as_ref().map(Union::to_string).unwrap_or_default();
        let mut variables = Variables::default();
        variables.set("v", &self.variable);
        if path.contains("$key") {
            variables.set_keys(self.keys.clone());
        }
        let mut query = match &self.pattern {
            None => Query::extract_with(&path, &variables)?,
            Some(pattern) => {
                let mut options = PatternOptions::default();
                options.kind = if pattern.regex { PatternKind::Regex } else { PatternKind::Words };
                (options.ignore_case, options.ignore_accents) =
                    (pattern.ignored.case, pattern.ignored.accents);
                let query = Query::search_with(tagzip::Pattern::new(&pattern.any_of, &options)?, &variables);
                if path.is_empty() { query } else { query.within(&path)? }
            }
        };
        if let Some(show) = &self.show {
            query = query.show(&show.to_string())?;
        }
        for (number, (list, path)) in self.fields.iter().enumerate() {
            query = query.field(&format!("f{number}{}", if *list { "[]" } else { "" }), &path.to_string())?;
        }
        Ok(query.limit(self.limit.map_or(u64::MAX, |limit| limit as u64)))
    }

    pub fn answer(&self, dom: &Dom) -> Vec<usize> {
        let evaluator = Evaluator { dom, keys: &self.keys, variable: &self.variable };
        let selected = self.path.as_ref().map(|path| evaluator.select(path, ROOT));
        let mut nodes = match (selected, self.pattern.as_ref().map(|pattern| Finder::new(dom, pattern))) {
            (Some(nodes), Some(finder)) => nodes.into_iter().filter(|&node| finder.holds(node)).collect(),
            (None, Some(finder)) => finder.holders(),
            (nodes, None) => BTreeSet::from_iter(nodes.unwrap()),
        };
        if let Some(show) = &self.show {
            let shown = evaluator.select(show, ROOT);
            let is_shown =
                |node: &usize| dom.nodes[*node].kind == Kind::Element && shown.binary_search(node).is_ok();
            nodes = nodes.into_iter().filter_map(|node| dom.lineage(node).find(is_shown)).collect();
        }
        nodes.into_iter().take(self.limit.unwrap_or(usize::MAX)).collect()
    }

    pub fn fields_of(&self, dom: &Dom, node: usize) -> Vec<Field> {
        let evaluator = Evaluator { dom, keys: &[], variable: &self.variable };
        let field = |(list, expr): &(bool, Expr)| match evaluator.value(expr, node, 1, 1) {
            nodes if *list => Field::Many(evaluator.texts(&nodes)),
            Value::Set(nodes) => Field::One(nodes.first().map(|&node| dom.text(node).into())),
            Value::Text(text) => Field::One(Some(text)),
            Value::Number(number) => Field::Number(number.is_finite().then_some(number)),
            Value::Boolean(boolean) => Field::Boolean(boolean),
        };
        self.fields.iter().map(field).collect()
    }
}

struct Finder<'a> {
    dom: &'a Dom,
    pattern: &'a Pattern,
    regex: Option<Regex>,
    /// Where the words occur in the document's text, in order.
    occurrences: Vec<Range<usize>>,
}

impl Pattern {
    fn occurrences(&self, text: &str, tags: &[usize]) -> Vec<Range<usize>> {
        let phrases = self.any_of.iter().filter(|_| !self.regex);
        let mut all: Vec<_> =
            phrases.flat_map(|phrase| occurrences(phrase, self.ignored, text, tags)).collect();
        all.sort_by_key(|found| found.start);
        all
    }
}

impl<'a> Finder<'a> {
    fn new(dom: &'a Dom, pattern: &'a Pattern) -> Finder<'a> {
        let regex = || {
            RegexBuilder::new(&pattern.any_of.join("|"))
                .case_insensitive(pattern.ignored.case)
                .build()
                .unwrap()
        };
        Finder {
            dom,
            pattern,
            regex: pattern.regex.then(regex),
            occurrences: pattern.occurrences(&dom.text, &dom.tags),
        }
    }

    /// The matches in a node's text; except for an attribute, as ranges of the document's.
    fn matches(&self, node: usize) -> Vec<Range<usize>> {
        let (text, Node { kind, span, .. }) = (self.dom.text(node), &self.dom.nodes[node]);
        match &self.regex {
            Some(regex) => regex
                .find_iter(text)
                .map(|found| span.start + found.start()..span.start + found.end())
                .collect(),
            // A text node's edges end a word even where a comment makes them.
            None if *kind != Kind::Element => self.pattern.occurrences(text, &[]),
            None => {
                let [from, to] = [span.start, span.end]
                    .map(|at| self.occurrences.partition_point(|found| found.start < at));
                self.occurrences[from..to].iter().filter(|found| found.end <= span.end).cloned().collect()
            }
        }
    }

    fn holds(&self, node: usize) -> bool {
        match node {
            ROOT => self.dom.below(ROOT, Kind::Element).into_iter().any(|top| self.holds(top)),
            _ => !self.matches(node).is_empty(),
        }
    }

    /// The attributes with a match, and the elements with one that no single child holds.
    fn holders(&self) -> BTreeSet<usize> {
        let nodes = &self.dom.nodes;
        let is_holder = |&node: &usize| {
            let children = self.dom.below(node, Kind::Element);
            let is_in_child = |found: &Range<usize>| {
                let started =
                    &children[..children.partition_point(|&child| nodes[child].span.start <= found.start)];
                started.last().is_some_and(|&child| found.end <= nodes[child].span.end)
            };
            matches!(nodes[node].kind, Kind::Element | Kind::Attribute)
                && !self.matches(node).iter().all(is_in_child)
        };
        (0..nodes.len()).filter(is_holder).collect()
    }
}
