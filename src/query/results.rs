//! A query's results that start in one segment: in document order, and each once.

use std::collections::BTreeSet;

use super::evaluate::{Evaluator, Visit};
use super::holders;
use super::pattern::{Matcher, Words};
use super::select::Selection;
use super::tree::{Document, Kind, Node, ROOT, View};
use super::xpath::{Axis, Step, Test, Union};
use super::{Query, Target};
use crate::code::page::Lazy;
use crate::error::Result;
use crate::limits;
use crate::structure::outline::Frame;

/// For each segment: the results that are found there but start in an earlier one.
pub(super) type Late = [Lazy<Vec<Node>>];

pub(super) struct Results<'a> {
    query: &'a Query,
    /// Absent for words without a path, whose holders are found from their hits.
    selection: Option<Selection<'a>>,
    late: &'a Late,
}

/// What is known of the elements around the latest nodes, in document order. Without it each
/// node would climb to the root, which is quadratic where nesting is deep.
#[derive(Default)]
struct Climbed(Vec<(Node, Option<Node>)>);

impl Climbed {
    /// Also forgets the elements after `node`, which a climb has left behind.
    fn get(&mut self, node: Node) -> Option<Option<Node>> {
        while self.0.pop_if(|(known, _)| *known > node).is_some() {}
        self.0.last().filter(|(known, _)| *known == node).map(|&(_, value)| value)
    }

    fn push(&mut self, node: Node, value: Option<Node>) {
        if self.0.len() > 2 * limits::DEPTH {
            self.0.clear();
        }
        self.0.push((node, value));
    }
}

