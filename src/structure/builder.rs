//! Collects the events of a segment, whatever their syntax, and says when it has enough.

use std::collections::VecDeque;
use std::sync::Arc;

use super::ids::{NameId, ShapeId};
use super::name::Name;
use super::numbering::Numbering;
use super::outline::Opened;
use super::parsed::{Parsed, Span};
use super::shape::Shape;
use super::template::{Placement, Role};
use crate::markup::encoding::Patch;
use crate::markup::entities::Entities;
use crate::markup::text::Reading;

/// Each event and value counts as at least this many bytes, which bounds a segment's memory.
const ITEM: usize = 6;
/// So does each distinct placement, beyond the number that any real vocabulary of tags stays within.
const PLACEMENT_COST: usize = 512;
const FREE_PLACEMENTS: usize = 1 << 16;
/// And each patch. Not its `size_of`, because cuts must be the same on every platform.
const PATCH_COST: usize = 24;

/// A cut is looked for from so large a part of the target before it, and is made by that much after it.
pub(super) const LEEWAY: usize = 8;
/// So large a part past the target, the least depth since the target is good enough for a cut.
const PATIENCE: usize = 10;
/// Entities pack about so many times, so repeating them costs that much less.
const ENTITY_RATIO: usize = 16;

/// An open element.
struct StackedElement {
    name: NameId,
    segment: u32,
    event: u32,
}

/// What the builder found out about a shape. A syntax keeps it for that shape's next event.
#[derive(Clone, Copy)]
pub(super) struct Memo {
    name: NameId,
    segment: u32,
    placement: Placement,
    number: u32,
}

/// An event to add.
pub(super) struct Event<'a> {
    pub shape: &'a Shape,
    /// Of its element, if its role has one.
    pub name: &'a Name,
    pub closes: usize,
    pub role: Role,
    /// In bytes, with its values.
    pub length: usize,
}

#[derive(Default)]
pub(super) struct Builder {
    pub parsed: Parsed,
    /// The bytes of text that the segment's events stand for.
    pub length: usize,
    /// Of the next event, in its file.
    pub offset: u64,
    /// The file's patches that no part has taken yet.
    pub patches: VecDeque<Patch>,
    /// Names and other bytes that the segment holds beside its text.
    pub extra: usize,
    /// The file has passed a limit.
    pub too_deep: bool,
    pub tag_too_long: bool,
    /// The file's markup has shown that it is not well-formed XML.
    pub untidy: bool,
    target: usize,
    /// What every segment must repeat from earlier ones, roughly in bytes.
    repeated_bytes: usize,
    /// The least depth in the last stretch before the target: the depth between records.
    record_depth: usize,
    /// The least since the target. It serves if the former was the end of a list of records.
    later_depth: Option<usize>,
    stack: Vec<StackedElement>,
    names: Numbering<Name>,
    shapes: Numbering<Shape>,
    placements: Numbering<Placement>,
    segment: u32,
    entities: Arc<Entities>,
}

impl Builder {
    /// For segments of about `target` bytes.
    pub fn new(target: usize) -> Builder {
        let mut builder = Builder { target, ..Builder::default() };
        builder.take();
        builder
    }

    /// The number of open elements.
    #[inline]
    pub fn depth(&self) -> usize {
        self.stack.len()
    }

    /// How many of the patches lie in the events so far.
    #[inline]
    fn patches_passed(&self) -> usize {
        if self.patches.is_empty() { 0 } else { self.patches.partition_point(|patch| patch.at < self.offset) }
    }

    /// Removes the patches that lie in the events so far.
    pub fn take_patches(&mut self) -> Vec<Patch> {
        let count = self.patches_passed();
        self.extra += count * PATCH_COST;
        self.patches.drain(..count).collect()
    }

    #[inline]
    fn size(&self) -> usize {
        let items = ITEM * (self.parsed.events.len() + self.parsed.values.len());
        let placements = PLACEMENT_COST * self.placements.len().saturating_sub(FREE_PLACEMENTS);
        self.length.max(items).max(placements) + self.extra + self.patches_passed() * PATCH_COST
    }

    pub fn has_reached_target(&self) -> bool {
        self.size() >= self.target
    }

