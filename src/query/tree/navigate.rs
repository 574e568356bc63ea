//! Parents, depths, and where elements and text nodes end.

use std::ops::Range;
use std::rc::Rc;

use super::block::ELSEWHERE;
use super::{Block, Document, Node, NodeKind, Position, ROOT, View};
use crate::error::{Result, damaged, ensure};
use crate::structure::outline::Enclosure;
use crate::structure::template::Role;

impl Block {
    fn element(&self, number: u32) -> Result<Node> {
        match (number as usize).checked_sub(self.events.len()) {
            None => Ok(self.at(number as usize).node(NodeKind::Element)),
            Some(outer) => Ok(self.nesting()?.outer[outer]),
        }
    }

    /// The depth of the element around an event's markup.
    #[inline]
    pub fn depth_at_markup(&self, index: usize) -> Result<u32> {
        Ok(self.nesting()?.around[index].1)
    }

    /// The depth of the element around an event's lead.
    #[inline]
    pub fn depth_at_lead(&self, index: usize) -> Result<u32> {
        Ok(self.depth_at_markup(index)? + self.brief(index).closes)
    }

    /// The element around an event's lead.
    fn around_lead(&self, index: usize) -> Result<Node> {
        match index.checked_sub(1) {
            None => self.nesting().map(|nesting| nesting.outer[nesting.outer.len() - 1]),
            Some(before) if self.brief(before).role == Role::Open => self.element(before as u32),
            Some(before) => self.element(self.nesting()?.around[before].0),
        }
    }
}

impl Document {
    /// An element that is open where the latest block's segment starts, as that segment knows it.
    /// So climbing to a document's top element does not open the segment where that starts.
    #[inline]
    pub(super) fn inherited(&self, node: Node) -> Option<(&Rc<View>, &Enclosure)> {
        let view = &self.blocks.first()?.view;
        if node.at.segment >= view.number || node.kind != NodeKind::Element {
            return None;
        }
        let outline = &view.segment.outline;
        let enclosures = outline.enclosures.get(1..=outline.checkpoints[0].top.index())?;
        let start = |enclosure: &Enclosure| Position {
            segment: view.number.wrapping_sub(enclosure.opened.segments_back),
            event: enclosure.opened.event,
        };
        enclosures.binary_search_by_key(&node.at, start).ok().map(|index| (view, &enclosures[index]))
    }

    /// The root is its own parent. A text node's position may be that of any lead.
    pub fn parent(&mut self, node: Node) -> Result<Node> {
        let parent = match (node.kind, self.inherited(node)) {
            (NodeKind::Root, _) => return Ok(ROOT),
            (_, Some((_, enclosure))) if enclosure.depth == 1 => ROOT,
            (_, Some((view, enclosure))) => {
                view.node_of(&view.segment.outline.enclosures[enclosure.parent.index()])?
            }
            (NodeKind::Attribute(_) | NodeKind::Namespace(_), _) => node.at.node(NodeKind::Element),
            (NodeKind::Text, _) => {
                let (block, index) = self.locate(node.at)?;
                block.around_lead(index)?
            }
            (NodeKind::Element | NodeKind::Comment | NodeKind::Instruction, _) => {
                let (block, index) = self.locate(node.at)?;
                block.element(block.nesting()?.around[index].0)?
            }
        };
        ensure(parent < node, "an element starts after its content")?;
        Ok(parent)
    }

    /// The number of a node's ancestors, the root among them.
    pub fn depth(&mut self, node: Node) -> Result<u32> {
        if node == ROOT {
            return Ok(0);
        }
        if let Some((_, enclosure)) = self.inherited(node) {
            return Ok(enclosure.depth);
        }
        let (block, index) = self.locate(node.at)?;
        Ok(match node.kind {
            NodeKind::Text => block.depth_at_lead(index)? + 1,
            NodeKind::Attribute(_) | NodeKind::Namespace(_) => block.depth_at_markup(index)? + 2,
            NodeKind::Root | NodeKind::Element | NodeKind::Comment | NodeKind::Instruction => {
                block.depth_at_markup(index)? + 1
            }
        })
    }

    /// A node and the elements around it, innermost first.
    pub fn lineage(&mut self, mut node: Node) -> Result<Vec<Node>> {
        let mut lineage = Vec::new();
        while node != ROOT {
            lineage.push(node);
            node = self.parent(node)?;
        }
        Ok(lineage)
    }

