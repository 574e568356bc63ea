//! Finds, in document order, the nodes of a selection that start in one segment.
//!
//! Where the selection has a need, only the elements around its hits are looked at, and those that run
//! into another segment. Otherwise the events are scanned for the last step's templates.

use std::ops::Range;
use std::rc::Rc;

use super::threads;
use super::verify::Verifier;
use crate::error::Result;
use crate::query::evaluate::{Evaluator, Flow, Visit};
use crate::query::node_test::{NameTest, NodeTest};
use crate::query::plan::{Back, Counting, Selection, Trail};
use crate::query::scan::{Found, Hits, Need, are_leaves};
use crate::query::tree::{Block, Node, NodeKind, ROOT, View};

/// One thread's means of finding a selection's nodes.
pub(super) struct NodeFinder<'a> {
    selection: &'a Selection,
    verifier: Verifier<'a>,
}

/// What a scan has shown of a selected node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Proven {
    Nothing,
    HoldsPattern,
}

type VisitKnown<'a> = &'a mut dyn FnMut(&mut Evaluator, Node, Proven) -> Result<Flow>;

/// Which nodes of a template's events may pass a trail's last step.
#[derive(Clone, Copy, Default, PartialEq)]
struct TemplateFilter {
    lead: bool,
    markup: bool,
    attributes: bool,
}

