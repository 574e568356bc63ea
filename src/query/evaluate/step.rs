//! One step from one node, and the predicates that count positions.

use super::barren::BarrenStretch;
use super::{Context, Evaluator, Flow, Visit};
use crate::error::Result;
use crate::query::node_test::NodeTest;
use crate::query::tree::{Cursor, Node, ROOT};
use crate::query::xpath::{Axis, Predicate, Step};

/// A walk over the nodes on a step's axis that pass its test and its leading conditions.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    cursor: Cursor,
    /// On an axis where [`BarrenStretch`]es are kept: the parent that they are kept under.
    shared: Option<Node>,
}

/// Passes nodes, as they come, through predicates that each number what the ones before let through.
pub(super) struct Sieve<'a> {
    predicates: &'a [Predicate],
    positions: Vec<u64>,
    /// How many nodes will reach each predicate, for those that ask.
    sizes: &'a [u64],
}

impl<'a> Sieve<'a> {
    pub fn new(predicates: &'a [Predicate], sizes: &'a [u64]) -> Sieve<'a> {
        Sieve { predicates, positions: vec![0; predicates.len()], sizes }
    }

    pub fn passes(&mut self, evaluator: &mut Evaluator, node: Node) -> Result<bool> {
        for (index, predicate) in self.predicates.iter().enumerate() {
            self.positions[index] += 1;
            let size = self.sizes.get(index).copied().unwrap_or(0);
            if !evaluator
                .holds(&predicate.condition, Context { node, position: self.positions[index], size })?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether no further node can pass.
    pub fn is_closed(&self) -> bool {
        let mut reached = self.predicates.iter().zip(&self.positions);
        reached.any(|(predicate, &position)| predicate.cutoff.is_some_and(|cutoff| position >= cutoff))
    }
}

impl Evaluator {
    /// Visits the nodes of a step, in the order of its axis.
    pub(super) fn step(&mut self, step: &Step, from: Node, visit: Visit) -> Result<Flow> {
        let counting = &step.predicates[step.leading_conditions()..];
        if counting.is_empty() {
            let mut walk = self.walk(step, from)?;
            while let Some(node) = self.advance(step, &mut walk)? {
                if visit(self, node)?.stops() {
                    return Ok(Flow::Stop);
                }
            }
            return Ok(Flow::Continue);
        }
        // A size takes a walk of its own, which keeps memory flat among any number of siblings.
        let mut sizes = Vec::new();
        for (index, predicate) in counting.iter().enumerate() {
            if predicate.uses_size {
                let mut size = 0;
                let _ = self.sift(step, from, Sieve::new(&counting[..index], &sizes), &mut |_, _| {
                    size += 1;
                    Ok(Flow::Continue)
                })?;
                sizes.resize(index, 0);
                sizes.push(size);
            }
        }
        self.sift(step, from, Sieve::new(counting, &sizes), visit)
    }

    fn sift(&mut self, step: &Step, from: Node, mut sieve: Sieve, visit: Visit) -> Result<Flow> {
        let mut walk = self.walk(step, from)?;
        while !sieve.is_closed()
            && let Some(node) = self.advance(step, &mut walk)?
        {
            if sieve.passes(self, node)? && visit(self, node)?.stops() {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    pub(super) fn walk(&mut self, step: &Step, from: Node) -> Result<Walk> {
        let shared = match step.axis {
            Axis::FollowingSibling | Axis::PrecedingSibling => Some(self.document.parent(from)?),
            Axis::Following | Axis::Preceding => Some(ROOT),
            _ => None,
        };
        Ok(Walk { cursor: self.document.axis(step.axis, from)?, shared })
    }

    pub(super) fn advance(&mut self, step: &Step, walk: &mut Walk) -> Result<Option<Node>> {
        if let Some(parent) = walk.shared {
            return self.advance_over_barren(step, &mut walk.cursor, parent);
        }
        while let Some(node) = walk.cursor.next(&mut self.document, &step.test)? {
            if self.meets_leading_conditions(step, node)? {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    pub(super) fn meets_leading_conditions(&mut self, step: &Step, node: Node) -> Result<bool> {
        for predicate in step.predicates.iter().take_while(|predicate| !predicate.is_positional()) {
            if !self.holds(&predicate.condition, Context::of(node))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn advance_over_barren(
        &mut self,
        step: &Step,
        cursor: &mut Cursor,
        parent: Node,
    ) -> Result<Option<Node>> {
        // The cursor stops at nodes that fail too, or it would run through a known stretch unawares.
        let stops_at =
            if matches!(step.test, NodeTest::Name(_)) { NodeTest::ANY_NAME } else { NodeTest::Node };
        let forwards = matches!(step.axis, Axis::FollowingSibling | Axis::Following);
        let mut barren = None;
        while let Some(node) = cursor.next_passed(&mut self.document, &stops_at)? {
            if let Some(known) = self.barren.take(step.id, parent, node) {
                cursor.skip_past(&mut self.document, if forwards { known.last } else { known.first })?;
                barren = Some(known.joined(barren));
            } else if self.document.passes(node, &step.test)? && self.meets_leading_conditions(step, node)? {
                self.barren.keep(step.id, barren.take());
                if cursor.is_on_axis(&mut self.document, node)? {
                    return Ok(Some(node));
                }
            } else {
                barren = Some(BarrenStretch::of(parent, node).joined(barren));
            }
        }
        self.barren.keep(step.id, barren);
        Ok(None)
    }
}
