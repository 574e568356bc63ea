//! Comments and processing instructions: *remarks*, for short.
//!
//! A remark's node is the event whose markup opens it. Its inside is the hidden leads of the events
//! after that, of which the last has the terminator as its markup.

use super::{Document, Position};
use crate::error::Result;
use crate::markup::entities::Entities;
use crate::markup::text::{Reading, to_utf8};
use crate::query::value::SPACE;
use crate::structure::template::Role;

pub(super) struct Instruction {
    pub target: String,
    pub data: String,
}

impl Document {
    /// The bytes inside the remark that opens at an event, and its terminator.
    fn remark_bytes(&mut self, mut at: Position) -> Result<(Vec<u8>, Vec<u8>)> {
        let mut inside = Vec::new();
        while let Some(next) = self.existing(at.next())? {
            at = next;
            let (block, index) = self.locate(at)?;
            let shape = block.shape(index);
            if shape.reading != Reading::Hidden {
                break;
            }
            block.value(index, 0, |bytes| inside.extend_from_slice(bytes))?;
            if block.brief(index).role != Role::Glue {
                return Ok((inside, shape.bytes[shape.lead.range().end..].to_vec()));
            }
        }
        Ok((inside, Vec::new()))
    }

    /// The text between a remark's delimiters.
    pub(super) fn remark(&mut self, at: Position) -> Result<String> {
        let (inside, _) = self.remark_bytes(at)?;
        let mut text = String::new();
        self.decoder.decode(&inside, Reading::Raw, &Entities::default(), &mut text)?;
        Ok(text)
    }

    /// A remark as it was written.
    pub(super) fn remark_source(&mut self, at: Position) -> Result<String> {
        let (block, index) = self.locate(at)?;
        let shape = block.shape(index);
        let (inside, terminator) = self.remark_bytes(at)?;
        let source = [&shape.bytes[shape.lead.range().end..], &inside, &terminator].concat();
        Ok(to_utf8(&source).into_owned())
    }

    pub(super) fn instruction(&mut self, at: Position) -> Result<Instruction> {
        let text = self.remark(at)?;
        let (target, data) = text.split_once(SPACE).unwrap_or((&text, ""));
        Ok(Instruction { target: target.into(), data: data.trim_start_matches(SPACE).into() })
    }
}
