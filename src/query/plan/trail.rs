//! Trails: absolute paths that can be checked backwards, from a node up to the root.
//!
//! That needs nothing from the nodes before, so any thread can start at any segment, and at any hit.

use crate::query::xpath::{Axis, Expr, Path, Start, Step};

#[derive(Clone)]
pub(in crate::query) struct Trail {
    pub hops: Vec<Hop>,
}

#[derive(Clone)]
pub(in crate::query) struct Hop {
    pub back: Back,
    pub step: Step,
}

/// Where to look, from a node that a step may have reached, for the context that it came from.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::query) enum Back {
    /// For the child axis.
    Parent,
    /// For the attribute axis.
    Owner,
    Itself,
    Ancestors,
    AncestorsOrSelf,
    /// For the parent axis.
    Children,
}

impl Back {
    /// A position can be counted backwards only where a node has just one possible context.
    fn of(step: &Step) -> Option<Back> {
        match step.axis {
            Axis::Child => Some(Back::Parent),
            Axis::Attribute => Some(Back::Owner),
            _ if step.is_positional() => None,
            Axis::Itself => Some(Back::Itself),
            Axis::Descendant => Some(Back::Ancestors),
            Axis::DescendantOrSelf => Some(Back::AncestorsOrSelf),
            Axis::Parent => Some(Back::Children),
            Axis::Ancestor
            | Axis::AncestorOrSelf
            | Axis::Following
            | Axis::FollowingSibling
            | Axis::Namespace
            | Axis::Preceding
            | Axis::PrecedingSibling => None,
        }
    }
}

impl Trail {
    /// As many of the first steps as can be checked backwards.
    pub fn leading(steps: &[Step]) -> Trail {
        let hop = |step: &Step| Some(Hop { back: Back::of(step)?, step: step.clone() });
        Trail { hops: steps.iter().map_while(hop).collect() }
    }

    /// The trails of a path or a union, if they are the whole of it.
    pub fn all_of(expr: &Expr) -> Option<Vec<Trail>> {
        let whole = |expr: &Expr| {
            let Expr::Path(Path { start: Start::Root, steps }) = expr else { return None };
            let trail = Trail::leading(steps);
            (!steps.is_empty() && trail.hops.len() == steps.len()).then_some(trail)
        };
        match expr {
            Expr::Union(all) => all.iter().map(whole).collect(),
            _ => whole(expr).map(|trail| vec![trail]),
        }
    }

    pub fn to_path(&self) -> Path {
        Path { start: Start::Root, steps: self.hops.iter().map(|hop| hop.step.clone()).collect() }
    }
}
