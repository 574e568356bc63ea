//! Keeps the values of the expressions that the planner has marked as [`Remembered`].

use std::any::Any;
use std::rc::Rc;

use super::{Context, Evaluator};
use crate::error::Result;
use crate::query::tree::{ByDepth, Node, ROOT};
use crate::query::value::Value;
use crate::query::xpath::{Remembered, Rise};

/// By a memo's id. What is kept depends on what the expression is used for.
#[derive(Default)]
pub(super) struct Memos(Vec<ByDepth<Rc<dyn Any>>>);

impl Evaluator {
    pub(super) fn remembered_value(&mut self, remembered: &Remembered, context: Context) -> Result<Value> {
        let value =
            self.remember(remembered, context, |evaluator| evaluator.value(&remembered.expr, context))?;
        Ok(Value::clone(&value))
    }

    pub(super) fn remembered_nodes(
        &mut self,
        remembered: &Remembered,
        context: Context,
    ) -> Result<Rc<Vec<Node>>> {
        self.remember(remembered, context, |evaluator| evaluator.list(&remembered.expr, context))
    }

    /// What `compute` gave for an earlier context with the same ancestor, or else what it gives now.
    pub(super) fn remember<T: 'static>(
        &mut self,
        remembered: &Remembered,
        context: Context,
        compute: impl FnOnce(&mut Evaluator) -> Result<T>,
    ) -> Result<Rc<T>> {
        let Some((depth, ancestor)) = self.ancestor(context.node, remembered.rise)? else {
            return compute(self).map(Rc::new);
        };
        let id = remembered.id.0;
        if self.memos.0.len() <= id {
            self.memos.0.resize_with(id + 1, ByDepth::default);
        }
        if let Some(kept) = self.memos.0[id].get(depth, ancestor)
            && let Ok(kept) = kept.clone().downcast()
        {
            return Ok(kept);
        }
        let computed = Rc::new(compute(self)?);
        self.memos.0[id].set(depth, ancestor, computed.clone());
        Ok(computed)
    }

    /// The ancestor on which a value depends, with its depth, if the node lies deep enough to have it.
    fn ancestor(&mut self, mut node: Node, rise: Rise) -> Result<Option<(u32, Node)>> {
        let Rise::Levels(levels) = rise else { return Ok(Some((0, ROOT))) };
        let Some(depth) = self.document.depth(node)?.checked_sub(levels) else { return Ok(None) };
        for _ in 0..levels {
            node = self.document.parent(node)?;
        }
        Ok(Some((depth, node)))
    }
}
