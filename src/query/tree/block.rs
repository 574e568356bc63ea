//! A segment and a block as a query sees them.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use globset::GlobSet;

use super::content::Ruler;
use super::keys::keyed_names;
use super::{Node, NodeKind, Position, ROOT};
use crate::archive::render::SegmentReader;
use crate::archive::segment::Segment;
use crate::error::{Result, damaged, ensure};
use crate::markup::text::{Reading, to_utf8};
use crate::query::node_test::{NameTest, Names, NodeTest};
use crate::structure::outline::Frame;
use crate::structure::part::Part;
use crate::structure::template::{Name, Role, Shape, Slot, Template};

/// An element that does not end in its block.
pub(super) const ELSEWHERE: u32 = u32::MAX;
/// From this slot on, a value is found through a table.
const WIDE: usize = 64;

/// What the loops over a block need of a template.
#[derive(Clone, Copy)]
pub(in crate::query) struct Brief {
    pub closes: u32,
    /// The column of its first value, or one past the last column.
    column: u16,
    several: bool,
    pub role: Role,
    pub has_text: bool,
    /// Its lead is text only of the elements around the one that holds it.
    pub has_padding: bool,
    /// Its markup ends a JSON value, and no match runs on past that.
    pub ends_value: bool,
    /// The kind of node that its markup starts. An XML declaration counts as an instruction here.
    pub starts: Option<NodeKind>,
}

fn started_by(role: Role, shape: &Shape) -> Option<NodeKind> {
    if role.is_element() {
        return Some(NodeKind::Element);
    }
    // After a hidden lead comes a terminator, not an opener.
    if role != Role::Break || shape.reading == Reading::Hidden {
        return None;
    }
    match shape.bytes[shape.lead.range().end..] {
        [b'<', b'!', b'-', b'-', ..] => Some(NodeKind::Comment),
        [b'<', b'?', ..] => Some(NodeKind::Instruction),
        _ => None,
    }
}

pub(in crate::query) struct View {
    pub number: u32,
    pub segment: Arc<Segment>,
    pub briefs: Vec<Brief>,
    /// The events of the files that are part of the tree.
    pub visible: Vec<Range<u32>>,
    /// Some entity stands for nothing, so a lead with bytes may have no text.
    pub(super) has_empty_entity: bool,
    pub(super) reader: RefCell<SegmentReader>,
    pub(super) ruler: RefCell<Ruler>,
    /// By a name test's id: which templates start an element that passes it.
    accepted: RefCell<Vec<Option<Rc<[bool]>>>>,
    has_keyed_names: bool,
    /// By a name test's id: which keyed names have an element that may pass it.
    keyed: RefCell<Vec<Option<Rc<[bool]>>>>,
    /// For each part: its first event and the offset of its text.
    starts: OnceCell<Vec<(u32, u32)>>,
}

/// Whether a file's name, or the last part of it, matches.
pub(in crate::query) fn is_wanted_file(files: &GlobSet, name: &[u8]) -> bool {
    let name = to_utf8(name);
    files.is_match(&*name) || name.rsplit('/').next().is_some_and(|base| files.is_match(base))
}

impl View {
    pub fn new(number: u32, segment: Arc<Segment>, files: Option<&GlobSet>) -> Result<View> {
        let tables = &segment.tables;
        let brief = |template: &Template| Brief {
            closes: template.step.closes,
            column: template.columns.first().copied().unwrap_or(tables.columns.len() as u16),
            several: template.columns.len() > 1,
            role: template.step.role,
            has_text: tables.shape(template).has_text(),
            has_padding: tables.shape(template).reading == Reading::Padding,
            ends_value: template.step.closes > 0
                && tables.names[template.step.within as usize].json.is_some(),
            starts: started_by(template.step.role, tables.shape(template)),
        };
        let briefs = tables.templates.iter().map(brief).collect();
        let mut visible = Vec::new();
        let mut first = 0;
        if files.is_none() && !segment.over_limit {
            visible.push(0..segment.outline.end().event);
        } else {
            for part in segment.parts()? {
                if files.is_none_or(|files| is_wanted_file(files, &part.entry.name)) {
                    part.check_limits()?;
                    visible.push(first..first + part.events);
                }
                first += part.events;
            }
        }
        let has_empty_entity = segment.scopes.0.iter().any(|(_, entities)| entities.may_vanish());
        Ok(View {
            number,
            has_empty_entity,
            has_keyed_names: segment.tables.names.iter().any(Name::is_keyed),
            keyed: Default::default(),
            reader: RefCell::new(SegmentReader::new(&segment)),
            segment,
            briefs,
            visible,
            ruler: Default::default(),
            accepted: Default::default(),
            starts: OnceCell::new(),
        })
    }

