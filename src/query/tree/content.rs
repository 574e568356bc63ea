//! A node's text, its source and its place in its file.

use std::ops::Range;

use super::siblings::LaterSiblings;
use super::{Block, Document, Node, NodeKind, Position, View};
use crate::error::Result;
use crate::json;
use crate::markup::text::to_utf8;
use crate::model::values::Buffer;
use crate::query::node_test::NodeTest;
use crate::query::pattern::Matcher;
use crate::structure::part::Part;
use crate::structure::template::Role;

/// What a walk over a node's text meets.
enum TextPiece<'a> {
    Text(&'a str),
    /// A tag, and then the depth within the node.
    Tag(u32),
    /// The end of a JSON value.
    ValueEnd,
}

/// A node's text, with what search needs to know of the tags in it.
#[derive(Default)]
pub(in crate::query) struct NodeText {
    pub text: String,
    /// The offsets where tags were, in order.
    pub tags: Vec<usize>,
    /// The text of each child element.
    pub children: Vec<Range<usize>>,
    /// The offsets where JSON values end, in order.
    value_ends: Vec<usize>,
}

impl NodeText {
    /// The first match. In JSON each value is searched by itself.
    pub fn find(&self, matcher: &Matcher) -> Option<Range<usize>> {
        if self.value_ends.is_empty() {
            return matcher.find(&self.text, &self.tags);
        }
        let starts = [0].into_iter().chain(self.value_ends.iter().copied());
        starts.zip(&self.value_ends).find_map(|(start, &end)| {
            let found = matcher.find(&self.text[start..end], &[])?;
            Some(start + found.start..start + found.end)
        })
    }

    pub fn mark_tag(&mut self) {
        if self.tags.last() != Some(&self.text.len()) {
            self.tags.push(self.text.len());
        }
    }
}

impl Block {
    /// Tells a distant source that the values of these events are about to be read.
    #[inline]
    fn announce(&self, indexes: Range<usize>) -> Result<()> {
        self.view.reader.borrow_mut().announce(&self.view.segment, self.number, &self.events[indexes])
    }

    /// Whether an event's markup is where an element starts or ends.
    pub fn is_tag(&self, index: usize) -> bool {
        let brief = self.brief(index);
        brief.closes > 0 || brief.role.is_element()
    }

    /// If an event starts a JSON value: the end of its markup, which is the value's own.
    fn opener(&self, index: usize) -> Option<&'static str> {
        self.view.segment.tables.name(self.shape(index).name).json.map(json::JsonType::opener)
    }

    /// Whether an event's markup starts with the quote that ends a JSON string.
    fn has_closing_quote(&self, index: usize) -> bool {
        let within = self.view.segment.tables.name(self.template(index).placement.within);
        let shape = self.shape(index);
        within.json == Some(json::JsonType::String)
            && shape.bytes[shape.lead.range().end..].starts_with(b"\"")
    }

    /// The offset in the segment's text where a node starts.
    fn offset(&self, index: usize, kind: NodeKind) -> Result<u32> {
        if self.offsets.get().is_none() {
            let mut offsets = Vec::new();
            let mut offset = self.view.segment.outline.checkpoints[self.number].offset;
            for index in 0..self.events.len() {
                offsets.push(offset);
                self.pieces(index, |bytes, _| offset = offset.saturating_add(bytes.len() as u32))?;
            }
            self.offsets.get_or_init(|| offsets);
        }
        // Before a node come the cut values of earlier slots, and some of the shape's own bytes.
        let shape = self.shape(index);
        let (slots, own) = match kind {
            NodeKind::Element if self.opener(index).is_some() => {
                (usize::MAX, shape.bytes.len().saturating_sub(self.opener(index).map_or(0, str::len)))
            }
            NodeKind::Attribute(slot) => (slot as usize, shape.attributes[slot as usize - 1].name.start),
            NodeKind::Element | NodeKind::Comment | NodeKind::Instruction | NodeKind::Namespace(_) => {
                (1, shape.lead.range().end)
            }
            NodeKind::Root | NodeKind::Text => (0, 0),
        };
        let mut offset = self.offsets.get().map_or(0, |offsets| offsets[index] as usize) + own;
        self.pieces(index, |bytes, slot| {
            offset += if slot.is_some_and(|slot| slot < slots && shape.slot(slot).is_cut()) {
                bytes.len()
            } else {
                0
            }
        })?;
        Ok(offset as u32)
    }
}

