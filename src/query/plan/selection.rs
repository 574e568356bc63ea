//! Trails, with all that can be worked out about them before any segment is read.

use super::clues;
use super::needs::{self, Anchor};
use super::tests_of_text;
use super::trail::{Back, Trail};
use crate::catalogue::clue::{Clue, Nodes};
use crate::query::node_test::{NameTest, NodeTest};
use crate::query::pattern::Pattern;
use crate::query::scan::{Need, Place, ValueTest};
use crate::query::xpath::{Axis, Ids};

pub(in crate::query) struct Selection {
    /// The nodes of any of these are selected.
    pub trails: Vec<Trail>,
    /// Each result is at or below an *anchor*: a node that meets this need, itself or below it.
    pub need: Option<Need>,
    /// The names of the anchors that are elements.
    pub anchors: Vec<NameTest>,
    /// Some results lie below their anchor's start tag.
    pub deep: bool,
    pub counting: Counting,
    /// What is true of each segment in which a result starts.
    pub clue: Option<Clue>,
    /// The families whose nodes are exactly the results, so that the catalogue can count them.
    pub counted: Option<Nodes>,
    /// The need is that the results themselves hold the pattern, and nothing more.
    pub needs_only_pattern: bool,
}

/// What the number of results is the same as.
pub(in crate::query) enum Counting {
    /// The elements with a name, wherever they are.
    Elements(NameTest),
    /// The elements with a name whose own text meets a need.
    Values(NameTest, Need),
    Unknown,
}

impl Selection {
    /// With a `pattern`, the caller keeps only the nodes that hold it, so others may be left out.
    pub(super) fn new(trails: Vec<Trail>, pattern: Option<&Pattern>) -> Selection {
        let counting = counting(&trails, pattern).unwrap_or(Counting::Unknown);
        let found: Option<Vec<Anchor>> =
            trails.iter().map(|trail| needs::anchor(&trail.hops, pattern)).collect();
        let found = found.unwrap_or_default();
        let anchors = found.iter().filter_map(|anchor| anchor.element.clone()).collect();
        let deep = found.iter().any(|anchor| anchor.deep);
        let need = Need::any(found.into_iter().map(|anchor| Some(anchor.need)));
        let needs_only_pattern = match (&need, pattern) {
            (Some(Need::Text(wanted)), Some(pattern)) => wanted.is_search_for(pattern),
            _ => false,
        };
        let clue = clues::of_trails(&trails, pattern);
        let counted = clues::counted(&trails).filter(|_| pattern.is_none());
        Selection { trails, need, anchors, deep, counting, clue, counted, needs_only_pattern }
    }

    /// `//* | //@*`
    pub(super) fn everything(ids: &mut Ids) -> Selection {
        let steps =
            [Axis::Descendant, Axis::Attribute].map(|axis| ids.step(axis, NodeTest::ANY_NAME, Vec::new()));
        Selection::new(vec![Trail::leading(&steps[..1]), Trail::leading(&steps)], None)
    }
}

/// Recognises `//name` and `//name[a test of its own text]`, and a search within `//name`.
///
/// Nothing else is asked of such a node, so each element or value that passes is one result.
fn counting(trails: &[Trail], pattern: Option<&Pattern>) -> Option<Counting> {
    let [Trail { hops }] = trails else { return None };
    let [hop] = &hops[..] else { return None };
    let (Back::Ancestors | Back::AncestorsOrSelf, NodeTest::Name(name)) = (hop.back, &hop.step.test) else {
        return None;
    };
    let test = match (&hop.step.predicates[..], pattern) {
        ([], None) => return Some(Counting::Elements(name.clone())),
        ([], Some(pattern)) => ValueTest::Holds(pattern.clone()),
        ([only], None) => {
            tests_of_text::recognise(&only.condition).filter(|found| found.nodes.is_context())?.test
        }
        _ => return None,
    };
    Some(Counting::Values(name.clone(), Need::text(Place::Element(name.clone()), test)?))
}
