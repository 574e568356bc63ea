//! Checks a candidate against trails, backwards: the node against the last step, its parent against
//! the one before, and so on.

use crate::error::Result;
use crate::query::evaluate::{Context, Evaluator};
use crate::query::node_test::NodeTest;
use crate::query::plan::{Back, Hop, Trail};
use crate::query::tree::{ByDepth, Cursor, Document, Node, NodeKind, ROOT};
use crate::query::xpath::{Axis, Step};

pub(super) struct Verifier<'a> {
    trails: Vec<Vec<CheckedHop<'a>>>,
}

/// A hop, with what is known of the nodes around the latest candidate.
struct CheckedHop<'a> {
    hop: &'a Hop,
    /// The answer of [`is_reached`] that a node's children, or for `..` the node itself, would get.
    reached: ByDepth<bool>,
    /// For each predicate, by the parent.
    counted: Vec<PeerCounts>,
}

#[derive(Default)]
struct PeerCounts {
    progress: ByDepth<Numbered>,
    size: ByDepth<u64>,
}

/// How far the peers under one parent have been numbered.
#[derive(Clone, Copy)]
struct Numbered {
    cursor: Cursor,
    latest: Node,
    position: u64,
}

impl<'a> Verifier<'a> {
    pub fn new(trails: &'a [Trail]) -> Verifier<'a> {
        let checked = |hop: &'a Hop| CheckedHop {
            hop,
            reached: ByDepth::default(),
            counted: hop.step.predicates.iter().map(|_| PeerCounts::default()).collect(),
        };
        Verifier { trails: trails.iter().map(|trail| trail.hops.iter().map(checked).collect()).collect() }
    }

