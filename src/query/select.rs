//! Finds, in document order, the nodes of one segment that a query's own paths select.
//!
//! Where the paths have a [`Need`], only the elements around its hits are looked at, and those
//! that run into another segment. Otherwise the events are scanned for the last step's templates.

use std::ops::Range;
use std::rc::Rc;

use super::evaluate::{Evaluator, Visit};
use super::hits::{Hits, are_leaves};
use super::need::{self, Need};
use super::pattern::Pattern;
use super::tree::{Kind, Node, Position, ROOT, View};
use super::xpath::{Axis, Path, Step, Test, Union};
use crate::error::Result;

const TEXT: u8 = 1;
const ELEMENT: u8 = 2;
const ATTRIBUTES: u8 = 4;

/// A union, with what can be worked out about it before any segment is read.
pub(super) struct Selection<'a> {
    union: &'a Union,
    /// What the nodes of the anchor steps need. Every result is at or below such a node.
    need: Option<Need<'a>>,
    anchors: Vec<&'a Step>,
    /// Some results lie below their anchor's start tag.
    deep: bool,
    by_own_text: Option<&'a Step>,
}

impl<'a> Selection<'a> {
    /// With a `pattern`, the caller keeps only nodes that hold it, so others may be left out.
    pub fn new(union: &'a Union, pattern: Option<&Pattern>) -> Selection<'a> {
        let mut selection = Selection {
            union,
            need: None,
            anchors: Vec::new(),
            deep: false,
            by_own_text: need::by_own_text(union, pattern),
        };
        let of_path = |path: &'a Path| {
            let (index, need) = need::of_path(path, pattern)?;
            selection.anchors.push(&path.steps[index]);
            selection.deep |= path.steps[index + 1..].iter().any(|step| step.axis != Axis::Attribute);
            Some(need)
        };
        selection.need = union.paths.iter().map(of_path).collect::<Option<_>>().map(Need::Any);
        selection
    }

    /// Visits the selected nodes that start in a segment. Returns whether it got to the end.
    pub fn each(&self, evaluator: &mut Evaluator, segment: u32, visit: Visit) -> Result<bool> {
        if segment == 0 && evaluator.selects(self.union, ROOT)? && !visit(evaluator, ROOT)? {
            return Ok(false);
        }
        let groups: Option<Vec<&[Node]>> = self
            .union
            .paths
            .iter()
            .map(|path| evaluator.group(path).filter(|_| need::is_downward(&path.steps)))
            .collect();
        let members =
            groups.filter(|groups| groups.iter().all(|group| group.first() != Some(&ROOT))).map(|groups| {
                let own = |group: &[Node]| {
                    group[group.partition_point(|node| node.at.segment < segment)
                        ..group.partition_point(|node| node.at.segment <= segment)]
                        .to_vec()
                };
                groups.into_iter().flat_map(own).collect::<Vec<Node>>()
            });
        let stepless = self.union.paths.iter().all(|path| path.steps.is_empty());
        if stepless && members.as_ref().is_some_and(Vec::is_empty) {
            return Ok(true);
        }
        let view = evaluator.document.view(segment)?;
        let mut scan = Scan {
            selection: self,
            kinds: self.kinds(&view),
            view: view.clone(),
            done: 0,
            latest: ROOT,
            visit,
        };
        if view.visible.is_empty() || scan.kinds.iter().all(|&kinds| kinds == 0) {
            return Ok(true);
        }
        if let Some(members) = members {
            return scan.groups(evaluator, members, !stepless);
        }
        match self.need.as_ref().map(|need| Hits::find(&view, need)).transpose()?.flatten() {
            Some(hits) => scan.hits(evaluator, &hits),
            None => scan.range(evaluator, 0..u32::MAX),
        }
    }

