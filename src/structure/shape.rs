//! Shapes: an event's bytes with its values cut out.

use std::ops::Range;

use super::ids::NameId;
use crate::error::{Result, unknown};
use crate::markup::text::Reading;
use crate::wire::{Put, Wire};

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

pub(super) fn reading(number: u8) -> Result<Reading> {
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
    /// The slot that holds the key of an element whose name [is keyed](super::name::Name::is_keyed).
    pub const KEY: usize = 1;

    /// A shape without markup, whose lead is `cut` out or else empty.
    pub fn unmarked(reading: Reading, cut: bool) -> Shape {
        let lead = if cut { Slot::Cut(0) } else { Slot::Literal(0..0) };
        Shape {
            bytes: Vec::new(),
            reading,
            lead,
            name: NameId::NONE,
            attributes: Vec::new(),
            attribute_reading: Reading::Attribute,
        }
    }

    pub fn has_key(&self) -> bool {
        self.attribute_reading == Reading::Key && !self.attributes.is_empty()
    }

    /// The positions of the slots that are attributes.
    pub fn attribute_slots(&self) -> Range<usize> {
        if self.has_key() { 1..1 } else { 1..self.attributes.len() + 1 }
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
        if position == 0 { &self.lead } else { &self.attributes[position - 1].value }
    }

    pub fn slot_reading(&self, position: usize) -> Reading {
        if position == 0 { self.reading } else { self.attribute_reading }
    }

    /// The name of the attribute in a slot; empty for the lead.
    pub fn slot_name(&self, position: usize) -> &[u8] {
        if position == 0 { &[] } else { &self.bytes[self.attributes[position - 1].name.clone()] }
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
    pub(super) fn readings_byte(&self) -> u8 {
        let others =
            if self.attribute_reading == Reading::Attribute { 0 } else { self.attribute_reading as u8 };
        self.reading as u8 | others << 4
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.put_bytes(&self.bytes);
        out.push(self.readings_byte());
        self.lead.write(out);
        out.put_len(self.attributes.len());
        let mut at = self.lead.range().end;
        for Attribute { name, value } in &self.attributes {
            out.put_len(name.start - at);
            out.put_len(name.len());
            out.put_len(value.range().start - name.end);
            value.write(out);
            at = value.range().end;
        }
    }

    pub(super) fn read(wire: &mut Wire, name: NameId) -> Result<Shape> {
        let bytes = wire.bytes()?.to_vec();
        let readings = wire.byte()?;
        let attribute_reading = if readings < 16 { Reading::Attribute } else { reading(readings >> 4)? };
        let reading = reading(readings & 15)?;
        let lead = Slot::read(wire, 0, bytes.len())?;
        let mut at = lead.range().end;
        let attributes = wire.list(|wire| {
            let name_start = at + wire.up_to(bytes.len() - at)?;
            let name_end = name_start + wire.up_to(bytes.len() - name_start)?;
            let start = name_end + wire.up_to(bytes.len() - name_end)?;
            let value = Slot::read(wire, start, bytes.len())?;
            at = value.range().end;
            Ok(Attribute { name: name_start..name_end, value })
        })?;
        Ok(Shape { bytes, reading, lead, name, attributes, attribute_reading })
    }
}
