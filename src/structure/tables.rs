//! The tables that give a segment's events their meaning, and how a directory stores them.

use super::ids::{ColumnId, NameId, ShapeId};
use super::name::Name;
use super::shape::{Shape, reading};
use super::template::{Placement, Role, Template};
use crate::error::{Result, ensure};
use crate::limits;
use crate::markup::text::Reading;
use crate::wire::{Put, Wire};

/// Ends the columns' traits if the tables have more than the first four readings, or JSON's names.
/// A reader that knows neither then stops at an unknown trait, before it meets them.
const EXTENDED: u8 = 0x80;
/// In a column's traits.
const TOUCHES: u8 = 4;

/// A template's role and the number of elements that it closes are stored as one number, in this base.
const ROLES: u32 = Role::ALL.len() as u32;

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
        &self.shapes[template.placement.shape.index()]
    }

    #[inline]
    pub fn name(&self, name: NameId) -> &Name {
        &self.names[name.index()]
    }

    /// Like fields go together, which packs better. [`NameId::NONE`] is not stored.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_len(self.names.len() - 1);
        for name in &self.names[1..] {
            out.put_len(2 * name.bytes.len() + usize::from(name.html));
            out.extend_from_slice(&name.bytes);
        }
        for &count in &self.elements[1..] {
            out.put_u32(count);
        }
        out.put_u32(self.shallowest);
        self.write_traits(out);
        out.put_len(self.shapes.len());
        for shape in &self.shapes {
            out.put_u32(shape.name.0);
        }
        for shape in &self.shapes {
            shape.write(out);
        }
        self.write_templates(out);
    }

    fn write_traits(&self, out: &mut Vec<u8>) {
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
    }

    /// The templates must be in order of their shapes.
    fn write_templates(&self, out: &mut Vec<u8>) {
        out.put_len(self.templates.len());
        let mut previous = ShapeId(0);
        for Template { placement, .. } in &self.templates {
            out.put_u32(placement.shape.0 - previous.0);
            out.put_u32(placement.closes * ROLES + placement.role as u32);
            previous = placement.shape;
        }
        for template in &self.templates {
            out.put_u32(template.placement.within.0);
        }
        for column in self.templates.iter().flat_map(|template| &template.columns) {
            out.put_len(column.index());
        }
    }

    /// Every id in the result is within its table.
    pub fn read(wire: &mut Wire) -> Result<Tables> {
        let mut names = wire.list(|wire| {
            let header = wire.u32()? as usize;
            Ok(Name::of_tag(wire.take(header / 2)?, header % 2 == 1))
        })?;
        names.insert(0, Name::default());
        let mut elements = vec![0; names.len()];
        for count in &mut elements[1..] {
            *count = wire.u32()?;
        }
        let shallowest = wire.u32()?;
        let columns = read_traits(wire, &mut names)?;
        let mut shapes = Vec::new();
        for name in wire.list(|wire| wire.index(names.len()))? {
            shapes.push(Shape::read(wire, NameId(name))?);
        }
        let templates = read_templates(wire, &shapes, names.len(), columns.len())?;
        Ok(Tables { names, elements, shapes, templates, columns, shallowest })
    }
}

/// Reads the columns' traits, and gives the `names` their JSON types if they have any.
fn read_traits(wire: &mut Wire, names: &mut [Name]) -> Result<Vec<ColumnTraits>> {
    let mut traits = wire.bytes()?;
    if let [before @ .., EXTENDED] = traits {
        traits = before;
        for name in &mut names[1..] {
            name.set_json(wire.byte()?)?;
        }
    }
    let columns = traits.iter().copied().map(ColumnTraits::from_byte).collect::<Result<Vec<_>>>()?;
    ensure(columns.len() <= limits::COLUMNS, "too many columns")?;
    Ok(columns)
}

fn read_templates(wire: &mut Wire, shapes: &[Shape], names: usize, columns: usize) -> Result<Vec<Template>> {
    let mut shape = ShapeId(0);
    let mut templates = wire.list(|wire| {
        shape.0 += wire.index(shapes.len() - shape.index())?;
        let action = wire.u32()?;
        let role = Role::ALL[(action % ROLES) as usize];
        let placement = Placement { shape, within: NameId::NONE, closes: action / ROLES, role };
        Ok(Template { placement, columns: Vec::new() })
    })?;
    for template in &mut templates {
        template.placement.within = NameId(wire.index(names)?);
    }
    for template in &mut templates {
        for _ in shapes[template.placement.shape.index()].cuts() {
            template.columns.push(ColumnId(wire.index(columns)? as u16));
        }
    }
    Ok(templates)
}
