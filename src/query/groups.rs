//! Works out each `(path)[predicate]` that a query's own paths start with. Its positions count
//! over the whole archive, so this comes before any segment can be searched alone.

use std::sync::Arc;

use super::evaluate::{Evaluator, Groups};
use super::run::{Collector, Run};
use super::tree::{Document, Kind, Node};
use super::xpath::value::Value;
use super::xpath::{Axis, Expr, Path, Start, Step, Test, Union};
use super::{Query, Target};
use crate::archive::index::Archive;
use crate::error::Result;

#[derive(Clone)]
struct Nodes(Vec<Node>);

impl Collector for Nodes {
    type Batch = Vec<Node>;

    fn add(
        &mut self,
        _: &mut Evaluator,
        _: &Query,
        node: Node,
        send: &dyn Fn(Vec<Node>) -> Result<()>,
    ) -> Result<()> {
        self.0.push(node);
        if self.0.len() < 4096 { Ok(()) } else { send(std::mem::take(&mut self.0)) }
    }

    fn finish(self) -> Vec<Node> {
        self.0
    }
}

pub(super) fn resolve(archive: &Archive, query: &Query) -> Result<Arc<Groups>> {
    let (Target::Nodes(target) | Target::Holders(target)) = &query.target;
    let mut groups = Arc::default();
    [target]
        .into_iter()
        .chain(&query.show)
        .try_for_each(|union| resolve_in(archive, query, union, &mut groups))?;
    Ok(groups)
}

fn resolve_in(archive: &Archive, query: &Query, union: &Union, groups: &mut Arc<Groups>) -> Result<()> {
    for path in &union.paths {
        let Start::Group(inner, predicates) = &path.start else { continue };
        resolve_in(archive, query, inner, groups)?;
        let mut evaluator = Evaluator::new(
            Document::new(archive.clone(), query.files.clone(), Arc::default()),
            groups.clone(),
        );
        let whole = Query {
            files: query.files.clone(),
            interrupt: query.interrupt.clone(),
            ..Query::new(Target::Nodes((**inner).clone()), query.ids)
        };
        let run = |query: Query, keep: &mut dyn FnMut(Vec<Node>) -> bool| -> Result<()> {
            let mut batches = Run::start(archive, query, groups.clone(), Nodes(Vec::new()))?;
            while batches.next().transpose()?.is_some_and(&mut *keep) {}
            Ok(())
        };
        let mut nodes = Vec::new();
        let settled = match predicates.first() {
            Some(&Expr::Literal(Value::Number(position))) => {
                let before = (position >= 1.0 && position.fract() == 0.0).then(|| position as u64 - 1);
                match (before, named_anywhere(inner).filter(|_| evaluator.document.has_all_files())) {
                    (None, _) => {}
                    (Some(before), Some(step)) => {
                        nodes.extend(nth_element(&mut evaluator.document, step, before)?)
                    }
                    (Some(mut before), None) => run(whole.limit(before + 1), &mut |batch| {
                        nodes.extend(usize::try_from(before).ok().and_then(|index| batch.get(index)));
                        before = before.saturating_sub(batch.len() as u64);
                        nodes.is_empty()
                    })?,
                }
                1
            }
            Some(Expr::Last) => {
                let mut last = None;
                for segment in (0..archive.segments()).rev() {
                    run(whole.clone().segments(segment..segment + 1), &mut |batch| {
                        last = batch.last().copied().or(last);
                        true
                    })?;
                    if last.is_some() {
                        break;
                    }
                }
                nodes.extend(last);
                1
            }
            _ => {
                run(whole, &mut |batch| {
                    nodes.extend(batch);
                    true
                })?;
                0
            }
        };
        let nodes = evaluator.filter(nodes, &predicates[settled..])?;
        drop(evaluator);
        Arc::make_mut(groups).insert(inner.id, nodes);
    }
    Ok(())
}

/// The step of a union that is just `//name` or `//*`.
pub(super) fn named_anywhere(union: &Union) -> Option<&Step> {
    let [Path { start: Start::Root, steps }] = &union.paths[..] else { return None };
    let [step @ Step { axis: Axis::Descendant, .. }] = &steps[..] else { return None };
    (step.predicates.is_empty() && step.test != Test::Text).then_some(step)
}

/// The element that has `before` others of its name before it. Directories count whole segments.
fn nth_element(document: &mut Document, step: &Step, mut before: u64) -> Result<Option<Node>> {
    for segment in 0..document.segments() {
        let view = document.view(segment)?;
        let count: u64 = view
            .names(step)
            .into_iter()
            .zip(&view.segment.tables.elements)
            .filter(|(named, _)| *named)
            .map(|(_, &count)| u64::from(count))
            .sum();
        if before >= count {
            before -= count;
            continue;
        }
        // From whichever end is nearer.
        let (backward, blocks, elements) =
            (2 * before > count, view.segment.outline.blocks(), view.elements(step));
        let mut skip = if backward { count - 1 - before } else { before } as usize;
        for number in (0..blocks).map(|number| if backward { blocks - 1 - number } else { number }) {
            let block = document.locate(view.at(view.segment.outline.checkpoints[number].event))?.0;
            let here = block.events.iter().filter(|&&event| elements[event as usize]).count();
            if skip < here {
                let index = (0..block.events.len())
                    .filter(|&index| elements[block.events[index] as usize])
                    .nth(if backward { here - 1 - skip } else { skip });
                return Ok(index.map(|index| block.at(index).node(Kind::Element)));
            }
            skip -= here;
        }
        return Err(crate::error::damaged("a segment has fewer elements than its directory says"));
    }
    Ok(None)
}
