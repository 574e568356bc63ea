//! Keeps the tree whole where segments are lost.
//!
//! Each segment names the elements that are open at its two ends. So a *bridge* can stand in for what is
//! lost between two of them: it has the end tags and the start tags that must have been there, and no more.

use std::sync::Arc;

use super::ids::{NameId, ShapeId};
use super::name::Name;
use super::outline::{Opened, Outline};
use super::parsed::Parsed;
use super::part::Part;
use super::shape::{Attribute, Shape, Slot};
use super::template::{Placement, Role};
use crate::entry::Entry;
use crate::error::{Result, damaged};
use crate::markup::text::Reading;

pub(crate) struct Bridge {
    /// The elements that are open before the loss, outermost first, and where each starts as seen from here.
    pub before: Vec<(Name, Opened)>,
    /// How many of those are still open after it.
    pub kept: usize,
    /// The elements that start in the loss and are open after it, outermost first.
    pub started: Vec<Name>,
    /// The file before the loss, and the one after it.
    pub files: [Entry; 2],
}

impl Bridge {
    /// The event that opens one of [`Bridge::started`].
    pub fn event_of(&self, started: usize) -> u32 {
        (1 + self.before.len() - self.kept + started) as u32
    }

    /// The bridge as a segment of its own.
    pub fn parsed(&self) -> Parsed {
        let mut parsed = Parsed { names: vec![Name::default()], ..Parsed::default() };
        let mut open = Vec::new();
        for (name, opened) in &self.before {
            open.push(add_name(&mut parsed, name));
            parsed.open.push(Opened { name: open[open.len() - 1], ..*opened });
        }
        // This ends any text or comment that the loss cut short.
        add_event(&mut parsed, &open, Role::Break, NameId::NONE);
        while open.len() > self.kept {
            add_event(&mut parsed, &open, Role::Close, open[open.len() - 1]);
            open.pop();
        }
        end_part(&mut parsed, &self.files[0]);
        for name in &self.started {
            let name = add_name(&mut parsed, name);
            add_event(&mut parsed, &open, Role::Open, name);
            open.push(name);
        }
        end_part(&mut parsed, &self.files[1]);
        parsed
    }
}

fn add_name(parsed: &mut Parsed, name: &Name) -> NameId {
    parsed.names.push(name.clone());
    NameId(parsed.names.len() as u32 - 1)
}

fn add_event(parsed: &mut Parsed, open: &[NameId], role: Role, element: NameId) {
    let name = &parsed.names[element.index()];
    let bytes = match role {
        _ if name.json.is_some() => Vec::new(),
        Role::Open => [b"<", &name.bytes[..], b">"].concat(),
        Role::Close => [b"</", &name.bytes[..], b">"].concat(),
        Role::Empty | Role::Glue | Role::Break => Vec::new(),
    };
    let mut shape = Shape {
        bytes,
        reading: if role == Role::Break { Reading::Hidden } else { Reading::Text },
        lead: Slot::Literal(0..0),
        name: if role == Role::Open { element } else { NameId::NONE },
        attributes: Vec::new(),
        attribute_reading: Reading::Attribute,
    };
    if role == Role::Open && name.is_keyed() {
        // Its key was a value, and is lost.
        shape.attributes.push(Attribute { name: 0..0, value: Slot::Literal(0..0) });
        shape.attribute_reading = Reading::Key;
    }
    let number = parsed.events.len() as u32;
    let within = open.last().copied().unwrap_or(NameId::NONE);
    parsed.text.extend_from_slice(&shape.bytes);
    parsed.shapes.push(shape);
    parsed.placements.push(Placement {
        shape: ShapeId(number),
        within,
        closes: u32::from(role == Role::Close),
        role,
    });
    parsed.events.push(number);
}

/// Gives a file the events since the previous part.
fn end_part(parsed: &mut Parsed, file: &Entry) {
    let mut part = Part::new(file.clone(), None);
    part.events = parsed.events.len() as u32 - parsed.parts.iter().map(|part| part.events).sum::<u32>();
    part.text_length =
        parsed.text.len() as u32 - parsed.parts.iter().map(|part| part.text_length).sum::<u32>();
    parsed.parts.push(part);
}

/// Where the elements that are open after a loss start, now that a bridge stands for what is lost.
pub(crate) struct Reattachment {
    /// The intact segments between the loss and the segment that this is for.
    pub since_loss: u32,
    /// Outermost first, as seen from the first segment after the loss.
    pub open: Arc<[Opened]>,
}

impl Reattachment {
    pub fn apply(&self, outline: &mut Outline) -> Result<()> {
        let inherited = outline.checkpoints[0].top.index();
        for (depth, enclosure) in outline.enclosures[1..=inherited].iter_mut().enumerate() {
            if enclosure.opened.segments_back > self.since_loss {
                let start =
                    self.open.get(depth).ok_or_else(|| damaged("segments disagree about what is open"))?;
                enclosure.opened.segments_back = self.since_loss + start.segments_back;
                enclosure.opened.event = start.event;
            }
        }
        Ok(())
    }
}
