//! A block as a query sees it: how its events nest, and where their values are.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::view::{Brief, View};
use super::{Node, Position, ROOT};
use crate::error::{Result, damaged, ensure};
use crate::structure::ids::ColumnId;
use crate::structure::shape::{Shape, Slot};
use crate::structure::template::{Role, Template};

/// An element that does not end in its block.
pub(super) const ELSEWHERE: u32 = u32::MAX;
/// From this slot on, a value is found through a table.
const WIDE: usize = 64;

/// How the events of a block nest.
pub(super) struct Nesting {
    /// For each event: the element around its markup, and that element's depth. An element is
    /// its event's index or, from the block's length on, an index into `outer`.
    pub around: Vec<(u32, u32)>,
    /// For each element: the event that closes it, or [`ELSEWHERE`].
    pub ends: Vec<u32>,
    /// The elements open at the block's start that it may touch, outermost first.
    pub outer: Vec<Node>,
    /// The depth of the first of those.
    pub floor: u32,
}

pub(in crate::query) struct Block {
    pub view: Rc<View>,
    pub number: usize,
    pub first: u32,
    pub events: Vec<u32>,
    nesting: OnceCell<Nesting>,
    /// An event, and the values of each column that are used before it.
    cursor: RefCell<(usize, Vec<u32>)>,
    /// The latest event with many attributes that was read, and for each of its slots the column
    /// and how many of its values went there before. Counting anew for each would be quadratic.
    wide: RefCell<(usize, Vec<(ColumnId, u32)>)>,
    /// The offset of each event in the segment's text.
    pub(super) offsets: OnceCell<Vec<u32>>,
}

impl Block {
    pub fn new(number: usize, view: Rc<View>) -> Result<Block> {
        let mut events = Vec::new();
        view.reader.borrow_mut().events(&view.segment, number, &mut events)?;
        let first = view.segment.outline.checkpoints[number].event;
        Ok(Block {
            view,
            number,
            first,
            events,
            nesting: OnceCell::new(),
            cursor: Default::default(),
            wide: Default::default(),
            offsets: OnceCell::new(),
        })
    }

    #[inline]
    pub fn holds(&self, at: Position) -> bool {
        at.segment == self.view.number && (at.event.wrapping_sub(self.first) as usize) < self.events.len()
    }

    #[inline]
    pub fn at(&self, index: usize) -> Position {
        self.view.at(self.first + index as u32)
    }

    #[inline]
    pub fn brief(&self, index: usize) -> Brief {
        self.view.briefs[self.events[index] as usize]
    }

    #[inline]
    pub fn template(&self, index: usize) -> &Template {
        &self.view.segment.tables.templates[self.events[index] as usize]
    }

    #[inline]
    pub fn shape(&self, index: usize) -> &Shape {
        self.view.segment.tables.shape(self.template(index))
    }

    #[inline]
    pub(super) fn nesting(&self) -> Result<&Nesting> {
        match self.nesting.get() {
            Some(nesting) => Ok(nesting),
            None => self.nest().map(|nesting| self.nesting.get_or_init(|| nesting)),
        }
    }

    fn nest(&self) -> Result<Nesting> {
        let outline = &self.view.segment.outline;
        let length = self.events.len();
        let floor = outline.checkpoints[self.number].floor;
        let mut outer = Vec::new();
        for enclosure in outline.open_at(self.number).take_while(|enclosure| enclosure.depth >= floor) {
            outer.push(self.view.node_of(enclosure)?);
        }
        if floor == 0 {
            outer.push(ROOT);
        }
        outer.reverse();
        let mut stack: Vec<u32> = (length as u32..).take(outer.len()).collect();
        stack.resize(outer.len() + length + 1, 0);
        // The last place takes the writes of events that close nothing, which saves a branch.
        let spare = (length + outer.len()) as u32;
        let mut ends = vec![ELSEWHERE; spare as usize + 1];
        let mut top = outer.len() - 1;
        let mut around = vec![(0, 0); length];
        for ((index, &event), around) in (0u32..).zip(&self.events).zip(&mut around) {
            let Brief { closes, role, .. } = self.view.briefs[event as usize];
            let below =
                top.checked_sub(closes as usize).ok_or_else(|| damaged("an event closes too much"))?;
            ends[std::hint::select_unpredictable(closes > 0, stack[top], spare) as usize] = index;
            if closes > 1 {
                for &element in stack[below + 1..top].iter() {
                    ends[element as usize] = index;
                }
            }
            *around = (stack[below], floor + below as u32);
            stack[below + 1] = index;
            top = below + usize::from(role == Role::Open);
        }
        let depth = outline.enclosure(outline.checkpoints[self.number + 1].top).depth;
        ensure(floor + top as u32 == depth, "a block does not lead to the next checkpoint")?;
        Ok(Nesting { around, ends, outer, floor })
    }

