//! Parents, ends, children and descendants.

use std::ops::Range;
use std::rc::Rc;

use super::block::ELSEWHERE;
use super::{Block, Document, Kind, Node, Position, ROOT};
use crate::error::{Result, damaged, ensure};
use crate::query::xpath::{Step, Test};
use crate::structure::template::Role;

impl Block {
    fn element(&self, number: u32) -> Result<Node> {
        match (number as usize).checked_sub(self.events.len()) {
            None => Ok(self.at(number as usize).node(Kind::Element)),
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

/// A walk over the children of a node, or over its attributes.
#[derive(Clone, Copy)]
pub(in crate::query) struct Children {
    /// Of their parent.
    depth: u32,
    next: Next,
}

#[derive(Clone, Copy)]
enum Next {
    Lead(Position),
    Markup(Position),
    /// Whatever follows this element, whose end is not looked for until then.
    After(Position),
    /// The attribute in this slot, if the element has so many.
    Attribute(Position, u32),
    Done,
}

impl Children {
    /// The next child that may pass a step's test. Elements that cannot are skipped in a tight loop.
    pub fn next_for(&mut self, document: &mut Document, step: &Step) -> Result<Option<Node>> {
        if let Next::Lead(at) | Next::Markup(at) | Next::After(at) = self.next
            && step.test != Test::Text
            && let Some(at) = document.existing(at)?
        {
            let (block, mut index) = document.locate(at)?;
            let (nesting, wanted) = (block.nesting()?, block.view.elements(step));
            let mut after = matches!(self.next, Next::After(_));
            loop {
                if !after && (nesting.around[index].1 < self.depth || wanted[block.events[index] as usize]) {
                    break;
                }
                let next = if block.brief(index).role == Role::Open {
                    nesting.ends[index] as usize
                } else {
                    index + 1
                };
                if next >= block.events.len() {
                    break;
                }
                (index, after, self.next) = (next, false, Next::Markup(block.at(next)));
            }
        }
        self.next(document, step.test == Test::Text)
    }

    /// The next element or, with `texts`, element or text node.
    pub fn next(&mut self, document: &mut Document, texts: bool) -> Result<Option<Node>> {
        loop {
            match self.next {
                Next::Done => return Ok(None),
                Next::Attribute(at, slot) => {
                    let (block, index) = document.locate(at)?;
                    self.next = Next::Attribute(at, slot + 1);
                    return Ok((slot as usize <= block.shape(index).attributes.len())
                        .then_some(at.node(Kind::Attribute(slot))));
                }
                Next::After(element) => self.next = Next::Markup(document.end(element)?),
                Next::Lead(at) => {
                    let at = document.existing(at)?;
                    self.next = at.map_or(Next::Done, Next::Markup);
                    if let Some(at) = at.filter(|_| texts)
                        && document.starts_text(at)?
                    {
                        return Ok(Some(at.node(Kind::Text)));
                    }
                }
                Next::Markup(at) => {
                    let (block, index) = document.locate(at)?;
                    let role = block.brief(index).role;
                    if block.depth_at_markup(index)? < self.depth {
                        self.next = Next::Done;
                        return Ok(None);
                    }
                    self.next = if role == Role::Open { Next::After(at) } else { Next::Lead(at.next()) };
                    if role.is_element() && (self.depth > 0 || block.view.is_visible(at.event)) {
                        return Ok(Some(at.node(Kind::Element)));
                    }
                }
            }
        }
    }
}

impl Document {
    /// The root is its own parent. A text node's position may be that of any lead.
    pub fn parent(&mut self, node: Node) -> Result<Node> {
        let parent = match node.kind {
            Kind::Root => return Ok(ROOT),
            Kind::Attribute(_) => node.at.node(Kind::Element),
            Kind::Text => self.locate(node.at).and_then(|(block, index)| block.around_lead(index))?,
            Kind::Element => self
                .locate(node.at)
                .and_then(|(block, index)| block.element(block.nesting()?.around[index].0))?,
        };
        ensure(parent < node, "an element starts after its content").map(|()| parent)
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

    pub fn children(&mut self, node: Node) -> Result<Children> {
        match node.kind {
            Kind::Root => Ok(Children { depth: 0, next: Next::Lead(ROOT.at) }),
            Kind::Element => {
                let (block, index) = self.locate(node.at)?;
                let next = if block.brief(index).role == Role::Open {
                    Next::Lead(node.at.next())
                } else {
                    Next::Done
                };
                Ok(Children { depth: block.depth_at_markup(index)? + 1, next })
            }
            _ => Ok(Children { depth: 0, next: Next::Done }),
        }
    }

    /// A node and its siblings or, for an attribute, all those of its element.
    pub fn peers(&mut self, node: Node) -> Result<Children> {
        match node.kind {
            Kind::Attribute(_) => Ok(Children { depth: 0, next: Next::Attribute(node.at, 1) }),
            _ => self.parent(node).and_then(|parent| self.children(parent)),
        }
    }

    /// The peers after a node.
    pub fn following(&mut self, node: Node) -> Result<Children> {
        let (block, index) = self.locate(node.at)?;
        Ok(match (node.kind, block.brief(index).role) {
            (Kind::Attribute(slot), _) => Children { depth: 0, next: Next::Attribute(node.at, slot + 1) },
            (Kind::Text, _) => Children { depth: block.depth_at_lead(index)?, next: Next::Markup(node.at) },
            (_, Role::Open) => Children { depth: block.depth_at_markup(index)?, next: Next::After(node.at) },
            _ => Children { depth: block.depth_at_markup(index)?, next: Next::Lead(node.at.next()) },
        })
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