    pub fn at(&self, event: u32) -> Position {
        Position { segment: self.number, event }
    }

    pub fn is_visible(&self, event: u32) -> bool {
        self.visible
            .get(self.visible.partition_point(|range| range.end <= event))
            .is_some_and(|range| range.contains(&event))
    }

    /// Which of the segment's names pass a test. A keyed one does if some of its elements may.
    pub fn names(&self, test: &NameTest) -> Vec<bool> {
        let keyed = self.keyed_names(test);
        let passes = |(number, name): (usize, &Name)| match &keyed {
            Some(keyed) if name.is_keyed() => keyed[number],
            _ => test.may_accept(name),
        };
        self.segment.tables.names.iter().enumerate().map(passes).collect()
    }

    /// Whether every element whose name is among [`View::names`] passes the test.
    pub fn names_settle(&self, test: &NameTest) -> bool {
        self.keyed_names(test).is_none_or(|keyed| !keyed.contains(&true))
    }

    /// `None` if keys make no difference.
    fn keyed_names(&self, test: &NameTest) -> Option<Rc<[bool]>> {
        if !self.has_keyed_names || test.names == Names::Any {
            return None;
        }
        let mut keyed = self.keyed.borrow_mut();
        if keyed.len() <= test.id.0 {
            keyed.resize(test.id.0 + 1, None);
        }
        Some(keyed[test.id.0].get_or_insert_with(|| keyed_names(&self.segment, test).into()).clone())
    }

    /// Which templates start an element whose name is among [`View::names`].
    pub fn elements(&self, test: &NameTest) -> Rc<[bool]> {
        let compute = || {
            let names = self.names(test);
            let tables = &self.segment.tables;
            tables
                .templates
                .iter()
                .map(|template| {
                    template.step.role.is_element() && names[tables.shape(template).name as usize]
                })
                .collect()
        };
        let mut accepted = self.accepted.borrow_mut();
        if accepted.len() <= test.id.0 {
            accepted.resize(test.id.0 + 1, None);
        }
        accepted[test.id.0].get_or_insert_with(compute).clone()
    }

    /// Whether the attribute in a slot of a shape passes a test.
    pub fn accepts_attribute(&self, test: &NameTest, shape: &Shape, slot: usize) -> bool {
        !shape.has_key()
            && test
                .accepts_attribute(shape.slot_name(slot), self.segment.tables.names[shape.name as usize].html)
    }

    /// As [`View::accepts_attribute`], for any test on the attribute axis.
    pub fn accepts_as_attribute(&self, test: &NodeTest, shape: &Shape, slot: usize) -> bool {
        match test {
            NodeTest::Name(name) => self.accepts_attribute(name, shape, slot),
            NodeTest::Node => self.accepts_attribute(&NameTest::ANY, shape, slot),
            NodeTest::Text | NodeTest::Comment | NodeTest::Instruction(_) => false,
        }
    }

    /// The element that a checkpoint's frame stands for.
    pub fn node_of(&self, frame: &Frame) -> Result<Node> {
        let segment = self
            .number
            .checked_sub(frame.opened.segments_back)
            .ok_or_else(|| damaged("an element starts before the first segment"))?;
        Ok(Position { segment, event: frame.opened.event }.node(NodeKind::Element))
    }

