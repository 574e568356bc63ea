//! Asks a segment's columns and templates which values meet a [`Need`], and finds their events.

use super::need::{Need, Place, ValueTest, Wanted};
use crate::column::select::{Hints, Marked, Selector};
use crate::error::Result;
use crate::markup::doctype::Entities;
use crate::markup::text::{Reading, TextDecoder};
use crate::model::needles::{ANCHOR, Needles, Reach, may_name_entity};
use crate::query::node_test::is_namespace_declaration;
use crate::query::pattern::Matcher;
use crate::query::tree::{Block, View};
use crate::structure::template::{Shape, Template};

/// Values that may meet a need. Each still has to be confirmed in its node.
#[derive(Default)]
pub(in crate::query) struct Hits {
    columns: Vec<ColumnHits>,
    /// For each template, the slots whose own value is a hit; empty if no template has any.
    templates: Vec<Vec<u32>>,
    /// Some hit may be the value of a node that was not asked about, or may fail its test.
    loose: bool,
}

struct ColumnHits {
    column: u16,
    values: Vec<u32>,
    /// How many values each template takes from the column.
    takes: Vec<u32>,
}

/// How values are tested.
struct Probe<'a> {
    /// Gets a value's text, and whether a word may go on after it.
    passes: &'a dyn Fn(&str, bool) -> bool,
    needles: Option<&'a Needles>,
    exact: Option<&'a str>,
    /// Any value that holds the needles passes.
    sufficient: bool,
    /// A value is only a piece of its node's text.
    piecewise: bool,
}

/// Whether each name's elements hold, in this segment, one value and nothing else.
pub(in crate::query) fn are_leaves(view: &View, names: &[bool]) -> bool {
    view.segment
        .tables
        .templates
        .iter()
        .all(|template| !names[template.step.within as usize] || template.step.closes > 0)
}

/// Adds the names of whatever lies inside elements with these names.
fn add_descendants(view: &View, names: &mut [bool]) {
    let (tables, outline) = (&view.segment.tables, &view.segment.outline);
    let mut children = vec![Vec::new(); names.len()];
    for template in &tables.templates {
        let (step, name) = (template.step, tables.shape(template).name as usize);
        // A tag that closes something first lies in an element that its template does not name.
        children[if step.closes == 0 { step.within as usize } else { 0 }]
            .extend(step.role.is_element().then_some(name));
    }
    outline.frames[1..].iter().for_each(|frame| {
        children[outline.frames[frame.parent as usize].opened.name as usize].push(frame.opened.name as usize)
    });
    let orphans = tables
        .templates
        .iter()
        .filter(|template| template.step.closes > 0)
        .map(|template| tables.shape(template).name as usize);
    let mut pending: Vec<usize> =
        (0..names.len()).filter(|&name| names[name]).chain(orphans).filter(|&name| name > 0).collect();
    while let Some(name) = pending.pop() {
        names[name] = true;
        pending.append(&mut children[name]);
    }
}

impl Hits {
    /// `None` if this segment's values cannot tell.
    pub fn find(view: &View, need: &Need) -> Result<Option<Hits>> {
        let mut hits = Hits::default();
        Ok(can_tell(view, need).then(|| hits.add(view, need)).transpose()?.map(|()| hits))
    }

    fn add(&mut self, view: &View, need: &Need) -> Result<()> {
        match need {
            Need::Any(needs) => needs.iter().try_for_each(|need| self.add(view, need)),
            Need::All(needs) => needs
                .iter()
                .filter(|need| can_tell(view, need))
                .min_by_key(|need| !has_words(need))
                .map_or(Ok(()), |need| self.add(view, need)),
            Need::Text(wanted) => self.add_wanted(view, wanted),
        }
    }

    fn add_wanted(&mut self, view: &View, wanted: &Wanted) -> Result<()> {
        let Wanted { place, test, needles } = wanted;
        let words = match test {
            ValueTest::Holds(pattern) => pattern.0.words(),
            _ => None,
        };
        let whole = Probe {
            passes: &|text, _| test.passes(text),
            needles: words.map(|words| &words.needles).or(needles.as_ref()),
            exact: if let ValueTest::Equals(text) = test { Some(text) } else { None },
            sufficient: words.is_some_and(|words| !words.has_gaps),
            piecewise: false,
        };
        // A match that is spread over several values has its anchor, or the start of that, in one.
        let holds_anchor =
            |text: &str, open_end| words.is_none_or(|words| words.anchors.occurs(text, open_end));
        let piece = Probe { passes: &holds_anchor, sufficient: true, piecewise: true, ..whole };
        let marked = &mut Marked::default();
        match place {
            Place::Attribute { owner, name } => {
                let owners = view.names(owner);
                let is_wanted = |_: &Template, shape: &Shape, slot| {
                    slot > 0 && owners[shape.name as usize] && view.accepts_attribute(name, shape, slot)
                };
                self.probe(view, &is_wanted, &whole, marked)
            }
            Place::Element(name) => {
                let mut names = view.names(name);
                let leaves = are_leaves(view, &names);
                if !leaves {
                    add_descendants(view, &mut names);
                }
                let is_wanted = |template: &Template, shape: &Shape, slot| {
                    slot == 0 && shape.has_text() && names[template.step.within as usize]
                };
                self.probe(view, &is_wanted, if leaves { &whole } else { &piece }, marked)
            }
            Place::Anywhere => {
                let is_text = |template: &Template, shape: &Shape, slot| {
                    slot == 0 && shape.has_text() && template.step.within > 0
                };
                let is_attribute = |_: &Template, shape: &Shape, slot| {
                    slot > 0 && !is_namespace_declaration(shape.slot_name(slot))
                };
                self.probe(view, &is_text, &piece, marked)?;
                self.probe(view, &is_attribute, &whole, marked)
            }
        }
    }