    /// Whether the segment should end before the next event: between records, if one ends within
    /// the [`LEEWAY`].
    #[inline]
    pub fn is_full(&mut self) -> bool {
        let size = self.size();
        if size < self.target - self.target / LEEWAY || self.parsed.events.is_empty() {
            return false;
        }
        let target = self.target.max(self.repeated_bytes);
        if size >= target && (self.depth() <= self.record_depth || size > target + target / LEEWAY) {
            return true;
        }
        let patient_until = target + target / PATIENCE;
        if size > patient_until && self.later_depth.is_some_and(|least| self.depth() <= least) {
            return true;
        }
        if (target..=patient_until).contains(&size) {
            self.later_depth = Some(self.later_depth.map_or(self.depth(), |least| least.min(self.depth())));
        }
        self.record_depth = self.record_depth.min(self.depth());
        false
    }

    /// Hands over the segment so far, without its text, and starts the next.
    pub fn take(&mut self) -> Parsed {
        let mut done = std::mem::take(&mut self.parsed);
        done.names = std::mem::take(&mut self.names).into_list();
        done.shapes = std::mem::take(&mut self.shapes).into_list();
        done.placements = std::mem::take(&mut self.placements).into_list();
        self.segment += 1;
        self.length = 0;
        self.extra = 0;
        self.record_depth = usize::MAX;
        self.later_depth = None;
        // The first name is `NameId::NONE`.
        self.names.of(Name::default());
        for element in &mut self.stack {
            element.name = NameId(self.names.of_borrowed(&done.names[element.name.index()]));
            let segments_back = self.segment - element.segment;
            self.parsed.open.push(Opened { name: element.name, segments_back, event: element.event });
        }
        if !self.entities.is_empty() {
            self.parsed.scopes.0.push((0, self.entities.clone()));
        }
        let entities: usize = self.entities.own.iter().map(|(name, text)| name.len() + text.len()).sum();
        self.repeated_bytes = self.stack.len() + entities / ENTITY_RATIO;
        done
    }

    /// Puts `entities` in force from the next event on.
    pub fn declare(&mut self, entities: Entities) {
        if *self.entities != entities {
            self.entities = Arc::new(entities);
            self.parsed.scopes.0.push((self.parsed.events.len() as u32, self.entities.clone()));
        }
    }

    /// Makes room for so many more events and values, or as many as a segment may have.
    pub fn reserve(&mut self, events: usize, values: usize) {
        let most = self.target / ITEM;
        self.parsed.events.reserve(events.min(most));
        self.parsed.values.reserve(values.min(most));
    }

    /// Adds a value of the next event, which lies `start` bytes into that.
    #[inline]
    pub fn push_value(&mut self, start: u32, length: u32) {
        self.parsed.values.push(Span { start: self.length as u32 + start, length });
    }

    /// Adds an event, after its values.
    #[inline(always)]
    pub fn push(&mut self, event: Event, memo: &mut Option<Memo>) {
        let within = self.stack.last().map_or(NameId::NONE, |element| element.name);
        let known = memo.filter(|memo| memo.segment == self.segment);
        let (shape, name) = match known {
            Some(memo) => (memo.placement.shape, memo.name),
            None => self.number_shape(&event),
        };
        let placement = Placement { shape, within, closes: event.closes as u32, role: event.role };
        let number = match known {
            Some(memo) if memo.placement == placement => memo.number,
            _ => {
                let number = self.placements.of(placement);
                *memo = Some(Memo { segment: self.segment, placement, name, number });
                number
            }
        };
        self.stack.truncate(self.stack.len() - event.closes);
        if event.role == Role::Open {
            self.stack.push(StackedElement {
                name,
                segment: self.segment,
                event: self.parsed.events.len() as u32,
            });
        }
        self.parsed.events.push(number);
        self.length += event.length;
        self.offset += event.length as u64;
    }

    #[cold]
    fn number_shape(&mut self, event: &Event) -> (ShapeId, NameId) {
        let name =
            if event.role.is_element() { NameId(self.names.of_borrowed(event.name)) } else { NameId::NONE };
        (ShapeId(self.shapes.of(Shape { name, ..event.shape.clone() })), name)
    }

    /// Adds an event that is so many bytes of lead and nothing else.
    pub fn push_lead(&mut self, reading: Reading, length: usize, memo: &mut Option<Memo>) {
        self.push_value(0, length as u32);
        let shape = &Shape::unmarked(reading, true);
        self.push(Event { shape, name: &Name::default(), closes: 0, role: Role::Glue, length }, memo);
    }

    /// Closes whatever a file leaves open, with an event that has no bytes.
    pub fn end_file(&mut self) {
        if !self.stack.is_empty() {
            let shape = &Shape::unmarked(Reading::Text, false);
            let event =
                Event { shape, name: &Name::default(), closes: self.depth(), role: Role::Glue, length: 0 };
            self.push(event, &mut None);
        }
        self.declare(Entities::default());
    }
}