    /// The part that holds an event, and the offset of that part's text.
    pub fn part(&self, event: u32) -> Result<(&Part, u32)> {
        let parts = self.segment.parts()?;
        let start = |sum: &mut (u32, u32), part: &Part| {
            Some(std::mem::replace(sum, (sum.0 + part.events, sum.1 + part.text_length)))
        };
        let starts = self.starts.get_or_init(|| parts.iter().scan((0, 0), start).collect());
        let index = starts
            .partition_point(|&(first, _)| first <= event)
            .checked_sub(1)
            .ok_or_else(|| damaged("a segment has no files"))?;
        Ok((&parts[index], starts[index].1))
    }
}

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
    wide: RefCell<(usize, Vec<(u16, u32)>)>,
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
        let open = outline
            .open_at(self.number)
            .take_while(|frame| frame.depth >= floor)
            .map(|frame| self.view.node_of(frame));
        let mut outer = open.chain((floor == 0).then_some(Ok(ROOT))).collect::<Result<Vec<Node>>>()?;
        outer.reverse();
        let mut stack: Vec<u32> = (length as u32..).take(outer.len()).collect();
        stack.resize(outer.len() + length + 1, 0);
        // The last place takes the writes of events that close nothing, which saves a branch.
        let (mut ends, mut top, spare) =
            (vec![ELSEWHERE; length + outer.len() + 1], outer.len() - 1, (length + outer.len()) as u32);
        let mut around = vec![(0, 0); length];
        for ((index, &event), around) in (0u32..).zip(&self.events).zip(&mut around) {
            let Brief { closes, role, .. } = self.view.briefs[event as usize];
            let below =
                top.checked_sub(closes as usize).ok_or_else(|| damaged("an event closes too much"))?;
            ends[std::hint::select_unpredictable(closes > 0, stack[top], spare) as usize] = index;
            if closes > 1 {
                stack[below + 1..top].iter().for_each(|&element| ends[element as usize] = index);
            }
            *around = (stack[below], floor + below as u32);
            stack[below + 1] = index;
            top = below + usize::from(role == Role::Open);
        }
        let depth = outline.frames[outline.checkpoints[self.number + 1].top as usize].depth;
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
        (column.into(), self.used_before(index, column.into()).wrapping_add(passed))
    }

    #[cold]
    fn wide_slot(&self, index: usize, slot: usize) -> (u16, u32) {
        let (latest, slots) = &mut *self.wide.borrow_mut();
        if *latest != index || slots.is_empty() {
            let mut passed = vec![0; self.view.segment.columns.len()];
            (*latest, *slots) = (index, vec![(0, 0); self.shape(index).attributes.len() + 1]);
            for (slot, &column) in self.shape(index).cuts().zip(&self.template(index).columns) {
                slots[slot] = (column, passed[usize::from(column)]);
                passed[usize::from(column)] += 1;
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
            let Some(&column) = slot.is_cut().then(|| cut.next()).flatten() else {
                take(&shape.bytes[slot.range()], Some(position));
                continue;
            };
            // A tag may send any number of values to one column.
            passed.resize(if columns.len() > 1 { self.view.segment.columns.len() } else { 0 }, 0u32);
            let earlier = passed
                .get_mut(usize::from(column))
                .map_or(0, |passed| std::mem::replace(passed, *passed + 1));
            let number = self.used_before(index, column.into()).wrapping_add(earlier);
            take(
                self.view.reader.borrow_mut().value(&self.view.segment, column.into(), number)?,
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
        let (passed, change) = if *at <= index { (*at..index, 1) } else { (index..*at, u32::MAX) };
        for &event in &self.events[passed] {
            let brief = self.view.briefs[event as usize];
            used[usize::from(brief.column)] = used[usize::from(brief.column)].wrapping_add(change);
            if brief.several {
                for &column in &segment.tables.templates[event as usize].columns[1..] {
                    used[usize::from(column)] = used[usize::from(column)].wrapping_add(change);
                }
            }
        }
        *at = index;
        used[column]
    }
}
