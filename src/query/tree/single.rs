//! Short cuts for the commonest node: one whose text is a single value.

use std::rc::Rc;

use super::{Block, Document, Node, NodeKind, View};
use crate::column::EntryReader;
use crate::error::Result;
use crate::markup::text::Reading;
use crate::structure::shape::Slot;
use crate::structure::template::Role;

/// Stands for a text without spelling it. Equal ids have equal texts, but one text may have many ids.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::query) struct TextId {
    segment: u32,
    stored: ValueHome,
    /// The same bytes are another text under another reading, or with other entities declared.
    reading: Reading,
    scope: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum ValueHome {
    InTemplate { template: u32, slot: usize },
    InTable { column: usize, entry: u32 },
}

/// What finding ids keeps from one node to the next: a reader for each column of the latest segment.
#[derive(Clone, Default)]
pub(in crate::query) struct TextIds {
    segment: u32,
    readers: Vec<EntryReader>,
}

impl TextIds {
    fn reader(&mut self, view: &View, column: usize) -> &mut EntryReader {
        if self.segment != view.number || self.readers.is_empty() {
            self.segment = view.number;
            self.readers = vec![EntryReader::default(); view.segment.columns.len()];
        }
        &mut self.readers[column]
    }
}

/// A slot of an event.
struct EventSlot {
    block: Rc<Block>,
    index: usize,
    slot: usize,
}

impl Document {
    /// Where a node's text is, if it is known to be one value.
    #[inline]
    fn single_value(&mut self, node: Node) -> Result<Option<EventSlot>> {
        if !matches!(node.kind, NodeKind::Attribute(_) | NodeKind::Element) {
            return Ok(None);
        }
        let (block, index) = self.locate(node.at)?;
        if let NodeKind::Attribute(slot) = node.kind {
            return Ok(Some(EventSlot { block, index, slot: slot as usize }));
        }
        // If the next event closes anything it closes this element, so its lead is all the content.
        let next = index + 1;
        let is_leaf = block.brief(index).role == Role::Open
            && next < block.events.len()
            && block.brief(next).closes > 0
            && block.brief(next).has_text;
        Ok(is_leaf.then_some(EventSlot { block, index: next, slot: 0 }))
    }

    /// Appends XPath's string value.
    pub fn append_text(&mut self, node: Node, out: &mut String) -> Result<()> {
        match self.single_value(node)? {
            Some(EventSlot { block, index, slot }) => self.slot_text(&block, index, slot, out),
            None => self.each_text(node, &mut |text| {
                out.push_str(text);
                Ok(())
            }),
        }
    }

    /// An id for a node's text, if a template or a table column stores that once for many nodes.
    pub fn text_id(&mut self, node: Node, ids: &mut TextIds) -> Result<Option<TextId>> {
        let Some(EventSlot { block, index, slot }) = self.single_value(node)? else { return Ok(None) };
        let view = &block.view;
        let shape = block.shape(index);
        let stored = if let Slot::Literal(_) = shape.slot(slot) {
            ValueHome::InTemplate { template: block.events[index], slot }
        } else {
            let (column, number) = block.place_in_column(index, slot);
            match ids.reader(view, column).entry(&view.segment.columns, column, number)? {
                Some(entry) => ValueHome::InTable { column, entry },
                None => return Ok(None),
            }
        };
        let scope = view.segment.scopes.0.partition_point(|&(first, _)| first <= block.at(index).event);
        Ok(Some(TextId { segment: view.number, stored, reading: shape.slot_reading(slot), scope }))
    }
}