    /// Calls `take` with the bytes in a slot of an event.
    #[inline]
    pub fn value<T>(&self, index: usize, slot: usize, take: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let shape = self.shape(index);
        if let Slot::Literal(_) = shape.slot(slot) {
            return Ok(take(&shape.bytes[shape.slot(slot).range()]));
        }
        let (column, number) = self.place_in_column(index, slot);
        Ok(take(self.view.reader.borrow_mut().value(&self.view.segment, column, number)?))
    }

    /// The column of a value that was cut out, and its number there.
    #[inline]
    pub(super) fn place_in_column(&self, index: usize, slot: usize) -> (usize, u32) {
        let shape = self.shape(index);
        let columns = &self.template(index).columns;
        let (column, passed) = if slot < WIDE {
            let earlier = shape.slots().take(slot).filter(|slot| slot.is_cut()).count();
            (
                columns[earlier],
                columns[..earlier].iter().filter(|&&other| other == columns[earlier]).count() as u32,
            )
        } else {
            self.wide_slot(index, slot)
        };
        (column.index(), self.used_before(index, column.index()).wrapping_add(passed))
    }

    #[cold]
    fn wide_slot(&self, index: usize, slot: usize) -> (ColumnId, u32) {
        let (latest, slots) = &mut *self.wide.borrow_mut();
        if *latest != index || slots.is_empty() {
            let mut passed = vec![0; self.view.segment.columns.len()];
            *latest = index;
            *slots = vec![(ColumnId::default(), 0); self.shape(index).attributes.len() + 1];
            for (slot, &column) in self.shape(index).cuts().zip(&self.template(index).columns) {
                slots[slot] = (column, passed[column.index()]);
                passed[column.index()] += 1;
            }
        }
        slots[slot]
    }

    /// Calls `take` with each stretch of an event's bytes, and for a value with its slot.
    pub fn pieces(&self, index: usize, mut take: impl FnMut(&[u8], Option<usize>)) -> Result<()> {
        let shape = self.shape(index);
        let columns = &self.template(index).columns;
        let mut copied = 0;
        let mut cut = columns.iter();
        let mut passed = Vec::new();
        for (position, slot) in shape.slots().enumerate() {
            take(&shape.bytes[copied..slot.range().start], None);
            copied = slot.range().end;
            let column = if slot.is_cut() { cut.next() } else { None };
            let Some(&column) = column else {
                take(&shape.bytes[slot.range()], Some(position));
                continue;
            };
            let mut number = self.used_before(index, column.index());
            if columns.len() > 1 {
                // A tag may send any number of values to one column.
                passed.resize(self.view.segment.columns.len(), 0u32);
                number = number.wrapping_add(passed[column.index()]);
                passed[column.index()] += 1;
            }
            take(
                self.view.reader.borrow_mut().value(&self.view.segment, column.index(), number)?,
                Some(position),
            );
        }
        take(&shape.bytes[copied..], None);
        Ok(())
    }

    /// Moves the cursor to an event, from wherever is nearest.
    fn used_before(&self, index: usize, column: usize) -> u32 {
        let (at, used) = &mut *self.cursor.borrow_mut();
        let segment = &self.view.segment;
        let length = self.events.len();
        if used.is_empty() || at.abs_diff(index) > index.min(length - index) + segment.columns.len() {
            let from_end = length - index < index;
            *used = (0..segment.columns.len())
                .map(|column| segment.outline.used(column)[self.number + usize::from(from_end)])
                .chain([0])
                .collect();
            *at = if from_end { length } else { 0 };
        }
        let passed = index.min(*at)..index.max(*at);
        // Adding the greatest number takes one away.
        let change = if *at <= index { 1 } else { u32::MAX };
        for &event in &self.events[passed] {
            let brief = self.view.briefs[event as usize];
            used[brief.column.index()] = used[brief.column.index()].wrapping_add(change);
            if brief.several {
                for &column in &segment.tables.templates[event as usize].columns[1..] {
                    used[column.index()] = used[column.index()].wrapping_add(change);
                }
            }
        }
        *at = index;
        used[column]
    }
}