    /// The event that closes the element which starts at `start`; for an empty-element tag, that tag.
    pub fn end(&mut self, start: Position) -> Result<Position> {
        Ok(self.end_within(start, u32::MAX)?.unwrap_or(start))
    }

    /// As [`Document::end`], or `None` if that is in a segment after `last`.
    pub fn end_within(&mut self, start: Position, last: u32) -> Result<Option<Position>> {
        let (block, index) = self.locate(start)?;
        if block.brief(index).role != Role::Open {
            return Ok(Some(start));
        }
        // A leaf is read without working out how its block nests.
        if index + 1 < block.events.len() && block.brief(index + 1).closes > 0 {
            return Ok(Some(start.next()));
        }
        let end = block.nesting()?.ends[index];
        if end != ELSEWHERE {
            return Ok(Some(block.at(end as usize)));
        }
        self.closing(block.depth_at_markup(index)? + 1, start.segment, block.number + 1, last)
    }

    /// The event that closes what is open at `depth` where a block starts, unless it is in a
    /// segment after `last`.
    pub fn closing(
        &mut self,
        depth: u32,
        segment: u32,
        mut from: usize,
        last: u32,
    ) -> Result<Option<Position>> {
        for segment in segment..=last {
            let view = self.view(segment)?;
            let outline = &view.segment.outline;
            if let Some(checkpoint) =
                outline.checkpoints[from..outline.blocks()].iter().find(|checkpoint| checkpoint.floor < depth)
            {
                let block = self.locate(view.at(checkpoint.event))?.0;
                let nesting = block.nesting()?;
                let outer =
                    Some((depth - nesting.floor) as usize).filter(|&outer| outer < nesting.outer.len());
                let end = outer
                    .map(|outer| nesting.ends[block.events.len() + outer])
                    .filter(|&end| end != ELSEWHERE);
                return end
                    .map(|end| Some(block.at(end as usize)))
                    .ok_or_else(|| damaged("an element does not end where its checkpoint says"));
            }
            from = 0;
        }
        Ok(None)
    }

    /// The event before `at`, in whichever segment.
    pub fn previous(&mut self, mut at: Position) -> Result<Option<Position>> {
        while at.event == 0 {
            let Some(segment) = at.segment.checked_sub(1) else { return Ok(None) };
            at = Position { segment, event: self.view(segment)?.segment.outline.end().event };
        }
        Ok(Some(Position { event: at.event - 1, ..at }))
    }

    /// Whether an event's lead has at least one character of text.
    #[inline]
    fn has_characters(&mut self, block: &Block, index: usize) -> Result<bool> {
        if !block.brief(index).has_text || !block.view.has_empty_entity {
            return Ok(block.brief(index).has_text);
        }
        let mut text = String::new();
        self.slot_text(block, index, 0, &mut text).map(|()| !text.is_empty())
    }

    /// Whether an event's lead is the start of a text node.
    pub fn starts_text(&mut self, mut at: Position) -> Result<bool> {
        let (block, index) = self.locate(at)?;
        if !block.brief(index).has_text
            || block.depth_at_lead(index)? == 0
            || !self.has_characters(&block, index)?
        {
            return Ok(false);
        }
        while let Some(before) = self.previous(at)? {
            let (block, index) = self.locate(before)?;
            let brief = block.brief(index);
            if brief.role != Role::Glue || brief.closes > 0 || self.has_characters(&block, index)? {
                return Ok(brief.role != Role::Glue || brief.closes > 0);
            }
            at = before;
        }
        Ok(true)
    }

    /// The last event of a text node.
    pub fn text_end(&mut self, mut at: Position) -> Result<Position> {
        loop {
            let brief = self.locate(at).map(|(block, index)| block.brief(index))?;
            if brief.role != Role::Glue || brief.closes > 0 {
                return Ok(at);
            }
            match self.existing(at.next())? {
                Some(next) => at = next,
                None => return Ok(at),
            }
        }
    }

    /// The next stretch of the events from `from` up to and with `last` that lies in one block.
    /// Moves `from` past it.
    pub fn stretch(
        &mut self,
        from: &mut Position,
        last: Position,
    ) -> Result<Option<(Rc<Block>, Range<usize>)>> {
        let Some(at) = (if *from <= last { self.existing(*from)? } else { None }).filter(|at| *at <= last)
        else {
            return Ok(None);
        };
        let (block, index) = self.locate(at)?;
        let end =
            if block.holds(last) { (last.event - block.first) as usize + 1 } else { block.events.len() };
        *from = block.at(end);
        Ok(Some((block, index..end)))
    }
}
