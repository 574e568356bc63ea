//! Search without a path: the attribute or the innermost element that holds each occurrence.

use std::ops::Range;

use hashbrown::HashSet;
use regex::Regex;

use super::threads;
use crate::error::Result;
use crate::json;
use crate::markup::words::{Class, class};
use crate::model::key::SOFT_HYPHEN;
use crate::query::evaluate::{Evaluator, Flow, Visit};
use crate::query::node_test::is_namespace_declaration;
use crate::query::pattern::{Matcher, Words};
use crate::query::plan::Located;
use crate::query::scan::{AsciiSet, Found, Hits};
use crate::query::tree::{Document, Node, NodeKind, NodeText, Position, ROOT};

/// The most leads on one side of a hit that are searched along with it for a regular expression.
const FARTHEST: usize = 64;

/// A lead near a hit.
struct NearbyLead {
    at: Position,
    text: String,
    depth: u32,
    /// The depth at the markup after it, and whether that is a tag.
    after: u32,
    tag: bool,
    /// A JSON value ends after it.
    ends_value: bool,
}

fn lead(document: &mut Document, at: Position) -> Result<NearbyLead> {
    let (block, index) = document.locate(at)?;
    let mut text = String::new();
    let depth = block.depth_at_lead(index)?;
    let brief = block.brief(index);
    if (brief.has_text || brief.has_padding) && depth > 0 {
        document.slot_text(&block, index, 0, &mut text)?;
    }
    Ok(NearbyLead {
        at,
        text,
        depth,
        after: block.depth_at_markup(index)?,
        tag: block.is_tag(index),
        ends_value: brief.ends_value,
    })
}

/// The lead next to `latest`, unless a top-level element or a JSON value ends between them.
fn beside(document: &mut Document, latest: &NearbyLead, forward: bool) -> Result<Option<NearbyLead>> {
    if forward && (latest.after == 0 || latest.ends_value) {
        return Ok(None);
    }
    let at = if forward { document.existing(latest.at.next())? } else { document.previous(latest.at)? };
    let next = at.map(|at| lead(document, at)).transpose()?;
    Ok(next.filter(|next| forward || next.after > 0 && !next.ends_value))
}

/// The leads on one side of `centre` that a match which overlaps it can reach, nearest first.
fn neighbours(
    document: &mut Document,
    centre: &NearbyLead,
    forward: bool,
    words: &Words,
) -> Result<Vec<NearbyLead>> {
    let mut found = Vec::<NearbyLead>::new();
    let mut letters = 0;
    while letters <= words.letters {
        let latest = found.last().unwrap_or(centre);
        let edge = if forward { latest.text.chars().next_back() } else { latest.text.chars().next() };
        if !words.has_gaps && edge.is_some_and(|edge| class(edge) == Class::Separator) {
            break;
        }
        let Some(next) = beside(document, latest, forward)? else { break };
        letters += next
            .text
            .chars()
            .filter(|&character| class(character) != Class::Separator)
            .take(words.letters + 1)
            .count();
        found.push(next);
    }
    Ok(found)
}

/// The innermost element around each match that overlaps the lead at `at`.
fn around_lead(document: &mut Document, at: Position, words: &Words) -> Result<Vec<Node>> {
    let centre = lead(document, at)?;
    // A match is found from its letters. Looking around each of many blank leads would be quadratic.
    if centre.text.chars().all(|character| class(character) == Class::Separator && character != SOFT_HYPHEN) {
        return Ok(Vec::new());
    }
    let mut leads = neighbours(document, &centre, false, words)?;
    let after = neighbours(document, &centre, true, words)?;
    let middle = leads.len();
    leads.reverse();
    leads.extend([centre].into_iter().chain(after));
    let mut window = NodeText::default();
    let mut ends = Vec::new();
    for lead in &leads {
        window.text.push_str(&lead.text);
        ends.push(window.text.len());
        if lead.tag {
            window.mark_tag();
        }
    }
    let mut depths = Vec::new();
    words.phrases.each(&window.text, &window.tags, &mut |Range { start, end }| {
        let first = ends.partition_point(|&at| at <= start);
        let last = ends.partition_point(|&at| at < end);
        if (first..=last).contains(&middle) {
            depths.push(leads[first..last].iter().map(|lead| lead.after).fold(leads[middle].depth, u32::min));
        }
        true
    });
    depths.sort_unstable_by(|a, b| b.cmp(a));
    depths.dedup();
    let mut node = document.parent(at.node(NodeKind::Text))?;
    let mut depth = leads[middle].depth;
    let mut holders = Vec::new();
    for wanted in depths {
        (wanted..std::mem::replace(&mut depth, wanted))
            .try_for_each(|_| document.parent(node).map(|parent| node = parent))?;
        holders.push(node);
    }
    Ok(holders)
}

