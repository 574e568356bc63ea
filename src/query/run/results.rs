//! A query's results that start in one segment: in document order, and each once.

use std::collections::BTreeSet;

use super::holders::{self, RegexHolders};
use super::select::{NodeFinder, Proven};
use super::verify::Verifier;
use crate::code::page::Lazy;
use crate::error::Result;
use crate::query::evaluate::{Context, Evaluator, Flow, Order, Visit};
use crate::query::node_test::NodeTest;
use crate::query::pattern::Matcher;
use crate::query::plan::{Back, Hop, Plan, PlanTarget, Shown};
use crate::query::scan::is_hereditary;
use crate::query::tree::{ByDepth, Document, Node, NodeKind, ROOT, View};
use crate::query::xpath::Expr;
use crate::structure::name::Name;
use crate::structure::outline::Enclosure;

/// For each segment: the results that are found there but start in an earlier one. All threads share it.
/// It is `None` for a segment in which no node can match.
pub(super) struct Late(Vec<Option<Box<Lazy<Vec<Node>>>>>);

impl Late {
    pub fn new(matching: &[bool]) -> Late {
        Late(matching.iter().map(|may_match| may_match.then(Box::default)).collect())
    }

    fn may_match(&self, segment: u32) -> bool {
        self.0[segment as usize].is_some()
    }
}

/// One thread's means of finding results.
pub(super) struct Results<'a> {
    plan: &'a Plan,
    matching: Matching<'a>,
    showing: Option<Showing<'a>>,
    late: &'a Late,
}

/// Finds the nodes that match, before any is replaced by the element to show.
struct Matching<'a> {
    plan: &'a Plan,
    /// Absent for a sequence, and for a search without a path whose holders are found from their hits.
    finder: Option<NodeFinder<'a>>,
}

/// Finds the element to show for a node.
struct Showing<'a> {
    members: Membership<'a>,
    /// The answer for the elements around the latest node. Without it each node would climb to the
    /// root, which is quadratic where nesting is deep.
    nearest: ByDepth<Option<Node>>,
}

enum Membership<'a> {
    Verified(Verifier<'a>),
    /// The list is made when it is first needed.
    Listed(&'a Expr, Option<Vec<Node>>),
}

impl<'a> Results<'a> {
    pub fn new(plan: &'a Plan, late: &'a Late) -> Results<'a> {
        let finder = match &plan.target {
            PlanTarget::Holders(_) if plan.located.is_some() => None,
            PlanTarget::Selection(selection) | PlanTarget::Holders(selection) => {
                Some(NodeFinder::new(selection))
            }
            PlanTarget::Sequence(_) | PlanTarget::Value(_) => None,
        };
        let members = plan.show.as_ref().map(|shown| match shown {
            Shown::Trails(trails) => Membership::Verified(Verifier::new(trails)),
            Shown::Nodes(expr) => Membership::Listed(expr, None),
        });
        let showing = members.map(|members| Showing { members, nearest: ByDepth::default() });
        Results { plan, matching: Matching { plan, finder }, showing, late }
    }

    /// The number of results in a segment, if that is known without finding them.
    pub fn count(&self, evaluator: &mut Evaluator, segment: u32) -> Result<Option<u64>> {
        match (&self.matching.finder, &self.showing) {
            (Some(finder), None) => finder.count(evaluator, segment),
            _ => Ok(None),
        }
    }

    /// Visits the results that start in a segment or, for a sequence, in any that the query wants.
    pub fn each(&mut self, evaluator: &mut Evaluator, segment: u32, visit: Visit) -> Result<()> {
        if let PlanTarget::Sequence(expr) = &self.plan.target {
            return self.each_of_sequence(evaluator, expr, visit);
        }
        if self.matching.finder.is_some() && self.showing.is_none() {
            return self.matching.each(evaluator, segment, visit).map(drop);
        }
        // An outer element can turn out to be a result after an inner one, so results wait until
        // nothing that starts before them can still become one.
        let mut waiting = BTreeSet::new();
        for later in followers(self.plan, self.late, &mut evaluator.document, segment)? {
            waiting.extend(self.late(evaluator, later)?.iter().filter(|node| node.at.segment == segment));
        }
        if !self.late.may_match(segment) {
            return visit_all(waiting, evaluator, visit);
        }
        let mut horizons = ByDepth::default();
        let flow = self.matching.each(evaluator, segment, &mut |evaluator, node| {
            waiting.extend(
                shown(&mut self.showing, evaluator, node)?.filter(|shown| shown.at.segment == segment),
            );
            let horizon = horizon(self.plan, &mut evaluator.document, segment, node, &mut horizons)?;
            while let Some(&first) = waiting.first().filter(|&&first| first < horizon) {
                waiting.remove(&first);
                if visit(evaluator, first)?.stops() {
                    return Ok(Flow::Stop);
                }
            }
            Ok(Flow::Continue)
        })?;
        if flow.stops() {
            return Ok(());
        }
        visit_all(waiting, evaluator, visit)
    }

    fn each_of_sequence(&mut self, evaluator: &mut Evaluator, expr: &Expr, visit: Visit) -> Result<()> {
        let query = &self.plan.query;
        let is_wanted = |node: &Node| query.segments.contains(&(node.at.segment as usize));
        let mut to_show = BTreeSet::new();
        let _ = evaluator.nodes(expr, Context::of(ROOT), Order::Document, &mut |evaluator, node| {
            if self.showing.is_some() {
                if holds_pattern(query.matcher(), &mut evaluator.document, node)? {
                    to_show.extend(shown(&mut self.showing, evaluator, node)?.filter(is_wanted));
                }
                Ok(Flow::Continue)
            } else if is_wanted(&node) && holds_pattern(query.matcher(), &mut evaluator.document, node)? {
                visit(evaluator, node)
            } else {
                Ok(Flow::stop_if(node.at.segment as usize >= query.segments.end))
            }
        })?;
        visit_all(to_show, evaluator, visit)
    }

    fn late(&mut self, evaluator: &mut Evaluator, segment: u32) -> Result<&'a [Node]> {
        let Some(late) = &self.late.0[segment as usize] else { return Ok(&[]) };
        let late = late.get(|| {
            let mut late = BTreeSet::new();
            let _ = self.matching.each(evaluator, segment, &mut |evaluator, node| {
                late.extend(
                    shown(&mut self.showing, evaluator, node)?.filter(|shown| shown.at.segment < segment),
                );
                Ok(Flow::Continue)
            })?;
            Ok(late.into_iter().collect())
        })?;
        Ok(late)
    }
}

