//! XPath over the tree.
//!
//! A query's own paths are matched backwards: a candidate is tested against the last step, its
//! parent against the one before, and so on. That needs no state from earlier candidates, so any
//! thread can start anywhere. Paths in predicates and fields run forwards from their context.

mod expression;
mod forward;
mod position;

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::tree::{Children, Document, Kind, Node, ROOT};
use super::xpath::value::Value;
use super::xpath::{Axis, Id, Path, Start, Step, Test, Union};
use crate::error::Result;

/// Memos are dropped at this size, which is above the deepest nesting.
const MEMO: usize = 400_000;

/// The nodes of each `(path)[predicate]` that one of the query's own paths starts with.
pub(super) type Groups = HashMap<Id, Vec<Node>>;

/// Gets each node, and returns whether to go on.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&mut Evaluator, Node) -> Result<bool>;

/// Where a predicate's node stands among its peers.
#[derive(Clone, Copy)]
enum Among<'a> {
    /// Its siblings that pass a step's test and so many of its predicates; counted only if asked.
    Siblings(&'a Step, usize),
    List {
        position: usize,
        size: usize,
    },
}

/// How far the children of one parent have been counted.
struct Progress {
    children: Children,
    latest: Node,
    position: usize,
}

pub(super) struct Evaluator {
    pub document: Document,
    groups: Arc<Groups>,
    /// Whether a node is selected by the steps up to one; with `true`, it or an ancestor.
    selected: HashMap<(Id, bool, Node), bool>,
    progress: HashMap<(Id, usize, Node), Progress>,
    sizes: HashMap<(Id, usize, Node), usize>,
    /// For a union that starts above its context, by the node there: the count or truth that its
    /// expression has, and its first node.
    tallies: HashMap<(Id, Node), usize>,
    firsts: HashMap<(Id, Node), Option<Node>>,
    absolute_nodes: HashMap<Id, Rc<[Node]>>,
    absolute_texts: HashMap<Id, Rc<[Value]>>,
}

fn remember<K: std::hash::Hash + Eq, V>(memo: &mut HashMap<K, V>, key: K, value: V) {
    if memo.len() >= MEMO {
        memo.clear();
    }
    memo.insert(key, value);
}

impl Evaluator {
    pub fn new(document: Document, groups: Arc<Groups>) -> Evaluator {
        let (selected, progress, sizes, tallies, firsts, absolute_nodes, absolute_texts) = Default::default();
        Evaluator {
            document,
            groups,
            selected,
            progress,
            sizes,
            tallies,
            firsts,
            absolute_nodes,
            absolute_texts,
        }
    }

    /// The nodes that one of the query's own paths starts with, if that is a group.
    pub fn group(&self, path: &Path) -> Option<&[Node]> {
        let Start::Group(inner, _) = &path.start else { return None };
        self.groups.get(&inner.id).map(Vec::as_slice)
    }