/// As [`neighbours`], up to a character that no match holds. `None` if that is too far away.
fn within_reach(
    document: &mut Document,
    centre: &NearbyLead,
    forward: bool,
    alphabet: AsciiSet,
) -> Result<Option<Vec<NearbyLead>>> {
    let excluded = |character| alphabet.excludes(character);
    let mut found = Vec::<NearbyLead>::new();
    if if forward { centre.text.ends_with(excluded) } else { centre.text.starts_with(excluded) } {
        return Ok(Some(found));
    }
    while found.len() < FARTHEST {
        let Some(next) = beside(document, found.last().unwrap_or(centre), forward)? else {
            return Ok(Some(found));
        };
        let ends_matches = next.text.contains(excluded);
        found.push(next);
        if ends_matches {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// The elements around the lead at `at` whose text has a match that overlaps it and that no single
/// child holds. Those in `tested` have been searched whole.
///
/// No match holds an excluded character, so the matches between two of them are the same whatever
/// lies beyond. Each element is therefore searched only in its share of the leads within reach.
fn regex_around_lead(
    document: &mut Document,
    at: Position,
    regex: &Regex,
    alphabet: AsciiSet,
    tested: &mut HashSet<Node>,
) -> Result<Vec<Node>> {
    let centre = lead(document, at)?;
    let mut node = document.parent(at.node(NodeKind::Text))?;
    let mut holders = Vec::new();
    let before = within_reach(document, &centre, false, alphabet)?;
    let (Some(mut leads), Some(after)) = (before, within_reach(document, &centre, true, alphabet)?) else {
        while node != ROOT && tested.insert(node) {
            if RegexHolders::new(regex, false).holds(document, node)? {
                holders.push(node);
            }
            node = document.parent(node)?;
        }
        return Ok(holders);
    };
    let middle = leads.len();
    leads.reverse();
    leads.extend([centre].into_iter().chain(after));
    let mut own = middle..middle + 1;
    for depth in (1..=leads[middle].depth).rev() {
        let inner = own.clone();
        own.start -= leads[..own.start].iter().rev().take_while(|lead| lead.after >= depth).count();
        own.end += leads[own.end - 1..leads.len() - 1].iter().take_while(|lead| lead.after >= depth).count();
        let innermost = depth == leads[middle].depth;
        if innermost || own != inner {
            let length = |range: Range<usize>| leads[range].iter().map(|lead| lead.text.len()).sum::<usize>();
            // The text of the lead itself, or else of the child that holds it.
            let held = length(own.start..inner.start)..length(own.start..inner.end);
            let centre = length(own.start..middle)..length(own.start..middle + 1);
            let text: String = leads[own.clone()].iter().map(|lead| lead.text.as_str()).collect();
            let mut overlapping = regex
                .find_iter(&text)
                .filter(|found| found.start() < centre.end && found.end() > centre.start);
            if overlapping.any(|found| innermost || found.start() < held.start || found.end() > held.end) {
                holders.push(node);
            }
        }
        if own.len() == leads.len() {
            break;
        }
        node = document.parent(node)?;
    }
    Ok(holders)
}

/// Visits the holders of the matches that have an anchor in a segment, in the order of those
/// anchors. A holder may come more than once, and may start in an earlier segment.
pub(super) fn each(
    evaluator: &mut Evaluator,
    segment: u32,
    located: &Located,
    matcher: &Matcher,
    visit: Visit,
) -> Result<Flow> {
    let view = evaluator.document.view(segment)?;
    let allowed = evaluator.document.threads();
    if view.visible.is_empty() {
        return Ok(Flow::Continue);
    }
    let Some(mut hits) = Hits::find(&view, &located.need, threads::for_a_scan(allowed))? else {
        return Ok(Flow::Continue);
    };
    let mut tested = HashSet::new();
    while let Some(number) = hits.next_block(threads::for_a_scan(allowed))? {
        let block = evaluator.document.locate(view.at(view.segment.outline.checkpoints[number].event))?.0;
        for Found { index, slot, doubtful } in hits.within(&block) {
            let at = block.at(index);
            let document = &mut evaluator.document;
            if !view.is_visible(at.event) {
                continue;
            }
            let holders = match (slot, matcher, located.alphabet) {
                (1.., ..) if is_namespace_declaration(block.shape(index).slot_name(slot as usize)) => {
                    continue;
                }
                (1.., ..) => {
                    let attribute = at.node(NodeKind::Attribute(slot));
                    let holds = !doubtful || matcher.find(&document.text(attribute)?, &[]).is_some();
                    Vec::from_iter(holds.then_some(attribute))
                }
                // The first block may start in the middle of a word, where the segment was cut.
                (0, Matcher::Words(words), _) if !doubtful && !words.has_gaps && number > 0 => {
                    Vec::from_iter(
                        Some(document.parent(at.node(NodeKind::Text))?).filter(|&parent| parent != ROOT),
                    )
                }
                (0, Matcher::Words(words), _) => around_lead(document, at, words)?,
                (0, Matcher::Regex(regex), Some(alphabet)) => {
                    regex_around_lead(document, at, regex, alphabet, &mut tested)?
                }
                (0, Matcher::Regex(_), None) => continue,
            };
            for holder in holders {
                if visit(evaluator, holder)?.stops() {
                    return Ok(Flow::Stop);
                }
            }
        }
    }
    Ok(Flow::Continue)
}

/// Tests nodes in document order for a match that none of their children holds by itself.
pub(super) struct RegexHolders<'a> {
    regex: &'a Regex,
    /// A match in part of a text is a match in all of it, as the expression has no anchor.
    hereditary: bool,
    /// The elements before this one lie in an element without a match.
    barren: Node,
}

impl<'a> RegexHolders<'a> {
    pub fn new(regex: &'a Regex, hereditary: bool) -> Self {
        RegexHolders { regex, hereditary, barren: ROOT }
    }

    pub fn holds(&mut self, document: &mut Document, node: Node) -> Result<bool> {
        if node.kind == NodeKind::Element && node < self.barren {
            return Ok(false);
        }
        // No match runs from one JSON value into the next.
        if document.json_type(node)?.is_some_and(json::JsonType::is_container) {
            return Ok(false);
        }
        let NodeText { text, children, .. } = document.text_with_tags(node)?;
        let mut matches = self.regex.find_iter(&text).peekable();
        if self.hereditary && node.kind == NodeKind::Element && matches.peek().is_none() {
            self.barren = document.end(node.at)?.node(NodeKind::Element);
        }
        Ok(matches.any(|found| {
            let child = children.get(children.partition_point(|child| child.end < found.end()));
            child.is_none_or(|child| child.start > found.start())
        }))
    }
}
