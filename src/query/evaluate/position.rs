//! Predicates, and the positions that they ask about.

use super::{Among, Evaluator, Progress, remember};
use crate::error::Result;
use crate::query::tree::{Children, Node, ROOT};
use crate::query::xpath::value::Value;
use crate::query::xpath::{Expr, Step};

impl Evaluator {
    pub(super) fn passes_predicates(&mut self, step: &Step, count: usize, node: Node) -> Result<bool> {
        for (before, predicate) in step.predicates[..count].iter().enumerate() {
            if !self.holds(predicate, node, Among::Siblings(step, before))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(&mut self, predicate: &Expr, node: Node, among: Among) -> Result<bool> {
        match (predicate, among) {
            (Expr::Last, Among::Siblings(step, before)) => {
                let mut following = self.document.following(node)?;
                Ok(self.next_peer(&mut following, step, before)?.is_none())
            }
            (Expr::Literal(Value::Number(_)) | Expr::Last | Expr::Position | Expr::Count(_), _) => {
                let Value::Number(wanted) = self.value(predicate, node, among)? else { return Ok(false) };
                Ok(self.position(node, among, wanted as usize)? as f64 == wanted)
            }
            _ => self.boolean(predicate, node, among),
        }
    }

    /// Keeps the nodes of a list that pass each predicate in turn.
    pub fn filter(&mut self, mut nodes: Vec<Node>, predicates: &[Expr]) -> Result<Vec<Node>> {
        for predicate in predicates {
            let (size, mut kept) = (nodes.len(), Vec::new());
            for (node, position) in nodes.into_iter().zip(1..) {
                kept.extend(self.holds(predicate, node, Among::List { position, size })?.then_some(node));
            }
            nodes = kept;
        }
        Ok(nodes)
    }

    fn next_peer(&mut self, children: &mut Children, step: &Step, before: usize) -> Result<Option<Node>> {
        while let Some(child) = children.next_for(&mut self.document, step)? {
            if self.passes_test(step, child)? && self.passes_predicates(step, before, child)? {
                return Ok(Some(child));
            }
        }
        Ok(None)
    }

    /// A node's position, or any number above `most` if it is that far.
    pub(super) fn position(&mut self, node: Node, among: Among, most: usize) -> Result<usize> {
        let (step, before) = match among {
            Among::List { position, .. } => return Ok(position),
            Among::Siblings(step, before) => (step, before),
        };
        let key = (step.id, before, self.document.parent(node)?);
        let mut progress = match self.progress.remove(&key).filter(|progress| progress.latest <= node) {
            Some(progress) => progress,
            None => Progress { children: self.document.peers(node)?, latest: ROOT, position: 0 },
        };
        while progress.latest < node && progress.position < most {
            let Some(peer) = self.next_peer(&mut progress.children, step, before)? else { break };
            (progress.latest, progress.position) = (peer, progress.position + 1);
        }
        let position = progress.position + usize::from(progress.latest < node);
        remember(&mut self.progress, key, progress);
        Ok(position)
    }

    pub(super) fn size(&mut self, node: Node, among: Among) -> Result<usize> {
        let (step, before) = match among {
            Among::List { size, .. } => return Ok(size),
            Among::Siblings(step, before) => (step, before),
        };
        let key = (step.id, before, self.document.parent(node)?);
        if let Some(&size) = self.sizes.get(&key) {
            return Ok(size);
        }
        let (mut children, mut size) = (self.document.peers(node)?, 0);
        while self.next_peer(&mut children, step, before)?.is_some() {
            size += 1;
        }
        remember(&mut self.sizes, key, size);
        Ok(size)
    }
}
