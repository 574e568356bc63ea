//! Shapes and templates: a token with its values cut out, and what it does to the tree.

use std::ops::Range;

pub(crate) use super::name::Name;
use crate::error::{Result, ensure, unknown};
use crate::markup::text::Reading;
use crate::wire::{Put, Wire};

/// An index into a segment's names.
pub(crate) type NameId = u32;
/// The name of what is outside every element, and of markup that is no tag.
pub(crate) const NO_NAME: NameId = 0;
/// In the order of their numbers in an archive.
pub(crate) const READINGS: [Reading; 9] = [
    Reading::Text,
    Reading::Raw,
    Reading::Hidden,
    Reading::Attribute,
    Reading::Html,
    Reading::HtmlAttribute,
    Reading::Padding,
    Reading::Json,
    Reading::Key,
];
/// Ends the columns' traits if the tables have more than the first four readings, or JSON's names.
/// A reader that knows neither then stops at an unknown trait, before it meets them.
const EXTENDED: u8 = 0x80;
/// In a column's traits.
const TOUCHES: u8 = 4;

fn reading(number: u8) -> Result<Reading> {
    READINGS.get(usize::from(number)).copied().ok_or_else(|| unknown("reading", number))
}

/// Where a value is: in the shape's bytes, or cut out of them at an offset.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Literal(Range<u32>),
    Cut(u32),
}

impl Slot {
    /// What it takes up of the shape's bytes.
    pub fn range(&self) -> Range<usize> {
        match self {
            Slot::Literal(range) => range.start as usize..range.end as usize,
            Slot::Cut(at) => *at as usize..*at as usize,
        }
    }

    pub fn is_cut(&self) -> bool {
        matches!(self, Slot::Cut(_))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.put_len(if self.is_cut() { 0 } else { self.range().len() + 1 });
    }

    fn read(wire: &mut Wire, at: usize, length: usize) -> Result<Slot> {
        Ok(match wire.up_to(length - at + 1)? {
            0 => Slot::Cut(at as u32),
            more => Slot::Literal(at as u32..(at + more - 1) as u32),
        })
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Attribute {
    pub name: Range<usize>,
    pub value: Slot,
}

/// A token's bytes without the values that columns hold.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub bytes: Vec<u8>,
    pub reading: Reading,
    pub lead: Slot,
    /// Of a start tag.
    pub name: NameId,
    /// The slots after the lead. With [`Reading::Key`] there is one, and it is no attribute.
    pub attributes: Vec<Attribute>,
    pub attribute_reading: Reading,
}

impl Shape {
    /// The slot that holds the key of an element whose name [is keyed](Name::is_keyed).
    pub const KEY: usize = 1;

    /// A shape without markup, whose lead is `cut` out or else empty.
    pub fn unmarked(reading: Reading, cut: bool) -> Shape {
        let lead = if cut { Slot::Cut(0) } else { Slot::Literal(0..0) };
        Shape {
            bytes: Vec::new(),
            reading,
            lead,
            name: NO_NAME,
            attributes: Vec::new(),
            attribute_reading: Reading::Attribute,
        }
    }

    pub fn has_key(&self) -> bool {
        self.attribute_reading == Reading::Key && !self.attributes.is_empty()
    }

    /// The positions of the slots that are attributes.
    pub fn attribute_slots(&self) -> Range<usize> {
        1..if self.has_key() { 1 } else { self.attributes.len() + 1 }
    }

    /// The lead, then each attribute's value.
    pub fn slots(&self) -> impl Iterator<Item = &Slot> {
        [&self.lead].into_iter().chain(self.attributes.iter().map(|attribute| &attribute.value))
    }

    /// The positions among [`Shape::slots`] of those that are cut.
    pub fn cuts(&self) -> impl Iterator<Item = usize> {
        self.slots().enumerate().filter(|(_, slot)| slot.is_cut()).map(|(position, _)| position)
    }

    pub fn slot(&self, position: usize) -> &Slot {
        position.checked_sub(1).map_or(&self.lead, |index| &self.attributes[index].value)
    }

    pub fn slot_reading(&self, position: usize) -> Reading {
        if position == 0 { self.reading } else { self.attribute_reading }
    }

