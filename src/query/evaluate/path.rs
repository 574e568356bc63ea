//! Paths. One is followed depth first if that gives the order that is needed, and else in stages.

use super::stages::Stages;
use super::step::Sieve;
use super::{Context, Evaluator, Flow, Order, Visit};
use crate::error::Result;
use crate::query::tree::{Node, ROOT};
use crate::query::xpath::{Axis, Expr, Path, Planned, Predicate, Start, Step};

/// What a depth-first walk guarantees of the nodes that it has reached after some steps.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reached {
    Repeats,
    Distinct,
    Ordered,
    /// In order, and none inside another.
    Apart,
    AtMostOne,
}

impl Reached {
    fn by(start: &Start) -> Reached {
        match start {
            Start::Root | Start::Context => Reached::AtMostOne,
            Start::Filter(nodes, _) if matches!(**nodes, Expr::Planned(Planned::Pick(..))) => {
                Reached::AtMostOne
            }
            Start::Filter(..) => Reached::Ordered,
        }
    }

    fn after(self, step: &Step) -> Reached {
        use Reached::{Apart, AtMostOne, Distinct, Ordered, Repeats};
        let keeps_one = || step.predicates.iter().any(|predicate| predicate.cutoff == Some(1));
        match (step.axis, self) {
            (Axis::Itself, _) | (_, Repeats) | (Axis::Parent, AtMostOne) => self,
            (_, AtMostOne) if keeps_one() => AtMostOne,
            // An element's attributes come before all that is inside it. Its children do not.
            (Axis::Attribute | Axis::Namespace, AtMostOne | Apart | Ordered) => Apart,
            (Axis::Child, AtMostOne | Apart) | (Axis::FollowingSibling, AtMostOne) => Apart,
            (Axis::Attribute | Axis::Namespace | Axis::Child, _) => Distinct,
            (Axis::Descendant | Axis::DescendantOrSelf, AtMostOne | Apart) | (Axis::Following, AtMostOne) => {
                Ordered
            }
            (Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding | Axis::PrecedingSibling, AtMostOne) => {
                Distinct
            }
            (
                Axis::Ancestor
                | Axis::AncestorOrSelf
                | Axis::Descendant
                | Axis::DescendantOrSelf
                | Axis::Following
                | Axis::FollowingSibling
                | Axis::Parent
                | Axis::Preceding
                | Axis::PrecedingSibling,
                _,
            ) => Repeats,
        }
    }
}

impl Evaluator {
    pub(super) fn path(&mut self, path: &Path, context: Context, order: Order, visit: Visit) -> Result<Flow> {
        // Repeats are never allowed, as they would multiply with each step.
        let needed = if order == Order::Document { Reached::Ordered } else { Reached::Distinct };
        if path.steps.iter().fold(Reached::by(&path.start), Reached::after) >= needed {
            return self.start(&path.start, context, &mut |evaluator, node| {
                evaluator.depth_first(&path.steps, node, visit)
            });
        }
        let mut stages = Stages::new(&path.steps);
        if self
            .start(&path.start, context, &mut |evaluator, node| stages.push(evaluator, node, visit))?
            .stops()
        {
            return Ok(Flow::Stop);
        }
        stages.finish(self, visit)
    }

    fn depth_first(&mut self, steps: &[Step], from: Node, visit: Visit) -> Result<Flow> {
        match steps {
            [] => visit(self, from),
            [last] => self.step(last, from, visit),
            [step, rest @ ..] => {
                self.step(step, from, &mut |evaluator, node| evaluator.depth_first(rest, node, visit))
            }
        }
    }

    /// Visits the nodes that a path starts from, in document order.
    fn start(&mut self, start: &Start, context: Context, visit: Visit) -> Result<Flow> {
        match start {
            Start::Root => visit(self, ROOT),
            Start::Context => visit(self, context.node),
            Start::Filter(nodes, predicates) => self.filter(nodes, predicates, context, visit),
        }
    }

    fn filter(
        &mut self,
        nodes: &Expr,
        predicates: &[Predicate],
        context: Context,
        visit: Visit,
    ) -> Result<Flow> {
        if predicates.iter().any(|predicate| predicate.uses_size) {
            let mut list = self.list(nodes, context)?;
            for predicate in predicates {
                list = self.keep_passing(list, predicate)?;
            }
            return self.visit_each(&list, visit);
        }
        let mut sieve = Sieve::new(predicates, &[]);
        let mut flow = Flow::Continue;
        let _ = self.nodes(nodes, context, Order::Document, &mut |evaluator, node| {
            if sieve.passes(evaluator, node)? {
                flow = visit(evaluator, node)?;
            }
            Ok(Flow::stop_if(flow.stops() || sieve.is_closed()))
        })?;
        Ok(flow)
    }

    fn keep_passing(&mut self, list: Vec<Node>, predicate: &Predicate) -> Result<Vec<Node>> {
        let size = list.len() as u64;
        let mut kept = Vec::new();
        for (node, position) in list.into_iter().zip(1..) {
            if self.holds(&predicate.condition, Context { node, position, size })? {
                kept.push(node);
            }
        }
        Ok(kept)
    }
}