    fn probe(
        &mut self,
        view: &View,
        wanted: &dyn Fn(&Template, &Shape, usize) -> bool,
        probe: &Probe,
        marked: &mut Marked,
    ) -> Result<()> {
        let (segment, tables) = (&view.segment, &view.segment.tables);
        let entities = segment.scopes.0.iter().any(|(_, entities)| !entities.is_empty());
        let (mut decoder, mut text, none) = (TextDecoder::default(), String::new(), Entities::default());
        let mut test = |bytes: &[u8], reading: Reading, open_end: bool| {
            text.clear();
            entities && may_name_entity(bytes)
                || decoder.decode(bytes, reading, &none, &mut text).is_err()
                || (probe.passes)(&text, open_end)
        };
        let (mut columns, mut shared) =
            (vec![false; tables.columns.len()], vec![false; tables.columns.len()]);
        for (number, template) in tables.templates.iter().enumerate() {
            let (shape, mut cut) = (tables.shape(template), template.columns.iter());
            for (position, slot) in shape.slots().enumerate() {
                match slot.is_cut().then(|| cut.next()).flatten() {
                    column if !wanted(template, shape, position) => {
                        column.into_iter().for_each(|&column| shared[usize::from(column)] = true)
                    }
                    Some(&column) => columns[usize::from(column)] = true,
                    None if test(
                        &shape.bytes[slot.range()],
                        shape.slot_reading(position),
                        probe.piecewise,
                    ) =>
                    {
                        self.templates.resize(tables.templates.len(), Vec::new());
                        self.templates[number].push(position as u32);
                    }
                    None => {}
                }
            }
        }
        for column in (0..columns.len()).filter(|&column| columns[column]) {
            let traits = tables.columns[column];
            let split = probe.piecewise && traits.touches;
            let needles =
                probe.needles.map(|needles| (needles, if probe.piecewise { ANCHOR } else { needles.all }));
            let hints = Hints {
                needles,
                reach: Reach { split, entities },
                sufficient: probe.sufficient,
                exact: probe.exact,
            };
            let values = Selector {
                all: &segment.columns,
                hints,
                marked,
                test: &mut |bytes| test(bytes, traits.reading, split),
            }
            .select(segment.columns.get(column))?;
            if !values.is_empty() {
                self.loose |= shared[column] || entities;
                let takes = tables
                    .templates
                    .iter()
                    .map(|template| {
                        template.columns.iter().filter(|&&other| usize::from(other) == column).count() as u32
                    })
                    .collect();
                self.columns.push(ColumnHits { column: column as u16, values, takes });
            }
        }
        Ok(())
    }

    /// The number of hits, if the columns alone know it.
    pub fn count(&self) -> Option<u64> {
        (!self.loose && self.templates.is_empty())
            .then(|| self.columns.iter().map(|hits| hits.values.len() as u64).sum())
    }

    /// Whether a block is worth decoding.
    pub fn reach(&self, view: &View, block: usize) -> bool {
        !self.templates.is_empty() || self.columns.iter().any(|hits| !hits.within(view, block).is_empty())
    }

    /// The hits of a block in order: each one's event and slot.
    pub fn within(&self, block: &Block) -> Vec<(usize, u32)> {
        let mut found = Vec::new();
        for (index, &event) in
            block.events.iter().enumerate().take(if self.templates.is_empty() { 0 } else { usize::MAX })
        {
            found.extend(self.templates[event as usize].iter().map(|&slot| (index, slot)));
        }
        for hits in &self.columns {
            let (mut index, mut used) =
                (0, block.view.segment.outline.used(hits.column.into())[block.number]);
            for &value in hits.within(&block.view, block.number) {
                let taken = |&event: &u32| {
                    let after = used.saturating_add(hits.takes[event as usize]);
                    used = if after > value { used } else { after };
                    after > value
                };
                let Some(skipped) = block.events[index..].iter().position(taken) else { break };
                index += skipped;
                let slots = block
                    .shape(index)
                    .cuts()
                    .zip(&block.template(index).columns)
                    .filter(|(_, column)| **column == hits.column);
                found.extend(slots.map(|(slot, _)| (index, slot as u32)).nth((value - used) as usize));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

impl ColumnHits {
    fn within(&self, view: &View, block: usize) -> &[u32] {
        let used = &view.segment.outline.used(self.column.into())[block..];
        &self.values[self.values.partition_point(|&value| value < used[0])
            ..self.values.partition_point(|&value| value < used[1])]
    }
}

/// Whether the segment's values, taken one at a time, can show where a need is met.
fn can_tell(view: &View, need: &Need) -> bool {
    match need {
        Need::Any(needs) => needs.iter().all(|need| can_tell(view, need)),
        Need::All(needs) => needs.iter().any(|need| can_tell(view, need)),
        Need::Text(wanted) => match (&wanted.test, &wanted.place) {
            (ValueTest::Holds(pattern), _) if pattern.0.words().is_some() => true,
            (_, Place::Attribute { .. }) => true,
            (_, Place::Element(name)) => are_leaves(view, &view.names(name)),
            (_, Place::Anywhere) => false,
        },
    }
}

/// Whether a need can be looked up in dictionaries, which is much the quickest.
fn has_words(need: &Need) -> bool {
    match need {
        Need::Any(needs) => needs.iter().all(has_words),
        Need::All(needs) => needs.iter().any(has_words),
        Need::Text(wanted) => match &wanted.test {
            ValueTest::Holds(pattern) => matches!(*pattern.0, Matcher::Words(_)),
            _ => wanted.needles.is_some(),
        },
    }
}
