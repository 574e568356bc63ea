//! Follows steps from many contexts at once, and gives each node once and in document order.
//!
//! Each step is a stage. Its contexts come in document order, and it holds a result back only until
//! no later context can give an earlier one: that point is its *horizon*.

use std::collections::BTreeMap;

use super::step::Walk;
use super::{Evaluator, Flow, Visit};
use crate::error::Result;
use crate::query::tree::{Node, NodeKind, ROOT};
use crate::query::xpath::{Axis, Step};

pub(super) struct Stages<'a>(Vec<Stage<'a>>);

struct Stage<'a> {
    step: &'a Step,
    /// Results that are held back, each with the walk that has more after it, if there is one.
    waiting: BTreeMap<Node, Option<Walk>>,
    /// The latest context.
    latest: Option<Node>,
    /// For descendants: the latest context that was not inside an earlier one.
    outermost: Option<Node>,
}

impl<'a> Stages<'a> {
    pub fn new(steps: &'a [Step]) -> Stages<'a> {
        let stage = |step| Stage { step, waiting: BTreeMap::new(), latest: None, outermost: None };
        Stages(steps.iter().map(stage).collect())
    }

    /// Takes the first step's next context.
    pub fn push(&mut self, evaluator: &mut Evaluator, context: Node, visit: Visit) -> Result<Flow> {
        push(&mut self.0, evaluator, context, visit)
    }

    /// Gives all that is still held back.
    pub fn finish(mut self, evaluator: &mut Evaluator, visit: Visit) -> Result<Flow> {
        let mut stages = &mut self.0[..];
        while let Some((stage, later)) = stages.split_first_mut() {
            if let (Axis::Preceding, false, Some(last)) =
                (stage.step.axis, stage.step.is_positional(), stage.latest)
            {
                stage.add_all(evaluator, last)?;
            }
            if stage.release(None, later, evaluator, visit)?.stops() {
                return Ok(Flow::Stop);
            }
            stages = later;
        }
        Ok(Flow::Continue)
    }
}

fn push(stages: &mut [Stage], evaluator: &mut Evaluator, context: Node, visit: Visit) -> Result<Flow> {
    let Some((stage, later)) = stages.split_first_mut() else { return visit(evaluator, context) };
    stage.add(evaluator, context)?;
    let horizon = stage.horizon(evaluator, context)?;
    stage.latest = Some(context);
    stage.release(Some(horizon), later, evaluator, visit)
}

impl Stage<'_> {
    /// Adds the results of one context. Without positions, a node is a result whichever context
    /// reaches it, so what an earlier context has covered is left out.
    fn add(&mut self, evaluator: &mut Evaluator, context: Node) -> Result<()> {
        if self.step.is_positional() {
            return self.add_all(evaluator, context);
        }
        match self.step.axis {
            Axis::Itself | Axis::Parent => self.add_all(evaluator, context),
            Axis::Attribute | Axis::Namespace | Axis::Child | Axis::Following | Axis::FollowingSibling => {
                let walk = evaluator.walk(self.step, context)?;
                self.resume(evaluator, walk)
            }
            Axis::Descendant | Axis::DescendantOrSelf => {
                if self.is_covered(evaluator, context)? {
                    return Ok(());
                }
                let walk = evaluator.walk(self.step, context)?;
                self.resume(evaluator, walk)
            }
            Axis::Ancestor | Axis::AncestorOrSelf => self.add_new_ancestors(evaluator, context),
            // The walk that added a sibling added those before it too.
            Axis::PrecedingSibling => evaluator
                .step(self.step, context, &mut |_, node| {
                    Ok(Flow::stop_if(self.waiting.insert(node, None).is_some()))
                })
                .map(drop),
            // What precedes any context precedes the last, which `finish` takes.
            Axis::Preceding => Ok(()),
        }
    }

    fn add_all(&mut self, evaluator: &mut Evaluator, context: Node) -> Result<()> {
        let mut add = |_: &mut Evaluator, node| {
            self.waiting.insert(node, None);
            Ok(Flow::Continue)
        };
        evaluator.step(self.step, context, &mut add).map(drop)
    }

    /// Takes a forward walk to its next result. Two walks that reach the same node would go on alike.
    fn resume(&mut self, evaluator: &mut Evaluator, mut walk: Walk) -> Result<()> {
        if let Some(node) = evaluator.advance(self.step, &mut walk)? {
            self.waiting.insert(node, Some(walk));
        }
        Ok(())
    }

    /// Whether a context is a descendant of an earlier one.
    fn is_covered(&mut self, evaluator: &mut Evaluator, context: Node) -> Result<bool> {
        let covered = match self.outermost {
            _ if context != ROOT && !context.is_child() => return Ok(false),
            Some(ROOT) => true,
            Some(outer) if outer.kind == NodeKind::Element => {
                let end = evaluator.document.end_within(outer.at, context.at.segment)?;
                end.is_none_or(|end| context < end.node(NodeKind::Element))
            }
            _ => false,
        };
        if !covered {
            self.outermost = Some(context);
        }
        Ok(covered)
    }

    /// An ancestor that starts before the latest context is that context's ancestor too.
    fn add_new_ancestors(&mut self, evaluator: &mut Evaluator, context: Node) -> Result<()> {
        let mut node = context;
        while self.latest.is_none_or(|latest| node >= latest) {
            let on_axis = node != context || self.step.axis == Axis::AncestorOrSelf;
            if on_axis
                && evaluator.document.passes(node, &self.step.test)?
                && evaluator.meets_leading_conditions(self.step, node)?
            {
                self.waiting.insert(node, None);
            }
            if node == ROOT {
                break;
            }
            node = evaluator.document.parent(node)?;
        }
        Ok(())
    }

    /// No context after this one gives a new result before the node returned.
    fn horizon(&self, evaluator: &mut Evaluator, context: Node) -> Result<Node> {
        match self.step.axis {
            Axis::Itself
            | Axis::Attribute
            | Axis::Namespace
            | Axis::Child
            | Axis::Descendant
            | Axis::DescendantOrSelf
            | Axis::Following
            | Axis::FollowingSibling => Ok(context),
            Axis::Ancestor | Axis::AncestorOrSelf if !self.step.is_positional() => Ok(context),
            // Whatever starts before this context and is around a later one is around this one.
            // Climbing once for each segment is enough to keep memory flat.
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Parent
                if self.latest.is_some_and(|latest| latest.at.segment < context.at.segment) =>
            {
                let mut ancestors = evaluator.document.axis(Axis::Ancestor, context)?;
                let mut outermost = context;
                while let Some(ancestor) = ancestors.next(&mut evaluator.document, &self.step.test)? {
                    outermost = ancestor;
                }
                Ok(outermost)
            }
            Axis::Ancestor
            | Axis::AncestorOrSelf
            | Axis::Parent
            | Axis::Preceding
            | Axis::PrecedingSibling => Ok(ROOT),
        }
    }

    /// Hands the results before a horizon, or all of them, to the later stages.
    fn release(
        &mut self,
        horizon: Option<Node>,
        later: &mut [Stage],
        evaluator: &mut Evaluator,
        visit: Visit,
    ) -> Result<Flow> {
        while let Some(first) = self.waiting.first_entry()
            && horizon.is_none_or(|horizon| *first.key() < horizon)
        {
            let (node, walk) = first.remove_entry();
            if push(later, evaluator, node, visit)?.stops() {
                return Ok(Flow::Stop);
            }
            if let Some(walk) = walk {
                self.resume(evaluator, walk)?;
            }
        }
        Ok(Flow::Continue)
    }
}