impl<'a> Results<'a> {
    pub fn new(query: &'a Query, late: &'a Late) -> Results<'a> {
        let selection = match &query.target {
            Target::Nodes(union) => Some(Selection::new(union, query.pattern.as_ref())),
            Target::Holders(everything) => {
                matches!(query.matcher(), Some(Matcher::Regex(_))).then(|| Selection::new(everything, None))
            }
        };
        Results { query, selection, late }
    }

    /// The words searched for, if there is no path to search within.
    fn free_words(&self) -> Option<&'a Words> {
        if let (None, Some(Matcher::Words(words))) = (&self.selection, self.query.matcher()) {
            Some(words)
        } else {
            None
        }
    }

    /// The number of results in a segment, if that is known without finding them.
    pub fn count(&self, evaluator: &mut Evaluator, segment: u32) -> Result<Option<u64>> {
        self.selection
            .as_ref()
            .filter(|_| self.query.show.is_none())
            .map_or(Ok(None), |selection| selection.count(evaluator, segment))
    }

    pub fn each(&self, evaluator: &mut Evaluator, segment: u32, visit: Visit) -> Result<()> {
        if self.selection.is_some() && self.query.show.is_none() {
            return self.found(evaluator, segment, visit).map(drop);
        }
        // An outer element can turn out to be a result after an inner one, so results wait until
        // nothing that starts before them can still become one.
        let (mut waiting, mut shown, mut horizons) =
            (BTreeSet::new(), Climbed::default(), Climbed::default());
        for later in self.followers(evaluator, segment)? {
            waiting.extend(self.late(evaluator, later)?.iter().filter(|node| node.at.segment == segment));
        }
        let finished = self.found(evaluator, segment, &mut |evaluator, node| {
            waiting
                .extend(self.shown(evaluator, node, &mut shown)?.filter(|shown| shown.at.segment == segment));
            let horizon = self.horizon(evaluator, segment, node, &mut horizons)?;
            while let Some(&first) = waiting.first().filter(|&&first| first < horizon) {
                waiting.remove(&first);
                if !visit(evaluator, first)? {
                    return Ok(false);
                }
            }
            Ok(true)
        })?;
        while let Some(node) = waiting.pop_first().filter(|_| finished)
            && visit(evaluator, node)?
        {}
        Ok(())
    }

    /// The nodes that match, before any is replaced by the element to show.
    fn found(&self, evaluator: &mut Evaluator, segment: u32, visit: Visit) -> Result<bool> {
        let Some(pattern) = &self.query.pattern else {
            return self
                .selection
                .as_ref()
                .map_or(Ok(true), |selection| selection.each(evaluator, segment, visit));
        };
        let Some(selection) = &self.selection else {
            return self
                .free_words()
                .map_or(Ok(true), |words| holders::each(evaluator, segment, &pattern.0, words, visit));
        };
        if let (Target::Holders(_), Matcher::Regex(regex)) = (&self.query.target, &*pattern.0) {
            let mut holders = holders::RegexHolders::new(regex);
            return selection.each(evaluator, segment, &mut |evaluator, node| {
                Ok(!holders.holds(&mut evaluator.document, node)? || visit(evaluator, node)?)
            });
        }
        selection.each(evaluator, segment, &mut |evaluator, node| {
            let mut holds = false;
            let mut test = |document: &mut Document, node| {
                document
                    .text_with_tags(node)
                    .map(|text| holds |= pattern.0.find(&text.text, &text.tags).is_some())
            };
            // No match crosses top-level elements.
            if node == ROOT {
                evaluator.document.each_top(test)
            } else {
                test(&mut evaluator.document, node)
            }?;
            Ok(!holds || visit(evaluator, node)?)
        })
    }

    fn shown(
        &self,
        evaluator: &mut Evaluator,
        mut node: Node,
        climbed: &mut Climbed,
    ) -> Result<Option<Node>> {
        let Some(show) = &self.query.show else { return Ok(Some(node)) };
        let mut passed = Vec::new();
        let shown = loop {
            match climbed.get(node) {
                Some(known) => break known,
                None if node == ROOT => break None,
                None if node.kind == Kind::Element && evaluator.selects(show, node)? => break Some(node),
                None => passed.push(node),
            }
            node = evaluator.document.parent(node)?;
        };
        passed.into_iter().rev().for_each(|node| climbed.push(node, shown));
        Ok(shown)
    }

    /// The least depth of an element that may hold a match which none of its children holds.
    fn shallowest(&self, evaluator: &mut Evaluator, segment: u32) -> Result<u32> {
        Ok(match self.free_words() {
            Some(words) if words.has_gaps => 1,
            Some(_) => evaluator.document.view(segment)?.segment.tables.shallowest,
            None => u32::MAX,
        })
    }

    /// The outermost element around `node`, of those in this segment, that may yet be a result.
    fn horizon(
        &self,
        evaluator: &mut Evaluator,
        segment: u32,
        node: Node,
        climbed: &mut Climbed,
    ) -> Result<Node> {
        let (shallowest, mut around, mut passed) = (self.shallowest(evaluator, segment)?, node, Vec::new());
        let mut horizon = loop {
            around = evaluator.document.parent(around)?;
            match climbed.get(around) {
                Some(known) => break known,
                None if around == ROOT || around.at.segment < segment => break None,
                None => passed.push(around),
            }
        };
        for node in passed.into_iter().rev() {
            let (block, index) = evaluator.document.locate(node.at)?;
            let name = &block.view.segment.tables.names[block.shape(index).name as usize];
            if block.depth_at_markup(index)? + 1 >= shallowest
                || self.query.show.as_ref().is_some_and(|show| may_select(show, &name.bytes, name.html))
            {
                horizon = horizon.or(Some(node));
            }
            climbed.push(node, horizon);
        }
        Ok(horizon.unwrap_or(node))
    }

    /// The later segments in which an element that starts in `segment` may become a result.
    fn followers(&self, evaluator: &mut Evaluator, segment: u32) -> Result<Vec<u32>> {
        let mut followers = Vec::new();
        let may_show = |view: &View, frame: &Frame| {
            let name = &view.segment.tables.names[frame.opened.name as usize];
            self.query.show.as_ref().is_some_and(|show| may_select(show, &name.bytes, name.html))
        };
        let view = evaluator.document.view(segment)?;
        let mut unfinished = view
            .segment
            .outline
            .open_at(view.segment.outline.blocks())
            .filter(|frame| frame.opened.segments_back == 0);
        if !unfinished.any(|frame| self.free_words().is_some() || may_show(&view, frame)) {
            return Ok(followers);
        }
        for later in segment + 1..evaluator.document.segments() {
            let (view, shallowest) = (evaluator.document.view(later)?, self.shallowest(evaluator, later)?);
            let mut open = view
                .segment
                .outline
                .open_at(0)
                .filter(|frame| frame.opened.segments_back == later - segment)
                .peekable();
            if open.peek().is_none() {
                break;
            }
            followers.extend(
                open.any(|frame| {
                    may_show(&view, frame) || self.query.show.is_none() && frame.depth >= shallowest
                })
                .then_some(later),
            );
        }
        Ok(followers)
    }

    fn late(&self, evaluator: &mut Evaluator, segment: u32) -> Result<&'a Vec<Node>> {
        self.late[segment as usize].get(|| {
            let (mut late, mut shown) = (BTreeSet::new(), Climbed::default());
            self.found(evaluator, segment, &mut |evaluator, node| {
                late.extend(
                    self.shown(evaluator, node, &mut shown)?.filter(|shown| shown.at.segment < segment),
                );
                Ok(true)
            })?;
            Ok(late.into_iter().collect())
        })
    }
}

/// Whether a union may select an element with this name.
fn may_select(union: &Union, name: &[u8], html: bool) -> bool {
    let accepts = |step: &Step| {
        step.axis != Axis::Attribute && step.test != Test::Text && step.test.accepts(name, html)
    };
    union.paths.iter().any(|path| path.steps.last().is_none_or(accepts))
}
