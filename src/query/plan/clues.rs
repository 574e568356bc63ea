//! What a trail implies of the segments in which its results start, so that the catalogue can
//! rule out the others.
//!
//! Every function here gives a clue that *must* be true of such a segment. Giving `None` is always
//! safe: it only means that more segments are opened.

use super::needs::is_downward;
use super::tests_of_text::{self, TestOfText};
use super::trail::{Back, Hop, Trail};
use crate::catalogue::clue::{Clue, Nodes, WantedValue};
use crate::query::node_test::{NameTest, NodeTest};
use crate::query::pattern::Pattern;
use crate::query::scan::ValueTest;
use crate::query::value::Comparison;
use crate::query::xpath::{Axis, Expr, Path, Start, Step, Type};

/// With more keys or phrases than this, hardly a segment has none, and asking costs more than it saves.
const MOST_ALTERNATIVES: usize = 4096;

/// What is known of the nodes that some steps lead to.
#[derive(Clone, Default)]
struct ClueContext {
    /// They are elements that pass this.
    element: Option<NameTest>,
    /// They are among these or, for text nodes, their parents are.
    nodes: Option<Nodes>,
}

impl ClueContext {
    fn after(&self, step: &Step) -> ClueContext {
        let around = self.element.as_ref();
        match (step.axis, &step.test) {
            (Axis::Namespace, _) => ClueContext::default(),
            (Axis::Attribute, NodeTest::Name(name)) => {
                ClueContext { element: None, nodes: name.attributes(around) }
            }
            (axis, NodeTest::Name(name)) => {
                let parent = around.filter(|_| axis == Axis::Child);
                ClueContext { element: Some(name.clone()), nodes: name.elements(parent) }
            }
            // The catalogue knows a value only where an element has one piece of text, which is then
            // its text node's too. Otherwise it looks for words, and a text node's are its parent's.
            (Axis::Child, NodeTest::Text) => {
                ClueContext { element: None, nodes: around.and(self.nodes.clone()) }
            }
            (Axis::Itself, NodeTest::Node) => self.clone(),
            _ => ClueContext::default(),
        }
    }
}

fn all(clues: impl IntoIterator<Item = Clue>) -> Option<Clue> {
    let mut clues = Vec::from_iter(clues);
    if clues.len() > 1 { Some(Clue::All(clues)) } else { clues.pop() }
}

/// `None` if one of the alternatives has no clue.
fn any(alternatives: impl IntoIterator<Item = Option<Clue>>) -> Option<Clue> {
    alternatives.into_iter().collect::<Option<_>>().map(Clue::Any)
}

/// With a `pattern`, only the results that hold it matter.
pub(super) fn of_trails(trails: &[Trail], pattern: Option<&Pattern>) -> Option<Clue> {
    any(trails.iter().map(|trail| of_hops(&trail.hops, pattern)))
}

/// Each step after which the trail only goes down has a node at or around the result. That node
/// starts in the result's segment or is open at its start. Unless an edge of the segment cuts it,
/// it lies wholly there, and so does whatever its predicates found below it. If it is cut, that
/// lies in the segments that it runs across.
fn of_hops(hops: &[Hop], pattern: Option<&Pattern>) -> Option<Clue> {
    let mut clues = Vec::new();
    let mut known = ClueContext::default();
    for (index, Hop { step, .. }) in hops.iter().enumerate() {
        known = known.after(step);
        if !is_downward(step.axis) {
            clues.clear();
        }
        if !matches!(step.test, NodeTest::Name(_)) {
            continue;
        }
        let later = &hops[index + 1..];
        clues.extend(known.nodes.clone().map(Clue::Exists));

        let searched = pattern.filter(|_| later.is_empty()).and_then(|pattern| holds(&known, pattern));
        let Some(inside) = all(searched.into_iter().chain(of_predicates(step, &known))) else { continue };
        if step.axis == Axis::Attribute {
            clues.push(inside);
            continue;
        }
        // If the result is the element or an attribute of it, only the segment's end can cut it.
        let starts_here = later.iter().all(|hop| matches!(hop.back, Back::Owner | Back::Itself));
        let across = known.nodes.clone().map(|nodes| Clue::Across(nodes, Box::new(inside.clone())));
        let cut = all(starts_here.then_some(Clue::LeavesOpen).into_iter().chain(across));
        clues.extend(any([cut, Some(inside)]));
    }
    all(clues)
}

/// A node must pass every predicate, whatever positions they count.
fn of_predicates(step: &Step, known: &ClueContext) -> Vec<Clue> {
    step.predicates.iter().filter_map(|predicate| of_condition(&predicate.condition, known)).collect()
}

