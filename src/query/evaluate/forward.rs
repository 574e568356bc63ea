//! Follows a path forwards from a context node.

use std::rc::Rc;

use super::{Evaluator, Visit};
use crate::error::Result;
use crate::query::tree::{Kind, Node, ROOT};
use crate::query::xpath::{Axis, Path, Start, Step, Test, Union};

/// What a depth-first walk along a path guarantees of the nodes that it reaches.
#[derive(PartialEq, PartialOrd)]
enum Walk {
    Repeats,
    Distinct,
    InOrder,
}

fn walk_of(union: &Union) -> Walk {
    let [Path { start: Start::Context, steps }] = &union.paths[..] else { return Walk::Repeats };
    let steps = &steps[steps.iter().take_while(|step| step.axis == Axis::Parent).count()..];
    let deep = |step: &&Step| matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf);
    if steps.iter().any(|step| step.axis == Axis::Parent) || steps.iter().filter(deep).count() > 1 {
        return Walk::Repeats;
    }
    // Children of nested elements interleave.
    if steps.iter().skip_while(|step| !deep(step)).skip(1).all(|step| step.axis == Axis::Attribute) {
        Walk::InOrder
    } else {
        Walk::Distinct
    }
}

impl Evaluator {
    /// Visits the nodes of a union until told to stop, in the cheapest way that gives `wanted`.
    /// Returns whether it got to the end.
    fn each(&mut self, union: &Union, context: Node, wanted: Walk, visit: Visit) -> Result<bool> {
        if walk_of(union) >= wanted {
            return self.walk(&union.paths[0].steps, context, visit);
        }
        for &node in self.nodes(union, context)?.iter() {
            if !visit(self, node)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn any(&mut self, union: &Union, context: Node, test: Visit) -> Result<bool> {
        Ok(!self.each(union, context, Walk::Distinct, &mut |this, node| Ok(!test(this, node)?))?)
    }

    /// As [`Evaluator::any`], for a test that is the same for all contexts below the node that
    /// is `rise` levels up.
    pub(super) fn any_shared(
        &mut self,
        union: &Union,
        context: Node,
        rise: usize,
        test: Visit,
    ) -> Result<bool> {
        let key = (union.id, union.rise().min(rise));
        Ok(self.shared(
            |this| &mut this.tallies,
            key,
            context,
            |this| this.any(union, context, test).map(usize::from),
        )? > 0)
    }

    pub(super) fn count(&mut self, union: &Union, context: Node) -> Result<usize> {
        self.shared(
            |this| &mut this.tallies,
            (union.id, union.rise()),
            context,
            |this| this.count_anew(union, context),
        )
    }

    fn count_anew(&mut self, union: &Union, context: Node) -> Result<usize> {
        if walk_of(union) == Walk::Repeats {
            return Ok(self.nodes(union, context)?.len());
        }
        let mut count = 0;
        self.each(union, context, Walk::Distinct, &mut |_, _| {
            count += 1;
            Ok(true)
        })?;
        Ok(count)
    }

    pub fn first_text(&mut self, union: &Union, context: Node) -> Result<Option<String>> {
        let find = |this: &mut Evaluator| {
            let mut first = None;
            this.each(union, context, Walk::InOrder, &mut |_, node| Ok(first.replace(node).is_some()))?;
            Ok(first)
        };
        let first = self.shared(|this| &mut this.firsts, (union.id, union.rise()), context, find)?;
        first.map(|node| self.document.text(node)).transpose()
    }

    pub fn texts(&mut self, union: &Union, context: Node) -> Result<Vec<String>> {
        let mut texts = Vec::new();
        self.each(union, context, Walk::InOrder, &mut |this, node| {
            this.document.text(node).map(|found| texts.push(found)).map(|()| true)
        })?;
        Ok(texts)
    }

    /// The nodes of a union in document order, a step at a time.
    fn nodes(&mut self, union: &Union, context: Node) -> Result<Rc<[Node]>> {
        if let Some(known) = self.absolute_nodes.get(&union.id) {
            return Ok(known.clone());
        }
        let mut all = Vec::new();
        for path in &union.paths {
            let mut nodes = match &path.start {
                Start::Root => vec![ROOT],
                Start::Context => vec![context],
                Start::Group(inner, predicates) => {
                    self.nodes(inner, context).and_then(|nodes| self.filter(nodes.to_vec(), predicates))?
                }
            };
            for step in &path.steps {
                let (deep, mut covered) =
                    (matches!(step.axis, Axis::Descendant | Axis::DescendantOrSelf), ROOT);
                for node in std::mem::take(&mut nodes) {
                    // What lies below a node that is inside an earlier one has been found already.
                    if deep && node.kind == Kind::Element {
                        if node < covered {
                            continue;
                        }
                        covered = self.document.end(node.at)?.node(Kind::Element);
                    }
                    self.walk(std::slice::from_ref(step), node, &mut |_, found| {
                        nodes.push(found);
                        Ok(true)
                    })?;
                }
                nodes.sort_unstable();
                nodes.dedup();
            }
            all.append(&mut nodes);
        }
        all.sort_unstable();
        all.dedup();
        let all: Rc<[Node]> = all.into();
        self.absolute_nodes.extend(union.is_absolute().then(|| (union.id, all.clone())));
        Ok(all)
    }

    /// Follows `steps` depth first. Returns whether it got to the end.
    fn walk(&mut self, steps: &[Step], node: Node, visit: Visit) -> Result<bool> {
        let Some((step, rest)) = steps.split_first() else { return visit(self, node) };
        let mut reach = |this: &mut Evaluator, node: Node| {
            Ok(!this.passes_predicates(step, step.predicates.len(), node)? || this.walk(rest, node, visit)?)
        };
        match step.axis {
            Axis::Parent if node == ROOT => {}
            Axis::Parent => return self.document.parent(node).and_then(|parent| reach(self, parent)),
            Axis::Attribute => {
                for attribute in self.attributes(node)? {
                    if self.passes_test(step, attribute)? && !reach(self, attribute)? {
                        return Ok(false);
                    }
                }
            }
            Axis::Child => {
                let mut children = self.document.children(node)?;
                while let Some(child) = children.next_for(&mut self.document, step)? {
                    if self.passes_test(step, child)? && !reach(self, child)? {
                        return Ok(false);
                    }
                }
            }
            Axis::DescendantOrSelf => return Ok(reach(self, node)? && self.descend(step, node, &mut reach)?),
            Axis::Descendant => return self.descend(step, node, &mut reach),
        }
        Ok(true)
    }

    /// Visits the descendants that pass a step's test, by a scan of their events.
    fn descend(&mut self, step: &Step, node: Node, visit: Visit) -> Result<bool> {
        if node == ROOT {
            let mut tops = self.document.children(ROOT)?;
            while let Some(top) = tops.next(&mut self.document, false)? {
                if self.passes_test(step, top)? && !visit(self, top)? || !self.descend(step, top, visit)? {
                    return Ok(false);
                }
            }
        } else if node.kind == Kind::Element {
            let ((mut from, last), texts) =
                (self.document.content(node)?, matches!(step.test, Test::Node | Test::Text));
            while let Some((block, indexes)) = self.document.stretch(&mut from, last)? {
                let elements = block.view.elements(step);
                for index in indexes.filter(|&index| texts || elements[block.events[index] as usize]) {
                    let at = block.at(index);
                    if texts && self.document.starts_text(at)? && !visit(self, at.node(Kind::Text))? {
                        return Ok(false);
                    }
                    // The last event's markup follows the element, or is its end tag.
                    if elements[block.events[index] as usize]
                        && at != last
                        && !visit(self, at.node(Kind::Element))?
                    {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }
}