    /// The number of results in a segment, where each is one value of a column and so the
    /// structure need not be read.
    pub fn count(&self, evaluator: &mut Evaluator, segment: u32) -> Result<Option<u64>> {
        let (Some(step), Some(need), true) =
            (self.by_own_text, &self.need, evaluator.document.has_all_files())
        else {
            return Ok(None);
        };
        let view = evaluator.document.view(segment)?;
        let (names, outline) = (view.names(step), &view.segment.outline);
        let spans = outline
            .open_at(0)
            .chain(outline.open_at(outline.blocks()))
            .any(|frame| names[frame.opened.name as usize]);
        Ok(if spans || !are_leaves(&view, &names) {
            None
        } else {
            Hits::find(&view, need)?.and_then(|hits| hits.count())
        })
    }

    /// For each template: the kinds of its nodes that pass a last step's test.
    fn kinds(&self, view: &View) -> Vec<u8> {
        let (tables, mut kinds) = (&view.segment.tables, vec![0; view.briefs.len()]);
        for path in &self.union.paths {
            let (last, owner) = (path.steps.last(), path.steps.iter().nth_back(1));
            let elements = if last.is_some_and(|last| last.axis == Axis::Attribute) { owner } else { last }
                .map(|step| view.elements(step));
            for (number, (kinds, template)) in kinds.iter_mut().zip(&tables.templates).enumerate() {
                let (shape, named) = (
                    tables.shape(template),
                    template.step.role.is_element()
                        && elements.as_ref().is_none_or(|elements| elements[number]),
                );
                let attribute = |step| {
                    named
                        && (1..=shape.attributes.len()).any(|slot| view.accepts_attribute(step, shape, slot))
                };
                let all = u8::from(shape.has_text()) * TEXT + u8::from(named) * ELEMENT;
                *kinds |= match last {
                    Some(step) if step.axis == Axis::Attribute => u8::from(attribute(step)) * ATTRIBUTES,
                    Some(step) if step.axis != Axis::DescendantOrSelf && step.test != Test::Text => {
                        all & ELEMENT
                    }
                    Some(step) if step.test == Test::Text => all & TEXT,
                    _ => all | ATTRIBUTES,
                };
            }
        }
        kinds
    }
}

/// One pass over one segment.
struct Scan<'a, 'b> {
    selection: &'a Selection<'a>,
    view: Rc<View>,
    kinds: Vec<u8>,
    /// The events before this one have been looked at.
    done: u32,
    /// The latest element that was considered as an anchor.
    latest: Node,
    visit: Visit<'b>,
}

