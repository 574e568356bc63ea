//! Search without a path: the attribute or the innermost element that holds each occurrence.

use std::ops::Range;

use regex::Regex;

use crate::error::Result;
use crate::markup::words::{Class, class};
use crate::query::evaluate::{Evaluator, Flow, Visit};
use crate::query::node_test::is_namespace_declaration;
use crate::query::pattern::{Pattern, Words};
use crate::query::scan::{Hits, Need, Place, ValueTest};
use crate::query::tree::{Document, Kind, Node, NodeText, Position, ROOT};

/// A lead near a hit.
struct Lead {
    at: Position,
    text: String,
    depth: u32,
    /// The depth at the markup after it, and whether that is a tag.
    after: u32,
    tag: bool,
}

fn lead(document: &mut Document, at: Position) -> Result<Lead> {
    let ((block, index), mut text) = (document.locate(at)?, String::new());
    let depth = block.depth_at_lead(index)?;
    if block.brief(index).has_text && depth > 0 {
        document.slot_text(&block, index, 0, &mut text)?;
    }
    Ok(Lead { at, text, depth, after: block.depth_at_markup(index)?, tag: block.is_tag(index) })
}

/// The leads on one side of `centre` that a match which overlaps it can reach, nearest first.
fn neighbours(document: &mut Document, centre: &Lead, forward: bool, words: &Words) -> Result<Vec<Lead>> {
    let (mut found, mut letters) = (Vec::<Lead>::new(), 0);
    while letters <= words.letters {
        let latest = found.last().unwrap_or(centre);
        let edge = if forward { latest.text.chars().next_back() } else { latest.text.chars().next() };
        if forward && latest.after == 0
            || !words.has_gaps && edge.is_some_and(|edge| class(edge) == Class::Separator)
        {
            break;
        }
        let Some(at) =
            (if forward { document.existing(latest.at.next())? } else { document.previous(latest.at)? })
        else {
            break;
        };
        let next = lead(document, at)?;
        if !forward && next.after == 0 {
            break;
        }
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
    if centre.text.chars().all(|character| class(character) == Class::Separator) {
        return Ok(Vec::new());
    }
    let (mut leads, after) =
        (neighbours(document, &centre, false, words)?, neighbours(document, &centre, true, words)?);
    let middle = leads.len();
    leads.reverse();
    leads.extend([centre].into_iter().chain(after));
    let (mut window, mut ends) = (NodeText::default(), Vec::new());
    for lead in &leads {
        window.text.push_str(&lead.text);
        ends.push(window.text.len());
        if lead.tag {
            window.mark_tag();
        }
    }
    let mut depths = Vec::new();
    words.phrases.each(&window.text, &window.tags, false, &mut |Range { start, end }| {
        let (first, last) = (ends.partition_point(|&at| at <= start), ends.partition_point(|&at| at < end));
        if (first..=last).contains(&middle) {
            depths.push(leads[first..last].iter().map(|lead| lead.after).fold(leads[middle].depth, u32::min));
        }
        true
    });
    depths.sort_unstable_by(|a, b| b.cmp(a));
    depths.dedup();
    let (mut node, mut depth, mut holders) =
        (document.parent(at.node(Kind::Text))?, leads[middle].depth, Vec::new());
    for wanted in depths {
        (wanted..std::mem::replace(&mut depth, wanted))
            .try_for_each(|_| document.parent(node).map(|parent| node = parent))?;
        holders.push(node);
    }
    Ok(holders)
}

/// Visits the holders of the matches that have an anchor word in a segment, in the order of those
/// words. A holder may come more than once, and may start in an earlier segment.
pub(super) fn each(
    evaluator: &mut Evaluator,
    segment: u32,
    pattern: &Pattern,
    words: &Words,
    visit: Visit,
) -> Result<Flow> {
    let view = evaluator.document.view(segment)?;
    let hits = match Need::text(Place::Anywhere, ValueTest::Holds(pattern.clone())) {
        Some(need) if !view.visible.is_empty() => Hits::find(&view, &need)?.unwrap_or_default(),
        _ => Hits::default(),
    };
    for number in (0..view.segment.outline.blocks()).filter(|&number| hits.reach(&view, number)) {
        let block = evaluator.document.locate(view.at(view.segment.outline.checkpoints[number].event))?.0;
        for (index, slot) in
            hits.within(&block).into_iter().filter(|&(index, _)| view.is_visible(block.at(index).event))
        {
            let (at, document) = (block.at(index), &mut evaluator.document);
            let holders = match slot {
                0 => around_lead(document, at, words)?,
                _ if is_namespace_declaration(block.shape(index).slot_name(slot as usize)) => continue,
                _ => Vec::from_iter(
                    words
                        .phrases
                        .occurs(&document.text(at.node(Kind::Attribute(slot)))?, false)
                        .then_some(at.node(Kind::Attribute(slot))),
                ),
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
    pub fn new(regex: &'a Regex) -> Self {
        let anchors = ["^", "$", r"\b", r"\B", r"\A", r"\z", r"\<", r"\>"];
        RegexHolders {
            regex,
            hereditary: !anchors.iter().any(|anchor| regex.as_str().contains(anchor)),
            barren: ROOT,
        }
    }

    pub fn holds(&mut self, document: &mut Document, node: Node) -> Result<bool> {
        if node.kind == Kind::Element && node < self.barren {
            return Ok(false);
        }
        let NodeText { text, children, .. } = document.text_with_tags(node)?;
        let mut matches = self.regex.find_iter(&text).peekable();
        if self.hereditary && node.kind == Kind::Element && matches.peek().is_none() {
            self.barren = document.end(node.at)?.node(Kind::Element);
        }
        Ok(matches.any(|found| {
            let child = children.get(children.partition_point(|child| child.end < found.end()));
            child.is_none_or(|child| child.start > found.start())
        }))
    }
}