    /// The name of the attribute in a slot; empty for the lead.
    pub fn slot_name(&self, position: usize) -> &[u8] {
        position.checked_sub(1).map_or(&[], |index| &self.bytes[self.attributes[index].name.clone()])
    }

    /// Whether its lead adds to the text of the element around it.
    pub fn has_text(&self) -> bool {
        self.reading.is_text() && self.lead != Slot::Literal(0..0)
    }

    /// The same shape with some values put back: one choice for each cut.
    pub fn filled(&self, values: &[Option<&[u8]>]) -> Shape {
        let mut bytes = Vec::new();
        let mut copied = 0;
        let mut values = values.iter();
        let mut place = |name: Range<usize>, slot: &Slot| {
            let shift = bytes.len() - copied;
            let range = slot.range();
            bytes.extend_from_slice(&self.bytes[copied..range.end]);
            copied = range.end;
            let value = if slot.is_cut() { values.next().copied().flatten() } else { Some(&[][..]) };
            bytes.extend_from_slice(value.unwrap_or_default());
            let start = (range.start + shift) as u32;
            let value =
                if value.is_some() { Slot::Literal(start..bytes.len() as u32) } else { Slot::Cut(start) };
            Attribute { name: name.start + shift..name.end + shift, value }
        };
        let lead = place(0..0, &self.lead).value;
        let attributes =
            self.attributes.iter().map(|attribute| place(attribute.name.clone(), &attribute.value)).collect();
        bytes.extend_from_slice(&self.bytes[copied..]);
        Shape { bytes, lead, attributes, ..*self }
    }

    /// The lead's reading, and 16 times the other slots' unless that is the usual one.
    fn readings_byte(&self) -> u8 {
        let others =
            if self.attribute_reading == Reading::Attribute { 0 } else { self.attribute_reading as u8 };
        self.reading as u8 | others << 4
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.put_bytes(&self.bytes);
        out.push(self.readings_byte());
        self.lead.write(out);
        out.put_len(self.attributes.len());
        let mut at = self.lead.range().end;
        for Attribute { name, value } in &self.attributes {
            [name.start - at, name.len(), value.range().start - name.end]
                .into_iter()
                .for_each(|number| out.put_len(number));
            value.write(out);
            at = value.range().end;
        }
    }

    fn read(wire: &mut Wire, name: NameId) -> Result<Shape> {
        let bytes = wire.bytes()?.to_vec();
        let readings = wire.byte()?;
        let attribute_reading = if readings < 16 { Reading::Attribute } else { reading(readings >> 4)? };
        let reading = reading(readings & 15)?;
        let lead = Slot::read(wire, 0, bytes.len())?;
        let mut at = lead.range().end;
        let attributes = wire.list(|wire| {
            let mut advance = || wire.up_to(bytes.len() - at).map(|step| at += step).map(|()| at);
            let name = advance()?..advance()?;
            let start = advance()?;
            let value = Slot::read(wire, start, bytes.len())?;
            at = value.range().end;
            Ok(Attribute { name, value })
        })?;
        Ok(Shape { bytes, reading, lead, name, attributes, attribute_reading })
    }
}

/// What an event's markup is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// A start tag that opens an element.
    Open,
    /// A tag that is a whole element.
    Empty,
    /// The end tag of the last element that the event closes.
    Close,
    /// Nothing, a CDATA delimiter or a stray end tag: a text node runs on across it.
    Glue,
    /// Part of a comment, processing instruction or declaration: it ends a text node.
    Break,
}

impl Role {
    const ALL: [Role; 5] = [Role::Open, Role::Empty, Role::Close, Role::Glue, Role::Break];

    pub fn is_element(self) -> bool {
        matches!(self, Role::Open | Role::Empty)
    }
}

/// A shape in its place. The lead belongs to the element named `within`; then `closes` elements
/// end; then the markup follows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub shape: u32,
    pub within: NameId,
    pub closes: u32,
    pub role: Role,
}

/// A step, with the column of each value that is cut from its shape.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Template {
    pub step: Step,
    pub columns: Vec<u16>,
}

/// What a query must know of a column.
#[derive(Clone, Copy)]
pub(crate) struct ColumnTraits {
    pub reading: Reading,
    /// Some value ends in a word that the next text may continue.
    pub touches: bool,
}

