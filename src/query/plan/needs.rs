//! What a trail implies of the values near its results, so that columns can be asked first.
//!
//! Every function here gives something that *must* be true at or below a node if a condition holds for
//! it. Giving `None` is always safe: it only means that more is read.

use super::tests_of_text::{self, TestOfText};
use super::trail::{Back, Hop};
use crate::query::node_test::{NameTest, NodeTest};
use crate::query::pattern::Pattern;
use crate::query::scan::{Need, Place, ValueTest};
use crate::query::xpath::{Axis, Expr, Path, Start, Step, Type};

/// A step of a trail, at or below whose nodes all the results lie, and what those nodes need.
pub(super) struct Anchor {
    /// The index of its hop.
    pub hop: usize,
    /// `None` for an attribute.
    pub element: Option<NameTest>,
    pub need: Need,
    pub deep: bool,
}

/// What is known of the nodes that some steps lead to.
#[derive(Clone)]
enum NeedContext {
    Named(Place),
    /// Text nodes in elements with this name.
    TextIn(NameTest),
    Nothing,
}

impl NeedContext {
    fn after(&self, step: &Step) -> NeedContext {
        let element = match self {
            NeedContext::Named(Place::Element(name)) => Some(name.clone()),
            _ => None,
        };
        match (step.axis, &step.test, element) {
            (Axis::Namespace, ..) => NeedContext::Nothing,
            (Axis::Attribute, NodeTest::Name(name), owner) => NeedContext::Named(Place::Attribute {
                owner: owner.unwrap_or(NameTest::ANY),
                name: name.clone(),
            }),
            (_, NodeTest::Name(name), _) => NeedContext::Named(Place::Element(name.clone())),
            (Axis::Child, NodeTest::Text, Some(parent)) => NeedContext::TextIn(parent),
            _ => NeedContext::Nothing,
        }
    }
}

/// Whether an axis stays at or below its context.
pub(super) fn is_downward(axis: Axis) -> bool {
    match axis {
        Axis::Attribute | Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself => true,
        Axis::Ancestor
        | Axis::AncestorOrSelf
        | Axis::Following
        | Axis::FollowingSibling
        | Axis::Namespace
        | Axis::Parent
        | Axis::Preceding
        | Axis::PrecedingSibling => false,
    }
}

/// The last step that names its nodes and needs something of them, and after which the trail only
/// goes down. Each result then lies at or below a node that passed that step's predicates.
pub(super) fn anchor(hops: &[Hop], pattern: Option<&Pattern>) -> Option<Anchor> {
    let mut anchor = None;
    let mut known = NeedContext::Nothing;
    for (index, Hop { step, .. }) in hops.iter().enumerate() {
        known = known.after(step);
        if !is_downward(step.axis) {
            anchor = None;
        }
        let NeedContext::Named(place) = &known else { continue };
        let later = &hops[index + 1..];
        let pattern = pattern.filter(|_| later.is_empty());
        let searched =
            pattern.and_then(|pattern| Need::text(place.clone(), ValueTest::Holds(pattern.clone())));
        if let Some(need) = Need::all(searched.into_iter().chain(of_predicates(step, &known))) {
            let element = if let Place::Element(name) = place { Some(name.clone()) } else { None };
            let deep = later.iter().any(|hop| !matches!(hop.back, Back::Owner | Back::Itself));
            anchor = Some(Anchor { hop: index, element, need, deep });
        }
    }
    anchor
}

/// A node must pass every predicate, whatever positions they count.
fn of_predicates(step: &Step, known: &NeedContext) -> Vec<Need> {
    step.predicates.iter().filter_map(|predicate| of_condition(&predicate.condition, known)).collect()
}

fn of_condition(condition: &Expr, context: &NeedContext) -> Option<Need> {
    match condition {
        Expr::And(all) => Need::all(all.iter().filter_map(|each| of_condition(each, context))),
        Expr::Or(any) => Need::any(any.iter().map(|each| of_condition(each, context))),
        Expr::Convert(Type::Boolean, nodes) if nodes.result() == Type::Nodes => {
            of_nodes(nodes, context, None)
        }
        _ => {
            // If the empty string passes, the condition may hold with no node at all.
            let found = tests_of_text::recognise(condition).filter(|found| !found.test.passes(""))?;
            of_nodes(found.nodes, context, Some(&found))
        }
    }
}

/// For nodes of which there must be one, whose text must pass the test if there is one.
fn of_nodes(nodes: &Expr, context: &NeedContext, test: Option<&TestOfText>) -> Option<Need> {
    let steps = match nodes {
        Expr::Union(any) => return Need::any(any.iter().map(|each| of_nodes(each, context, test))),
        Expr::Path(Path { start: Start::Context, steps }) => steps,
        _ => return None,
    };
    let mut needs = Vec::new();
    let mut known = context.clone();
    for step in steps {
        // The steps so far must still have led somewhere, but what follows may lie outside the context.
        if !is_downward(step.axis) {
            return Need::all(needs);
        }
        known = known.after(step);
        needs.extend(of_predicates(step, &known));
    }
    let own = test.map(|test| of_text(&known, test)).unwrap_or_default();
    Need::all(own.into_iter().chain(needs))
}

fn of_text(known: &NeedContext, found: &TestOfText) -> Vec<Need> {
    let place = match known {
        NeedContext::Named(place) => place.clone(),
        // A scan tests whole texts only in leaves, whose one text node has the element's text.
        NeedContext::TextIn(parent) => Place::Element(parent.clone()),
        NeedContext::Nothing => return Vec::new(),
    };
    // Text that is spread over several values still holds its words.
    let words = found.words.and_then(|text| Pattern::words(&[text], false).ok()).map(ValueTest::Holds);
    [found.test.clone()].into_iter().chain(words).filter_map(|test| Need::text(place.clone(), test)).collect()
}