/// For a context that lies wholly in the segment.
fn of_condition(condition: &Expr, context: &ClueContext) -> Option<Clue> {
    match condition {
        Expr::And(each) => all(each.iter().filter_map(|part| of_condition(part, context))),
        Expr::Or(each) => any(each.iter().map(|part| of_condition(part, context))),
        Expr::Convert(Type::Boolean, nodes) if nodes.result() == Type::Nodes => {
            of_nodes(nodes, context, None)
        }
        _ => {
            // If the empty string passes, the condition may hold with no node at all.
            let found = tests_of_text::recognise(condition).filter(|found| !found.test.passes(""));
            match found {
                Some(found) => of_nodes(found.nodes, context, Some(&found)),
                None => of_empty_passing(condition, context),
            }
        }
    }
}

/// `@date < '2020'` is true of an empty date too, but a bare path must have a node to be compared.
fn of_empty_passing(condition: &Expr, context: &ClueContext) -> Option<Clue> {
    let Expr::CompareText(_, subject, _) = condition else { return None };
    let found = tests_of_text::recognise(condition).filter(|_| subject.result() == Type::Nodes)?;
    of_nodes(found.nodes, context, Some(&found))
}

/// For nodes of which there must be one, whose text must pass the test if there is one.
fn of_nodes(nodes: &Expr, context: &ClueContext, test: Option<&TestOfText>) -> Option<Clue> {
    let steps = match nodes {
        Expr::Union(each) => return any(each.iter().map(|path| of_nodes(path, context, test))),
        Expr::Path(Path { start: Start::Context, steps }) => steps,
        _ => return None,
    };
    let mut clues = Vec::new();
    let mut known = context.clone();
    for step in steps {
        // The steps so far must still have led somewhere, but what follows may lie in another segment.
        if !is_downward(step.axis) {
            return all(clues);
        }
        known = known.after(step);
        clues.extend(of_predicates(step, &known));
    }
    let value = test.and_then(|test| of_text(&known, test));
    all(value.or(known.nodes.map(Clue::Exists)).into_iter().chain(clues))
}

fn of_text(known: &ClueContext, found: &TestOfText) -> Option<Clue> {
    let values = match &found.test {
        ValueTest::Equals(text) => vec![WantedValue::Text(text.clone())],
        ValueTest::AnyOf(texts) if texts.len() <= MOST_ALTERNATIVES => {
            texts.iter().cloned().map(WantedValue::Text).collect()
        }
        ValueTest::Number(range) => vec![WantedValue::Number(range.clone())],
        ValueTest::Ordered(Comparison::Less | Comparison::LessOrEqual, text) => {
            vec![WantedValue::UpTo(text.clone())]
        }
        ValueTest::Ordered(Comparison::Greater | Comparison::GreaterOrEqual, text) => {
            vec![WantedValue::From(text.clone())]
        }
        // What begins with a text sorts between it and it followed by the last character.
        ValueTest::StartsWith(text) => {
            let bound = |value| known.nodes.clone().map(|nodes| Clue::Value(nodes, vec![value]));
            return all([
                WantedValue::From(text.clone()),
                WantedValue::UpTo(format!("{text}{}", char::MAX.to_string().repeat(8))),
            ]
            .into_iter()
            .filter_map(bound));
        }
        // Only white space is normalised, which neither a key nor a number depends on.
        _ => vec![WantedValue::Text(found.words?.into())],
    };
    Some(Clue::Value(known.nodes.clone()?, values))
}

/// The phrases of a search for words.
fn phrases(pattern: &Pattern) -> Option<Vec<String>> {
    let sources = &pattern.spec().sources;
    (pattern.0.words().is_some() && sources.len() <= MOST_ALTERNATIVES).then(|| sources.clone())
}

/// A node that holds a phrase holds its words, and so does its segment.
fn holds(known: &ClueContext, pattern: &Pattern) -> Option<Clue> {
    let phrases = phrases(pattern)?;
    let in_nodes = known.nodes.clone().map(|nodes| Clue::Holds(nodes, phrases.clone()));
    all(in_nodes.into_iter().chain([Clue::Words(phrases)]))
}

/// For a search without a path, which finds each match in a segment that has one of its words.
pub(super) fn of_free_search(pattern: &Pattern) -> Option<Clue> {
    phrases(pattern).map(Clue::PartOfPhrase)
}

/// Recognises `//name` and `//parent/name`, whose results are exactly the nodes of some families.
pub(super) fn counted(trails: &[Trail]) -> Option<Nodes> {
    fn bare_name(hop: &Hop) -> Option<&NameTest> {
        let NodeTest::Name(name) = &hop.step.test else { return None };
        hop.step.predicates.is_empty().then_some(name)
    }
    let [Trail { hops }] = trails else { return None };
    let (first, rest) = hops.split_first()?;
    if !matches!(first.back, Back::Ancestors | Back::AncestorsOrSelf) {
        return None;
    }
    match rest {
        [] => bare_name(first)?.elements(None),
        [child] if child.back == Back::Parent => bare_name(child)?.elements(Some(bare_name(first)?)),
        _ => None,
    }
}