    pub fn selects(&mut self, union: &Union, node: Node) -> Result<bool> {
        for path in &union.paths {
            if self.matches(path, path.steps.len(), node)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the first `steps` of a path select a node.
    fn matches(&mut self, path: &Path, steps: usize, node: Node) -> Result<bool> {
        let Some(before) = steps.checked_sub(1) else {
            return Ok(self.group(path).map_or(node == ROOT, |group| group.binary_search(&node).is_ok()));
        };
        let step = &path.steps[before];
        let anywhere = before == 0 && matches!(path.start, Start::Root);
        let reached = match step.axis {
            Axis::DescendantOrSelf if matches!(node.kind, Kind::Attribute(_)) => {
                self.matches(path, before, node)?
            }
            Axis::DescendantOrSelf => anywhere || self.within(path, before, node)?,
            Axis::Parent => self.has_matching_child(path, before, node)?,
            _ if !self.passes_test(step, node)? => false,
            Axis::Descendant if anywhere => true,
            Axis::Descendant => {
                self.document.parent(node).and_then(|parent| self.within(path, before, parent))?
            }
            Axis::Attribute => self.matches(path, before, node.at.node(Kind::Element))?,
            Axis::Child => {
                let key = (step.id, false, self.document.parent(node)?);
                match self.selected.get(&key) {
                    Some(&known) => known,
                    None => self
                        .matches(path, before, key.2)
                        .inspect(|&found| remember(&mut self.selected, key, found))?,
                }
            }
        };
        Ok(reached && self.passes_predicates(step, step.predicates.len(), node)?)
    }

    /// Whether the first `steps` of a path select a node or an ancestor of it.
    fn within(&mut self, path: &Path, steps: usize, mut node: Node) -> Result<bool> {
        let (id, mut unknown) = (path.steps[steps].id, Vec::new());
        let mut found = loop {
            if let Some(&known) = self.selected.get(&(id, true, node)) {
                break known;
            }
            unknown.push(node);
            if node == ROOT {
                break false;
            }
            node = self.document.parent(node)?;
        };
        for node in unknown.into_iter().rev() {
            found = found || self.matches(path, steps, node)?;
            remember(&mut self.selected, (id, true, node), found);
        }
        Ok(found)
    }

    fn has_matching_child(&mut self, path: &Path, steps: usize, node: Node) -> Result<bool> {
        let key = (path.steps[steps].id, false, node);
        if let Some(&known) = self.selected.get(&key) {
            return Ok(known);
        }
        let last = path.steps[..steps].last();
        let mut found = false;
        if last.is_none_or(|step| matches!(step.axis, Axis::Attribute | Axis::DescendantOrSelf)) {
            for attribute in self.attributes(node)? {
                found = found || self.matches(path, steps, attribute)?;
            }
        }
        if last.is_none_or(|step| step.axis != Axis::Attribute) {
            let (mut children, texts) = (
                self.document.children(node)?,
                last.is_none_or(|step| matches!(step.test, Test::Node | Test::Text)),
            );
            while !found && let Some(child) = children.next(&mut self.document, texts)? {
                found = self.matches(path, steps, child)?;
            }
        }
        remember(&mut self.selected, key, found);
        Ok(found)
    }

    /// Computes something of a union that depends only on the node `rise` levels above `node`,
    /// once for all the nodes below that. Or else `a[../b]` would be quadratic.
    fn shared<T: Copy>(
        &mut self,
        memo: fn(&mut Evaluator) -> &mut HashMap<(Id, Node), T>,
        (id, rise): (Id, usize),
        mut node: Node,
        compute: impl FnOnce(&mut Evaluator) -> Result<T>,
    ) -> Result<T> {
        match rise {
            0 => return compute(self),
            usize::MAX => node = ROOT,
            _ => {
                for _ in 0..rise {
                    if node == ROOT {
                        return compute(self);
                    }
                    node = self.document.parent(node)?;
                }
            }
        }
        match memo(self).get(&(id, node)) {
            Some(&known) => Ok(known),
            None => compute(self).inspect(|&value| remember(memo(self), (id, node), value)),
        }
    }

    fn attributes(&mut self, node: Node) -> Result<impl Iterator<Item = Node> + use<>> {
        let count = match node.kind {
            Kind::Element => self
                .document
                .locate(node.at)
                .map(|(block, index)| block.shape(index).attributes.len() as u32)?,
            _ => 0,
        };
        Ok((1..=count).map(move |slot| node.at.node(Kind::Attribute(slot))))
    }

    /// Whether a node is of the kind and name that a child or attribute step asks for.
    pub fn passes_test(&mut self, step: &Step, node: Node) -> Result<bool> {
        Ok(match (node.kind, step.axis == Axis::Attribute) {
            (Kind::Text, false) => matches!(step.test, Test::Text | Test::Node),
            (Kind::Element, false) => {
                let (block, index) = self.document.locate(node.at)?;
                block.view.elements(step)[block.events[index] as usize]
            }
            (Kind::Attribute(slot), true) => {
                let (block, index) = self.document.locate(node.at)?;
                block.view.accepts_attribute(step, block.shape(index), slot as usize)
            }
            _ => false,
        })
    }
}