impl<'a> NodeFinder<'a> {
    pub fn new(selection: &'a Selection) -> NodeFinder<'a> {
        NodeFinder { selection, verifier: Verifier::new(&selection.trails) }
    }

    /// Visits the selected nodes that start in a segment.
    pub fn each(&mut self, evaluator: &mut Evaluator, segment: u32, visit: Visit) -> Result<Flow> {
        self.each_known(evaluator, segment, &mut |evaluator, node, _| visit(evaluator, node))
    }

    /// As [`NodeFinder::each`], and tells which nodes need not be searched for the pattern.
    pub fn each_known(&mut self, evaluator: &mut Evaluator, segment: u32, visit: VisitKnown) -> Result<Flow> {
        if segment == 0
            && self.verifier.selects(evaluator, ROOT)?
            && visit(evaluator, ROOT, Proven::Nothing)?.stops()
        {
            return Ok(Flow::Stop);
        }
        let view = evaluator.document.view(segment)?;
        let mut candidates = vec![TemplateFilter::default(); view.briefs.len()];
        for trail in &self.selection.trails {
            add_candidates(&view, trail, &mut candidates);
        }
        if view.visible.is_empty() || candidates.iter().all(|&kinds| kinds == TemplateFilter::default()) {
            return Ok(Flow::Continue);
        }
        let selection = self.selection;
        let hits = match &selection.need {
            Some(need) => Hits::find(&view, need, scan_threads(evaluator))?,
            None => None,
        };
        let mut pass =
            Pass { finder: self, view: view.clone(), candidates, done: 0, latest: ROOT, proven: None, visit };
        match hits {
            Some(hits) => pass.around_hits(evaluator, hits),
            None => pass.events(evaluator, 0..u32::MAX),
        }
    }

    /// The number of selected nodes that start in a segment, if that is known without its structure.
    pub fn count(&self, evaluator: &mut Evaluator, segment: u32) -> Result<Option<u64>> {
        if !evaluator.document.has_all_files() {
            return Ok(None);
        }
        match &self.selection.counting {
            Counting::Unknown => Ok(None),
            Counting::Elements(name) => evaluator.document.count_elements(segment, name).map(Some),
            Counting::Values(name, need) => {
                let view = evaluator.document.view(segment)?;
                let names = view.names(name);
                let outline = &view.segment.outline;
                let mut cut_by_an_edge = outline.open_at(0).chain(outline.open_at(outline.blocks()));
                // Otherwise an element's text may be more than one value.
                if cut_by_an_edge.any(|enclosure| names[enclosure.opened.name.index()])
                    || !are_leaves(&view, &names)
                    || !view.names_settle(name)
                {
                    return Ok(None);
                }
                let threads = scan_threads(evaluator);
                Hits::find(&view, need, threads)?.map_or(Ok(None), |mut hits| hits.count(threads))
            }
        }
    }
}

fn scan_threads(evaluator: &Evaluator) -> usize {
    threads::for_a_scan(evaluator.document.threads())
}

fn add_candidates(view: &View, trail: &Trail, candidates: &mut [TemplateFilter]) {
    let tables = &view.segment.tables;
    let Some((last, earlier)) = trail.hops.split_last() else { return };
    let test = &last.step.test;
    if last.back == Back::Owner {
        let owners = match earlier.last().map(|owner| &owner.step.test) {
            Some(NodeTest::Name(name)) => view.elements(name),
            _ => view.elements(&NameTest::ANY),
        };
        for (number, template) in tables.templates.iter().enumerate() {
            let shape = tables.shape(template);
            let mut slots = 1..=shape.attributes.len();
            candidates[number].attributes |=
                owners[number] && slots.any(|slot| view.accepts_as_attribute(test, shape, slot));
        }
        return;
    }
    let named = view.elements(if let NodeTest::Name(name) = test { name } else { &NameTest::ANY });
    // Only a step that may stay where it is can end at an attribute that an earlier one reached.
    let may_stay = matches!(last.back, Back::Itself | Back::AncestorsOrSelf);
    for (number, brief) in view.briefs.iter().enumerate() {
        let kinds = &mut candidates[number];
        kinds.lead |= brief.has_text && test.accepts_text() && last.back != Back::Children;
        kinds.attributes |= named[number] && may_stay && matches!(test, NodeTest::Node);
        kinds.markup |= match test {
            NodeTest::Name(_) => named[number],
            NodeTest::Node => brief.starts.is_some(),
            NodeTest::Comment => brief.starts == Some(NodeKind::Comment),
            NodeTest::Instruction(_) => brief.starts == Some(NodeKind::Instruction),
            NodeTest::Text => false,
        };
    }
}

/// One pass over one segment.
struct Pass<'a, 'b> {
    finder: &'b mut NodeFinder<'a>,
    view: Rc<View>,
    /// By template.
    candidates: Vec<TemplateFilter>,
    /// The events before this one have been looked at.
    done: u32,
    /// The latest element that was considered as an anchor.
    latest: Node,
    /// The anchor at hand, if a hit has shown that its text passes the test which the need asks for.
    proven: Option<Node>,
    visit: VisitKnown<'b>,
}

impl Pass<'_, '_> {
    /// Tests the candidates among some events, leaving out those that have been.
    fn events(&mut self, evaluator: &mut Evaluator, events: Range<u32>) -> Result<Flow> {
        let view = self.view.clone();
        let start = events.start.max(self.done);
        self.done = self.done.max(events.end);
        let visible = &view.visible[view.visible.partition_point(|visible| visible.end <= start)..];
        for visible in visible.iter().take_while(|visible| visible.start < events.end) {
            if visible.is_empty() {
                continue;
            }
            let mut from = view.at(start.max(visible.start));
            let last = view.at(events.end.min(visible.end) - 1);
            while let Some((block, indexes)) = evaluator.document.stretch(&mut from, last)? {
                for (&template, index) in block.events[indexes.clone()].iter().zip(indexes) {
                    let kinds = self.candidates[template as usize];
                    if (kinds.lead | kinds.markup | kinds.attributes)
                        && self.event(evaluator, &block, index, kinds)?.stops()
                    {
                        return Ok(Flow::Stop);
                    }
                }
            }
        }
        Ok(Flow::Continue)
    }

    fn event(
        &mut self,
        evaluator: &mut Evaluator,
        block: &Block,
        index: usize,
        kinds: TemplateFilter,
    ) -> Result<Flow> {
        let at = block.at(index);
        if kinds.lead
            && evaluator.document.starts_text(at)?
            && self.offer(evaluator, at.node(NodeKind::Text))?.stops()
        {
            return Ok(Flow::Stop);
        }
        if kinds.markup
            && let Some(node) = evaluator.document.markup_node(block, index, &NodeTest::Node)?
            && self.offer(evaluator, node)?.stops()
        {
            return Ok(Flow::Stop);
        }
        if kinds.attributes {
            for slot in block.shape(index).attribute_slots() {
                let slot = slot as u32;
                if self.offer(evaluator, at.node(NodeKind::Attribute(slot)))?.stops() {
                    return Ok(Flow::Stop);
                }
            }
        }
        Ok(Flow::Continue)
    }