fn visit_all(nodes: BTreeSet<Node>, evaluator: &mut Evaluator, visit: Visit) -> Result<()> {
    for node in nodes {
        if visit(evaluator, node)?.stops() {
            break;
        }
    }
    Ok(())
}

impl Matching<'_> {
    fn each(&mut self, evaluator: &mut Evaluator, segment: u32, visit: Visit) -> Result<Flow> {
        let query = &self.plan.query;
        let Some(finder) = &mut self.finder else {
            return match (&self.plan.located, query.matcher()) {
                (Some(located), Some(matcher)) => holders::each(evaluator, segment, located, matcher, visit),
                _ => Ok(Flow::Continue),
            };
        };
        match (&self.plan.target, query.matcher()) {
            (_, None) => finder.each(evaluator, segment, visit),
            (PlanTarget::Holders(_), Some(Matcher::Regex(regex))) => {
                let mut holders = RegexHolders::new(regex, query.pattern.as_ref().is_some_and(is_hereditary));
                finder.each(evaluator, segment, &mut |evaluator, node| {
                    if holders.holds(&mut evaluator.document, node)? {
                        visit(evaluator, node)
                    } else {
                        Ok(Flow::Continue)
                    }
                })
            }
            (_, matcher) => finder.each_known(evaluator, segment, &mut |evaluator, node, known| {
                if known == Proven::HoldsPattern || holds_pattern(matcher, &mut evaluator.document, node)? {
                    visit(evaluator, node)
                } else {
                    Ok(Flow::Continue)
                }
            }),
        }
    }
}

/// True if there is no pattern.
fn holds_pattern(matcher: Option<&Matcher>, document: &mut Document, node: Node) -> Result<bool> {
    let Some(matcher) = matcher else { return Ok(true) };
    if node != ROOT {
        let whole = document.text_with_tags(node)?;
        return Ok(whole.find(matcher).is_some());
    }
    // No match crosses top-level elements.
    let mut holds = false;
    document.each_top(|document, top| {
        holds = holds || holds_pattern(Some(matcher), document, top)?;
        Ok(())
    })?;
    Ok(holds)
}