impl ColumnTraits {
    /// The reading's number lies on both sides of the bit for touching.
    fn to_byte(self) -> u8 {
        let reading = self.reading as u8;
        reading & 3 | (reading >> 2) << 3 | if self.touches { TOUCHES } else { 0 }
    }

    fn from_byte(byte: u8) -> Result<ColumnTraits> {
        Ok(ColumnTraits { reading: reading(byte & 3 | (byte >> 3) << 2)?, touches: byte & TOUCHES != 0 })
    }
}

/// The tables that give a segment's events their meaning.
pub(crate) struct Tables {
    pub names: Vec<Name>,
    /// How many elements of each name start in the segment.
    pub elements: Vec<u32>,
    pub shapes: Vec<Shape>,
    pub templates: Vec<Template>,
    pub columns: Vec<ColumnTraits>,
    /// The least depth of an element that holds a word which none of its children holds.
    pub shallowest: u32,
}

impl Tables {
    #[inline]
    pub fn shape(&self, template: &Template) -> &Shape {
        &self.shapes[template.step.shape as usize]
    }

    /// Like fields go together, which packs better.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_len(self.names.len() - 1);
        for name in &self.names[1..] {
            out.put_len(2 * name.bytes.len() + usize::from(name.html));
            out.extend_from_slice(&name.bytes);
        }
        self.elements[1..].iter().for_each(|&count| out.put_u32(count));
        out.put_u32(self.shallowest);
        let mut traits: Vec<u8> = self.columns.iter().map(|column| column.to_byte()).collect();
        let extended = self.names.iter().any(|name| name.json.is_some())
            || self.shapes.iter().any(|shape| shape.readings_byte() > Reading::Hidden as u8);
        if extended {
            traits.push(EXTENDED);
        }
        out.put_bytes(&traits);
        if extended {
            out.extend(self.names[1..].iter().map(Name::json_byte));
        }
        out.put_len(self.shapes.len());
        self.shapes.iter().for_each(|shape| out.put_u32(shape.name));
        self.shapes.iter().for_each(|shape| shape.write(out));
        out.put_len(self.templates.len());
        let mut shape = 0;
        for Template { step, .. } in &self.templates {
            out.put_u32(step.shape - std::mem::replace(&mut shape, step.shape));
            out.put_u32(step.closes * 5 + step.role as u32);
        }
        self.templates.iter().for_each(|template| out.put_u32(template.step.within));
        self.templates
            .iter()
            .flat_map(|template| &template.columns)
            .for_each(|&column| out.put(column.into()));
    }

    pub fn read(wire: &mut Wire) -> Result<Tables> {
        let mut names = wire.list(|wire| {
            let header = wire.u32()? as usize;
            Ok(Name::of_tag(wire.take(header / 2)?, header % 2 == 1))
        })?;
        names.insert(0, Name::default());
        let elements =
            (0..names.len()).map(|name| if name == 0 { Ok(0) } else { wire.u32() }).collect::<Result<_>>()?;
        let shallowest = wire.u32()?;
        let mut traits = wire.bytes()?;
        if let [before @ .., EXTENDED] = traits {
            traits = before;
            for name in &mut names[1..] {
                name.set_json(wire.byte()?)?;
            }
        }
        let columns = traits.iter().copied().map(ColumnTraits::from_byte).collect::<Result<Vec<_>>>()?;
        ensure(columns.len() <= crate::limits::COLUMNS, "too many columns")?;
        let shape_names = wire.list(|wire| wire.index(names.len()))?;
        let shapes =
            shape_names.into_iter().map(|name| Shape::read(wire, name)).collect::<Result<Vec<_>>>()?;
        let mut shape = 0;
        let mut templates = wire.list(|wire| {
            shape += wire.index(shapes.len() - shape as usize)?;
            let action = wire.u32()?;
            let step =
                Step { shape, within: NO_NAME, closes: action / 5, role: Role::ALL[action as usize % 5] };
            Ok(Template { step, columns: Vec::new() })
        })?;
        templates
            .iter_mut()
            .try_for_each(|template| wire.index(names.len()).map(|name| template.step.within = name))?;
        for template in &mut templates {
            let cuts = shapes[template.step.shape as usize].cuts();
            template.columns = cuts.map(|_| Ok(wire.index(columns.len())? as u16)).collect::<Result<_>>()?;
        }
        Ok(Tables { names, elements, shapes, templates, columns, shallowest })
    }
}