impl Scan<'_, '_> {
    /// Tests the candidates among some events.
    fn range(&mut self, evaluator: &mut Evaluator, events: Range<u32>) -> Result<bool> {
        let (view, start) = (self.view.clone(), events.start.max(self.done));
        self.done = self.done.max(events.end);
        let visible = &view.visible[view.visible.partition_point(|visible| visible.end <= start)..];
        for visible in visible
            .iter()
            .take_while(|visible| visible.start < events.end)
            .filter(|visible| !visible.is_empty())
        {
            let (mut from, last) =
                (view.at(start.max(visible.start)), view.at(events.end.min(visible.end) - 1));
            while let Some((block, indexes)) = evaluator.document.stretch(&mut from, last)? {
                for (&event, index) in block.events[indexes.clone()].iter().zip(indexes) {
                    let kinds = self.kinds[event as usize];
                    if kinds != 0
                        && !self.event(
                            evaluator,
                            block.at(index),
                            kinds,
                            block.shape(index).attributes.len() as u32,
                        )?
                    {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    fn event(&mut self, evaluator: &mut Evaluator, at: Position, kinds: u8, attributes: u32) -> Result<bool> {
        let text = (kinds & TEXT != 0 && evaluator.document.starts_text(at)?).then_some(Kind::Text);
        let attributes = (1..=attributes).filter(|_| kinds & ATTRIBUTES != 0).map(Kind::Attribute);
        for node in text
            .into_iter()
            .chain((kinds & ELEMENT != 0).then_some(Kind::Element))
            .chain(attributes)
            .map(|kind| at.node(kind))
        {
            if evaluator.selects(self.selection.union, node)? && !(self.visit)(evaluator, node)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tests the candidates in a node's first event or, if `deep`, in all of it.
    fn node(&mut self, evaluator: &mut Evaluator, node: Node, deep: bool) -> Result<bool> {
        let last = match node.kind {
            Kind::Element if deep => evaluator.document.end_within(node.at, node.at.segment)?,
            _ => Some(node.at),
        };
        self.range(evaluator, node.at.event..last.map_or(u32::MAX, |last| last.event + 1))
    }

    /// Tests the candidates in what is left of an element that began in an earlier segment.
    fn inherited(&mut self, evaluator: &mut Evaluator, depth: u32) -> Result<bool> {
        let last = evaluator.document.closing(depth, self.view.number, 0, self.view.number)?;
        self.range(evaluator, 0..last.map_or(u32::MAX, |last| last.event + 1))
    }

    fn groups(&mut self, evaluator: &mut Evaluator, mut members: Vec<Node>, deep: bool) -> Result<bool> {
        let view = self.view.clone();
        for frame in view.segment.outline.open_at(0).filter(|_| deep) {
            let (node, paths) = (view.node_of(frame)?, &self.selection.union.paths);
            let member = paths
                .iter()
                .filter_map(|path| evaluator.group(path))
                .any(|group| group.binary_search(&node).is_ok());
            if member && !self.inherited(evaluator, frame.depth)? {
                return Ok(false);
            }
        }
        members.sort_unstable();
        for member in members {
            if !self.node(evaluator, member, deep)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn hits(&mut self, evaluator: &mut Evaluator, hits: &Hits) -> Result<bool> {
        let (view, selection) = (self.view.clone(), self.selection);
        let (outline, mut anchors) = (&view.segment.outline, vec![false; view.segment.tables.names.len()]);
        for step in selection.anchors.iter().filter(|step| step.axis != Axis::Attribute) {
            anchors.iter_mut().zip(view.names(step)).for_each(|(anchor, named)| *anchor |= named);
        }
        // If all anchors are leaves, none lies further out than a hit's own element.
        let climb = !are_leaves(&view, &anchors);
        let outermost =
            outline.open_at(0).filter(|frame| selection.deep && anchors[frame.opened.name as usize]).last();
        if let Some(frame) = outermost
            && !self.inherited(evaluator, frame.depth)?
        {
            return Ok(false);
        }
        // An element that is open at the end may meet its need in a later segment.
        let unfinished = outline
            .open_at(outline.blocks())
            .filter(|frame| frame.opened.segments_back == 0 && anchors[frame.opened.name as usize]);
        let mut unfinished: Vec<Node> = unfinished.map(|frame| view.node_of(frame)).collect::<Result<_>>()?;
        for number in (0..outline.blocks()).filter(|&number| hits.reach(&view, number)) {
            let block = evaluator.document.locate(view.at(outline.checkpoints[number].event))?.0;
            for (index, slot) in hits.within(&block) {
                let mut node =
                    block.at(index).node(if slot == 0 { Kind::Text } else { Kind::Attribute(slot) });
                let mut around = Vec::from_iter((slot > 0).then_some((node, false)));
                node = evaluator.document.parent(node)?;
                let innermost = node;
                while node > self.latest && node.at.segment == view.number {
                    let name =
                        evaluator.document.locate(node.at).map(|(block, index)| block.shape(index).name)?;
                    around.extend(anchors[name as usize].then_some((node, selection.deep)));
                    node = if climb { evaluator.document.parent(node)? } else { ROOT };
                }
                self.latest = self.latest.max(innermost);
                for (node, deep) in around.into_iter().rev() {
                    if !self.node(evaluator, node, deep)? {
                        return Ok(false);
                    }
                }
            }
        }
        while let Some(node) = unfinished.pop() {
            if !self.node(evaluator, node, selection.deep)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