/// The result that a matching node gives.
fn shown(showing: &mut Option<Showing>, evaluator: &mut Evaluator, mut node: Node) -> Result<Option<Node>> {
    let Some(Showing { members, nearest }) = showing else { return Ok(Some(node)) };
    let mut depth = evaluator.document.depth(node)?;
    let mut passed = Vec::new();
    let shown = loop {
        if let Some(&known) = nearest.get(depth, node) {
            break known;
        }
        if node == ROOT {
            break None;
        }
        passed.push((depth, node));
        if node.kind == NodeKind::Element && members.contains(evaluator, node)? {
            break Some(node);
        }
        node = evaluator.document.parent(node)?;
        depth = depth.saturating_sub(1);
    };
    for (depth, node) in passed {
        nearest.set(depth, node, shown);
    }
    Ok(shown)
}

impl Membership<'_> {
    fn contains(&mut self, evaluator: &mut Evaluator, node: Node) -> Result<bool> {
        match self {
            Membership::Verified(verifier) => verifier.selects(evaluator, node),
            Membership::Listed(_, Some(list)) => Ok(list.binary_search(&node).is_ok()),
            Membership::Listed(expr, list) => {
                Ok(list.insert(evaluator.list(expr, Context::of(ROOT))?).binary_search(&node).is_ok())
            }
        }
    }
}

/// Whether an element with this name may be one to show.
fn may_show(plan: &Plan, name: &Name) -> bool {
    let accepts = |last: &Hop| match &last.step.test {
        _ if last.back == Back::Owner => false,
        NodeTest::Name(test) => test.may_accept(name),
        NodeTest::Node => true,
        NodeTest::Text | NodeTest::Comment | NodeTest::Instruction(_) => false,
    };
    match &plan.show {
        Some(Shown::Trails(trails)) => trails.iter().any(|trail| trail.hops.last().is_some_and(accepts)),
        Some(Shown::Nodes(_)) => true,
        None => false,
    }
}

/// The least depth of an element that may hold a match which none of its children holds.
fn shallowest(plan: &Plan, view: &View) -> u32 {
    match plan.query.matcher().and_then(Matcher::words) {
        _ if plan.located.is_none() => u32::MAX,
        Some(words) if !words.has_gaps => view.segment.tables.shallowest,
        _ => 1,
    }
}

/// The outermost element around `node`, of those in this segment, that may yet be a result.
fn horizon(
    plan: &Plan,
    document: &mut Document,
    segment: u32,
    node: Node,
    known: &mut ByDepth<Option<Node>>,
) -> Result<Node> {
    let shallowest = shallowest(plan, &*document.view(segment)?);
    let mut around = node;
    let mut depth = document.depth(node)?;
    let mut passed = Vec::new();
    let mut horizon = loop {
        around = document.parent(around)?;
        depth = depth.saturating_sub(1);
        match known.get(depth, around) {
            Some(&known) => break known,
            None if around == ROOT || around.at.segment < segment => break None,
            None => passed.push((depth, around)),
        }
    };
    for (depth, around) in passed.into_iter().rev() {
        let (block, index) = document.locate(around.at)?;
        let name = block.view.segment.tables.name(block.shape(index).name);
        if horizon.is_none() && (depth >= shallowest || may_show(plan, name)) {
            horizon = Some(around);
        }
        known.set(depth, around, horizon);
    }
    Ok(horizon.unwrap_or(node))
}

/// The later segments in which an element that starts in `segment` may become a result.
fn followers(plan: &Plan, late: &Late, document: &mut Document, segment: u32) -> Result<Vec<u32>> {
    let is_shown =
        |view: &View, enclosure: &Enclosure| may_show(plan, view.segment.tables.name(enclosure.opened.name));
    let mut followers = Vec::new();
    let view = document.view(segment)?;
    let outline = &view.segment.outline;
    let mut unfinished =
        outline.open_at(outline.blocks()).filter(|enclosure| enclosure.opened.segments_back == 0);
    if !unfinished.any(|enclosure| plan.located.is_some() || is_shown(&view, enclosure)) {
        return Ok(followers);
    }
    for later in segment + 1..document.segments() {
        if document.archive().earliest_open_at(later as usize) > segment as usize {
            break;
        }
        if !late.may_match(later) {
            continue;
        }
        let view = document.view(later)?;
        let started_here = |enclosure: &&Enclosure| enclosure.opened.segments_back == later - segment;
        let open = Vec::from_iter(view.segment.outline.open_at(0).filter(started_here));
        if open.is_empty() {
            break;
        }
        let may_hold =
            |enclosure: &Enclosure| plan.show.is_none() && enclosure.depth >= shallowest(plan, &view);
        if open.into_iter().any(|enclosure| is_shown(&view, enclosure) || may_hold(enclosure)) {
            followers.push(later);
        }
    }
    Ok(followers)
}