impl Document {
    /// Appends the text in a slot of an event.
    #[inline]
    pub fn slot_text(&mut self, block: &Block, index: usize, slot: usize, out: &mut String) -> Result<()> {
        let reading = block.shape(index).slot_reading(slot);
        let entities = block.view.segment.scopes.at(block.at(index).event);
        block.value(index, slot, |bytes| self.decoder.decode(bytes, reading, entities, out))?
    }

    /// The first and the last event whose leads are an element's or a text node's.
    pub fn content(&mut self, node: Node) -> Result<(Position, Position)> {
        Ok(if node.kind == NodeKind::Text {
            (node.at, self.text_end(node.at)?)
        } else {
            (node.at.next(), self.end(node.at)?)
        })
    }

    /// Calls `take` with each top-level element.
    pub fn each_top(&mut self, mut take: impl FnMut(&mut Document, Node) -> Result<()>) -> Result<()> {
        let mut tops = LaterSiblings::children_of(self, super::ROOT)?;
        while let Some(top) = tops.next(self, &NodeTest::ANY_NAME)? {
            take(self, top)?;
        }
        Ok(())
    }

    /// Walks over a node's text, so that it need never be in memory whole.
    fn each_piece(&mut self, node: Node, take: &mut dyn FnMut(TextPiece) -> Result<()>) -> Result<()> {
        let mut text = String::new();
        match node.kind {
            NodeKind::Root => return self.each_top(|document, top| document.each_piece(top, take)),
            NodeKind::Attribute(slot) => {
                let (block, index) = self.locate(node.at)?;
                self.slot_text(&block, index, slot as usize, &mut text)?;
                return take(TextPiece::Text(&text));
            }
            NodeKind::Comment => return take(TextPiece::Text(&self.remark(node.at)?)),
            NodeKind::Instruction => return take(TextPiece::Text(&self.instruction(node.at)?.data)),
            NodeKind::Namespace(index) => return take(TextPiece::Text(&self.namespace(node.at, index)?.uri)),
            NodeKind::Element | NodeKind::Text => {}
        }
        let (mut from, last) = self.content(node)?;
        let mut depth = 0u32;
        while let Some((block, indexes)) = self.stretch(&mut from, last)? {
            block.announce(indexes.clone())?;
            for index in indexes {
                let brief = block.brief(index);
                if brief.has_text || brief.has_padding && depth > 0 {
                    text.clear();
                    self.slot_text(&block, index, 0, &mut text)?;
                    take(TextPiece::Text(&text))?;
                }
                if brief.ends_value {
                    take(TextPiece::ValueEnd)?;
                }
                if brief.closes > 0 {
                    depth = depth.saturating_sub(brief.closes);
                    take(TextPiece::Tag(depth))?;
                }
                // The last event's markup follows the node.
                if brief.role.is_element() && block.at(index) != last {
                    take(TextPiece::Tag(depth + 1))?;
                    if brief.role == Role::Open { depth += 1 } else { take(TextPiece::Tag(depth))? }
                }
            }
        }
        Ok(())
    }

    /// As [`Document::each_piece`], without the tags.
    pub fn each_text(&mut self, node: Node, take: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
        self.each_piece(node, &mut |piece| {
            if let TextPiece::Text(text) = piece { take(text) } else { Ok(()) }
        })
    }

    /// XPath's string value.
    pub fn text(&mut self, node: Node) -> Result<String> {
        let mut whole = String::new();
        self.each_text(node, &mut |text| {
            whole.push_str(text);
            Ok(())
        })?;
        Ok(whole)
    }

    pub fn text_with_tags(&mut self, node: Node) -> Result<NodeText> {
        let mut whole = NodeText::default();
        let mut child = None;
        self.each_piece(node, &mut |piece| {
            match piece {
                TextPiece::Text(text) => whole.text.push_str(text),
                TextPiece::ValueEnd if whole.value_ends.last() == Some(&whole.text.len()) => {}
                TextPiece::ValueEnd => whole.value_ends.push(whole.text.len()),
                TextPiece::Tag(depth) => {
                    whole.mark_tag();
                    match depth {
                        0 => whole.children.extend(child.take().map(|start| start..whole.text.len())),
                        _ => child = child.or(Some(whole.text.len())),
                    }
                }
            }
            Ok(())
        })?;
        Ok(whole)
    }

