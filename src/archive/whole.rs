//! A segment of whole files under one codec. A query parses it anew.

use super::segment::{Events, Segment, Stored, limit};
use crate::code::pack;
use crate::code::page::{Lazy, Page, Store};
use crate::column::Columns;
use crate::error::{Result, damaged, ensure};
use crate::limits;
use crate::model::values::Values;
use crate::structure::ids::{ColumnId, ShapeId};
use crate::structure::outline::Outline;
use crate::structure::parsed::Parsed;
use crate::structure::parser::Parser;
use crate::structure::part::{Part, read_parts};
use crate::structure::route::{RawColumn, route};
use crate::structure::shape::READINGS;
use crate::structure::tables::{ColumnTraits, Tables};
use crate::structure::template::{Placement, Template};
use crate::wire::{Wire, agrees, hash};

pub(super) struct Whole {
    pub parts: Vec<Part>,
    pub bytes: Vec<u8>,
}

impl Whole {
    /// The parts, and the pack of their bytes.
    fn split(stored: &Stored) -> Result<(Vec<Part>, Vec<u8>)> {
        let header = &stored.header;
        let payload = stored.source.read(stored.offset, stored.header.size)?;
        header.check(&payload)?;
        let (parts, bytes) = payload.split_at(header.directory);
        ensure(header.length <= limits::WHOLE as u64, "a whole segment is too long")?;
        let parts = pack::unpack(parts, limits::SEGMENT, &[])?;
        Ok((read_parts(&mut Wire(&parts), false, header.length)?, bytes.to_vec()))
    }

    pub fn parts(stored: &Stored) -> Result<Vec<Part>> {
        Ok(Whole::split(stored)?.0)
    }

    pub fn read(stored: &Stored) -> Result<Whole> {
        let (parts, packed) = Whole::split(stored)?;
        let bytes = pack::unpack(&packed, stored.header.length as usize, &stored.primers()?)?;
        ensure(
            bytes.len() as u64 == stored.header.length && agrees(stored.header.hash, hash(&bytes)),
            "a segment does not give its original bytes",
        )?;
        Ok(Whole { parts, bytes })
    }

    /// The segment as the query engine wants it.
    pub fn parse(self, stored: &Stored) -> Result<Segment> {
        // So large a target is never reached, and leaves room for the sums that are made with it.
        let mut parser = Parser::new(usize::MAX / 2);
        let mut rest = &self.bytes[..];
        for part in &self.parts {
            parser.start_as(&part.entry, part.language);
            let mut file = rest.split_off(..part.length as usize).unwrap_or_default();
            while !file.is_empty() {
                file = &file[parser.push(file)..];
            }
        }
        parser.finish();
        let parsed = parser.ready.pop_front().ok_or_else(|| damaged("a segment has no files"))?;
        Segment::of_parsed(parsed, stored)
    }
}

impl Segment {
    /// A segment in memory, with a column for each way of reading a value.
    pub(super) fn of_parsed(parsed: Parsed, stored: &Stored) -> Result<Segment> {
        let template = |&placement: &Placement| {
            let shape = &parsed.shapes[placement.shape.index()];
            Template {
                placement,
                columns: shape.cuts().map(|slot| ColumnId(shape.slot_reading(slot) as u16)).collect(),
            }
        };
        let mut tables = Tables {
            names: parsed.names.clone(),
            elements: vec![0; parsed.names.len()],
            shapes: parsed.shapes.clone(),
            templates: parsed.placements.iter().map(template).collect(),
            columns: READINGS.map(|reading| ColumnTraits { reading, touches: false }).to_vec(),
            shallowest: 0,
        };
        let origins: Vec<ShapeId> = parsed.placements.iter().map(|placement| placement.shape).collect();
        let routed = route(&parsed, &parsed.events, &origins, &mut tables, Vec::new(), &pack::stored);
        let store = Store {
            source: stored.source.clone(),
            body: 0,
            primers: Default::default(),
            limit: limit(parsed.text.len()),
        };
        let values = |column: &RawColumn| {
            let mut values = Values::new(parsed.text.len());
            for span in &column.values {
                values.push(span.of(&column.text));
            }
            values
        };
        Ok(Segment {
            outline: Outline::read(&routed.outline, &tables, store.limit)?,
            columns: Columns::plain(routed.columns.iter().map(values), store),
            tables,
            scopes: parsed.scopes,
            events: Events::Plain(parsed.events),
            over_limit: parsed.parts.iter().any(|part| part.check_limits().is_err()),
            length: stored.header.length,
            parts: (Page::Inline([].into()), Lazy::ready(parsed.parts)),
            labels: Page::Inline([].into()),
        })
    }
}
