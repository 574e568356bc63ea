//! A segment as a query sees it: what is visible, and which names and templates pass a test.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use globset::GlobSet;

use super::content::Ruler;
use super::keys::keyed_names;
use super::{Node, NodeKind, Position};
use crate::archive::render::SegmentReader;
use crate::archive::segment::Segment;
use crate::error::{Result, damaged};
use crate::markup::text::{Reading, to_utf8};
use crate::query::node_test::{NameTest, Names, NodeTest};
use crate::structure::ids::ColumnId;
use crate::structure::name::Name;
use crate::structure::outline::Enclosure;
use crate::structure::part::Part;
use crate::structure::shape::Shape;
use crate::structure::template::{Role, Template};

/// What the loops over a block need of a template.
#[derive(Clone, Copy)]
pub(in crate::query) struct Brief {
    pub closes: u32,
    /// The column of its first value, or one past the last column.
    pub(super) column: ColumnId,
    pub(super) several: bool,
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

/// The first event of each part, and the offset of its text.
fn starts_of(parts: &[Part]) -> Vec<(u32, u32)> {
    let mut starts = Vec::with_capacity(parts.len());
    let mut event = 0;
    let mut offset = 0;
    for part in parts {
        starts.push((event, offset));
        event += part.events;
        offset += part.text_length;
    }
    starts
}

impl View {
    pub fn new(number: u32, segment: Arc<Segment>, files: Option<&GlobSet>) -> Result<View> {
        let tables = &segment.tables;
        let brief = |template: &Template| Brief {
            closes: template.placement.closes,
            column: template.columns.first().copied().unwrap_or(ColumnId(tables.columns.len() as u16)),
            several: template.columns.len() > 1,
            role: template.placement.role,
            has_text: tables.shape(template).has_text(),
            has_padding: tables.shape(template).reading == Reading::Padding,
            ends_value: template.placement.closes > 0
                && tables.name(template.placement.within).json.is_some(),
            starts: started_by(template.placement.role, tables.shape(template)),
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
                    template.placement.role.is_element() && names[tables.shape(template).name.index()]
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
            && test.accepts_attribute(shape.slot_name(slot), self.segment.tables.name(shape.name).html)
    }

    /// As [`View::accepts_attribute`], for any test on the attribute axis.
    pub fn accepts_as_attribute(&self, test: &NodeTest, shape: &Shape, slot: usize) -> bool {
        match test {
            NodeTest::Name(name) => self.accepts_attribute(name, shape, slot),
            NodeTest::Node => self.accepts_attribute(&NameTest::ANY, shape, slot),
            NodeTest::Text | NodeTest::Comment | NodeTest::Instruction(_) => false,
        }
    }

    /// The element that a checkpoint's enclosure stands for.
    pub fn node_of(&self, enclosure: &Enclosure) -> Result<Node> {
        let segment = self
            .number
            .checked_sub(enclosure.opened.segments_back)
            .ok_or_else(|| damaged("an element starts before the first segment"))?;
        Ok(Position { segment, event: enclosure.opened.event }.node(NodeKind::Element))
    }

    /// The part that holds an event, and the offset of that part's text.
    pub fn part(&self, event: u32) -> Result<(&Part, u32)> {
        let parts = self.segment.parts()?;
        let starts = self.starts.get_or_init(|| starts_of(parts));
        let index = starts
            .partition_point(|&(first, _)| first <= event)
            .checked_sub(1)
            .ok_or_else(|| damaged("a segment has no files"))?;
        Ok((&parts[index], starts[index].1))
    }
}