    /// Walks over the source, in UTF-8, of an element, a comment or an instruction; or over another
    /// node's text.
    pub fn each_source(&mut self, node: Node, take: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
        match node.kind {
            NodeKind::Root => return self.each_top(|document, top| document.each_source(top, take)),
            NodeKind::Element => {}
            NodeKind::Comment | NodeKind::Instruction => return take(&self.remark_source(node.at)?),
            NodeKind::Text | NodeKind::Attribute(_) | NodeKind::Namespace(_) => {
                return self.each_text(node, take);
            }
        }
        let mut from = node.at;
        let last = self.end(node.at)?;
        let depth = self.locate(node.at).and_then(|(block, index)| block.depth_at_markup(index))?;
        while let Some((block, indexes)) = self.stretch(&mut from, last)? {
            block.announce(indexes.clone())?;
            let mut source = Buffer::new(block.view.segment.store().limit);
            if indexes.len() == block.events.len() && !block.holds(node.at) && !block.holds(last) {
                block.view.reader.borrow_mut().render(&block.view.segment, block.number, &mut source)?;
            } else {
                for index in indexes {
                    let first = block.at(index) == node.at;
                    let closing = block.at(index) == last && last != node.at;
                    // The last event's markup is the element's only if it is its own end tag.
                    let markup = !closing
                        || block.brief(index).role == Role::Close && block.depth_at_markup(index)? == depth;
                    if first && let Some(opener) = block.opener(index) {
                        source.push(opener.as_bytes());
                        continue;
                    }
                    match (first, markup) {
                        (true, _)
                            if block.shape(index).lead.is_cut()
                                && block.template(index).columns.len() == 1 =>
                        {
                            source.push(&block.shape(index).bytes)
                        }
                        (_, true) => block.pieces(index, |bytes, slot| {
                            source.push(if first && slot == Some(0) { &[] } else { bytes })
                        })?,
                        (_, false) => {
                            block.value(index, 0, |bytes| source.push(bytes))?;
                            if block.has_closing_quote(index) {
                                source.push(b"\"");
                            }
                        }
                    }
                }
            }
            source.check()?;
            take(&to_utf8(source.as_slice()))?;
        }
        Ok(())
    }

    /// The name of a node's file.
    pub fn file(&mut self, node: Node) -> Result<String> {
        if self.segments() == 0 {
            return Ok(String::new());
        }
        Ok(to_utf8(&self.view(node.at.segment)?.part(node.at.event)?.0.entry.name).into())
    }

    /// The offset of a node among the original bytes of its file.
    pub fn offset(&mut self, node: Node) -> Result<u64> {
        if node.kind == NodeKind::Root {
            return Ok(0);
        }
        let (block, index) = self.locate(node.at)?;
        let (part, start) = block.view.part(node.at.event)?;
        let offset = block.offset(index, node.kind)?;
        let within = match part.charset {
            None => offset.saturating_sub(start).into(),
            Some(_) => block.view.ruler.borrow_mut().measure(&block.view, part, start..offset)?,
        };
        Ok(part.continues_at.unwrap_or(0) + within)
    }
}

/// Measures converted text in original bytes, going on from where it last stopped.
#[derive(Default)]
pub(super) struct Ruler {
    /// A stretch of the segment's text, and its original length.
    measured: Range<u32>,
    length: u64,
    /// The latest block, rendered.
    block: Option<(usize, Buffer)>,
}

impl Ruler {
    fn measure(&mut self, view: &View, part: &Part, text: Range<u32>) -> Result<u64> {
        let segment = &view.segment;
        let checkpoints = &view.segment.outline.checkpoints;
        if self.measured.start != text.start || self.measured.end > text.end {
            self.measured = text.start..text.start;
            self.length = 0;
        }
        while self.measured.end < text.end.min(segment.outline.end().offset) {
            let number = checkpoints.partition_point(|checkpoint| checkpoint.offset <= self.measured.end) - 1;
            let rendered = match self.block.take_if(|(latest, _)| *latest == number) {
                Some((_, rendered)) => rendered,
                None => {
                    let mut rendered = Buffer::new(segment.store().limit);
                    view.reader.borrow_mut().render(segment, number, &mut rendered)?;
                    rendered
                }
            };
            let first = checkpoints[number].offset;
            let end = text.end.min(checkpoints[number + 1].offset);
            let piece = &rendered.as_slice()[(self.measured.end - first) as usize..(end - first) as usize];
            self.length += part.original(piece, self.measured.end - text.start).len() as u64;
            self.measured.end = end;
            self.block = Some((number, rendered));
        }
        Ok(self.length)
    }
}