    pub fn selects(&mut self, evaluator: &mut Evaluator, node: Node) -> Result<bool> {
        for hops in &mut self.trails {
            if selects(hops, evaluator, node)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn passes_test(document: &mut Document, step: &Step, node: Node) -> Result<bool> {
    if step.axis == Axis::Attribute {
        document.passes_as_attribute(node, &step.test)
    } else {
        document.passes(node, &step.test)
    }
}

fn selects(hops: &mut [CheckedHop], evaluator: &mut Evaluator, node: Node) -> Result<bool> {
    let Some((last, earlier)) = hops.split_last_mut() else { return Ok(node == ROOT) };
    let step = &last.hop.step;
    Ok(passes_test(&mut evaluator.document, step, node)?
        && is_reached(last, earlier, evaluator, node)?
        && passes_predicates(step, &mut last.counted, evaluator, node)?)
}

/// Whether a node lies on the axis of the `last` hop from some node that the `earlier` ones select.
fn is_reached(
    last: &mut CheckedHop,
    earlier: &mut [CheckedHop],
    evaluator: &mut Evaluator,
    node: Node,
) -> Result<bool> {
    // Every child has a parent that `//` selects, and the root as an ancestor. Knowing that saves
    // working out how the block nests.
    let after_any_depth = matches!(earlier, [only] if only.hop.step.is_bare(Axis::DescendantOrSelf));
    match last.hop.back {
        Back::Itself => selects(earlier, evaluator, node),
        Back::Owner => selects(earlier, evaluator, node.at.node(NodeKind::Element)),
        Back::Parent | Back::Ancestors if !node.is_child() => Ok(false),
        Back::AncestorsOrSelf if !node.is_child() => selects(earlier, evaluator, node),
        Back::Parent if after_any_depth => Ok(true),
        Back::Ancestors | Back::AncestorsOrSelf if earlier.is_empty() => Ok(true),
        Back::Parent => {
            let depth = evaluator.document.depth(node)? - 1;
            let parent = evaluator.document.parent(node)?;
            remembered(&mut last.reached, depth, parent, || selects(earlier, evaluator, parent))
        }
        Back::Ancestors => {
            let parent = evaluator.document.parent(node)?;
            is_at_or_below_selected(&mut last.reached, earlier, evaluator, parent)
        }
        Back::AncestorsOrSelf => is_at_or_below_selected(&mut last.reached, earlier, evaluator, node),
        Back::Children => {
            let depth = evaluator.document.depth(node)?;
            remembered(&mut last.reached, depth, node, || is_parent_of_selected(earlier, evaluator, node))
        }
    }
}

fn remembered(
    memo: &mut ByDepth<bool>,
    depth: u32,
    node: Node,
    find: impl FnOnce() -> Result<bool>,
) -> Result<bool> {
    if let Some(&known) = memo.get(depth, node) {
        return Ok(known);
    }
    let found = find()?;
    memo.set(depth, node, found);
    Ok(found)
}

fn is_at_or_below_selected(
    memo: &mut ByDepth<bool>,
    hops: &mut [CheckedHop],
    evaluator: &mut Evaluator,
    mut node: Node,
) -> Result<bool> {
    let mut depth = evaluator.document.depth(node)?;
    let mut unknown = Vec::new();
    let mut found = loop {
        if let Some(&known) = memo.get(depth, node) {
            break known;
        }
        unknown.push((depth, node));
        if node == ROOT {
            break false;
        }
        node = evaluator.document.parent(node)?;
        depth = depth.saturating_sub(1);
    };
    for (depth, node) in unknown.into_iter().rev() {
        found = found || selects(hops, evaluator, node)?;
        memo.set(depth, node, found);
    }
    Ok(found)
}

fn is_parent_of_selected(hops: &mut [CheckedHop], evaluator: &mut Evaluator, node: Node) -> Result<bool> {
    let Some(&CheckedHop { hop, .. }) = hops.last() else { return Ok(false) };
    let axes: &[Axis] = match (hop.back, &hop.step.test) {
        (Back::Owner, _) => &[Axis::Attribute],
        (Back::Itself | Back::AncestorsOrSelf, NodeTest::Node) => &[Axis::Attribute, Axis::Child],
        _ => &[Axis::Child],
    };
    for &axis in axes {
        let mut inside = evaluator.document.axis(axis, node)?;
        while let Some(inner) = inside.next(&mut evaluator.document, &hop.step.test)? {
            if selects(hops, evaluator, inner)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Whether a node passes as many of a step's predicates as there are items in `counted`.
fn passes_predicates(
    step: &Step,
    counted: &mut [PeerCounts],
    evaluator: &mut Evaluator,
    node: Node,
) -> Result<bool> {
    for (index, predicate) in step.predicates[..counted.len()].iter().enumerate() {
        let mut context = Context::of(node);
        if predicate.is_positional() {
            let (earlier, own) = counted.split_at_mut(index);
            let depth = evaluator.document.depth(node)? - 1;
            let parent = evaluator.document.parent(node)?;
            let mut peers = Peers { step, earlier, depth, parent };
            if step.axis == Axis::Child && predicate.is_last() {
                // Counting would make each thread read all the siblings, and not just its own.
                let mut later = evaluator.document.axis(Axis::FollowingSibling, node)?;
                if peers.next(&mut later, evaluator)?.is_some() {
                    return Ok(false);
                }
                continue;
            }
            if predicate.uses_position {
                let cutoff = predicate.cutoff.unwrap_or(u64::MAX);
                context.position = peers.position(&mut own[0].progress, evaluator, node, cutoff)?;
            }
            if predicate.uses_size {
                context.size = peers.size(&mut own[0].size, evaluator)?;
            }
        }
        if !evaluator.holds(&predicate.condition, context)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The children or attributes of one parent that pass a step's test and its `earlier` predicates.
struct Peers<'a> {
    step: &'a Step,
    earlier: &'a mut [PeerCounts],
    depth: u32,
    parent: Node,
}

impl Peers<'_> {
    fn next(&mut self, cursor: &mut Cursor, evaluator: &mut Evaluator) -> Result<Option<Node>> {
        while let Some(peer) = cursor.next(&mut evaluator.document, &self.step.test)? {
            if passes_predicates(self.step, self.earlier, evaluator, peer)? {
                return Ok(Some(peer));
            }
        }
        Ok(None)
    }

    /// A node's position, or any number above `cutoff` if it is that far. Counting goes on from the
    /// previous candidate, which keeps it linear.
    fn position(
        &mut self,
        memo: &mut ByDepth<Numbered>,
        evaluator: &mut Evaluator,
        node: Node,
        cutoff: u64,
    ) -> Result<u64> {
        let mut progress = match memo.get(self.depth, self.parent) {
            Some(&progress) if progress.latest <= node => progress,
            _ => Numbered {
                cursor: evaluator.document.axis(self.step.axis, self.parent)?,
                latest: ROOT,
                position: 0,
            },
        };
        while progress.latest < node
            && progress.position < cutoff
            && let Some(peer) = self.next(&mut progress.cursor, evaluator)?
        {
            progress.latest = peer;
            progress.position += 1;
        }
        memo.set(self.depth, self.parent, progress);
        Ok(progress.position + u64::from(progress.latest < node))
    }

    fn size(&mut self, memo: &mut ByDepth<u64>, evaluator: &mut Evaluator) -> Result<u64> {
        if let Some(&size) = memo.get(self.depth, self.parent) {
            return Ok(size);
        }
        let mut cursor = evaluator.document.axis(self.step.axis, self.parent)?;
        let mut size = 0;
        while self.next(&mut cursor, evaluator)?.is_some() {
            size += 1;
        }
        memo.set(self.depth, self.parent, size);
        Ok(size)
    }
}