    fn offer(&mut self, evaluator: &mut Evaluator, node: Node) -> Result<Flow> {
        let selection = self.finder.selection;
        let proven = self.proven == Some(node);
        // Such a selection asks nothing of an element but its name and that one test.
        let selected = proven
            && node.kind == NodeKind::Element
            && matches!(&selection.counting, Counting::Values(name, _) if self.view.names_settle(name));
        if selected || self.finder.verifier.selects(evaluator, node)? {
            let known =
                if proven && selection.needs_only_pattern { Proven::HoldsPattern } else { Proven::Nothing };
            (self.visit)(evaluator, node, known)
        } else {
            Ok(Flow::Continue)
        }
    }

    /// Tests the candidates in an anchor's start tag or, if results may lie deeper, in all of it.
    fn anchor(&mut self, evaluator: &mut Evaluator, anchor: Node) -> Result<Flow> {
        let last = if anchor.kind == NodeKind::Element && self.finder.selection.deep {
            evaluator.document.end_within(anchor.at, anchor.at.segment)?
        } else {
            Some(anchor.at)
        };
        self.events(evaluator, anchor.at.event..last.map_or(u32::MAX, |last| last.event + 1))
    }

    /// An anchor that lies wholly in this segment has a hit inside it, and is reached by climbing from
    /// that. One that is cut by an edge may have its hit in another segment, and so is looked at anyway.
    fn around_hits(&mut self, evaluator: &mut Evaluator, mut hits: Hits) -> Result<Flow> {
        let view = self.view.clone();
        let selection = self.finder.selection;
        let outline = &view.segment.outline;
        let mut is_anchor = vec![false; view.segment.tables.names.len()];
        for name in &selection.anchors {
            for (is_anchor, named) in is_anchor.iter_mut().zip(view.names(name)) {
                *is_anchor |= named;
            }
        }
        let inherited =
            outline.open_at(0).filter(|enclosure| is_anchor[enclosure.opened.name.index()]).last();
        if let Some(outermost) = inherited.filter(|_| selection.deep) {
            let last = evaluator.document.closing(outermost.depth, view.number, 0, view.number)?;
            if self.events(evaluator, 0..last.map_or(u32::MAX, |last| last.event + 1))?.stops() {
                return Ok(Flow::Stop);
            }
        }
        // If all anchors are leaves, none lies further out than a hit's own element.
        let climb = !are_leaves(&view, &is_anchor);
        // Of several needs, a hit does not tell which it has met.
        let single = matches!(selection.need, Some(Need::Text(_)));
        while let Some(number) = hits.next_block(scan_threads(evaluator))? {
            let (block, _) = evaluator.document.locate(view.at(outline.checkpoints[number].event))?;
            for Found { index, slot, doubtful } in hits.within(&block) {
                let hit =
                    block.at(index).node(if slot == 0 { NodeKind::Text } else { NodeKind::Attribute(slot) });
                for anchor in self.new_anchors(evaluator, hit, &is_anchor, climb)?.into_iter().rev() {
                    // An attribute's value says nothing of the text of the elements around it.
                    let has_the_hit = slot == 0 || anchor == hit;
                    self.proven = (single && !doubtful && has_the_hit).then_some(anchor);
                    if self.anchor(evaluator, anchor)?.stops() {
                        return Ok(Flow::Stop);
                    }
                }
            }
        }
        let unfinished =
            outline.open_at(outline.blocks()).filter(|enclosure| enclosure.opened.segments_back == 0);
        let unfinished =
            Vec::from_iter(unfinished.filter(|enclosure| is_anchor[enclosure.opened.name.index()]));
        for enclosure in unfinished.into_iter().rev() {
            if self.anchor(evaluator, view.node_of(enclosure)?)?.stops() {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    /// The nodes at and around a hit that may be anchors and that no earlier hit led to, innermost first.
    fn new_anchors(
        &mut self,
        evaluator: &mut Evaluator,
        hit: Node,
        is_anchor: &[bool],
        climb: bool,
    ) -> Result<Vec<Node>> {
        let mut anchors = if hit.kind == NodeKind::Text { Vec::new() } else { vec![hit] };
        let innermost = evaluator.document.parent(hit)?;
        let mut node = innermost;
        while node > self.latest && node.at.segment == self.view.number {
            let (block, index) = evaluator.document.locate(node.at)?;
            if is_anchor[block.shape(index).name.index()] {
                anchors.push(node);
            }
            if !climb {
                break;
            }
            node = evaluator.document.parent(node)?;
        }
        self.latest = self.latest.max(innermost);
        Ok(anchors)
    }
}
