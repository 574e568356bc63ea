//! Stretches of the document in which a step has found nothing.
//!
//! On the sibling, following and preceding axes, neighbouring contexts walk over the same nodes. If
//! matches are rare, `following-sibling::x[1]` would be quadratic. Whether a node passes a step's test
//! and its leading conditions does not depend on the context, so a stretch is examined only once.

use crate::query::tree::Node;
use crate::query::xpath::StepId;

/// A shorter stretch costs less to walk again than to keep.
const LEAST_NODES: u32 = 16;
/// Stretches kept for one step. A walk needs one for each match that it passes, and each level of
/// nesting has its own.
const MOST_KEPT: usize = 32;

/// No node from `first` to `last` passes; on a sibling axis, no such child of `parent`.
#[derive(Clone, Copy)]
pub(super) struct BarrenStretch {
    parent: Node,
    pub first: Node,
    pub last: Node,
    nodes: u32,
}

impl BarrenStretch {
    pub fn of(parent: Node, node: Node) -> BarrenStretch {
        BarrenStretch { parent, first: node, last: node, nodes: 1 }
    }

    /// This stretch and one that adjoins it.
    pub fn joined(self, other: Option<BarrenStretch>) -> BarrenStretch {
        let Some(other) = other else { return self };
        BarrenStretch {
            parent: self.parent,
            first: self.first.min(other.first),
            last: self.last.max(other.last),
            nodes: self.nodes.saturating_add(other.nodes),
        }
    }
}

/// By a step's id, the latest last.
#[derive(Default)]
pub(super) struct Stretches(Vec<Vec<BarrenStretch>>);

impl Stretches {
    /// Takes out the stretch that holds a node, to be kept again once it has grown.
    pub fn take(&mut self, step: StepId, parent: Node, node: Node) -> Option<BarrenStretch> {
        let kept = self.0.get_mut(step.0)?;
        let holds = |stretch: &BarrenStretch| {
            (stretch.first..=stretch.last).contains(&node) && stretch.parent == parent
        };
        kept.iter().rposition(holds).map(|index| kept.remove(index))
    }

    pub fn keep(&mut self, step: StepId, stretch: Option<BarrenStretch>) {
        let Some(stretch) = stretch.filter(|stretch| stretch.nodes >= LEAST_NODES) else { return };
        if self.0.len() <= step.0 {
            self.0.resize_with(step.0 + 1, Vec::new);
        }
        let kept = &mut self.0[step.0];
        if kept.len() == MOST_KEPT {
            kept.remove(0);
        }
        kept.push(stretch);
    }
}
