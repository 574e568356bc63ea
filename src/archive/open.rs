//! Opens a stored segment in the way that its kind needs.

use super::frame::FrameKind;
use super::segment::{Mend, Segment, Stored};
use super::whole::Whole;
use crate::error::Result;
use crate::structure::part::Part;
use crate::structure::tables::Tables;
use crate::wire::Wire;

impl Stored {
    pub fn open(&self) -> Result<Segment> {
        if let Some(Mend::Bridge(bridge)) = self.mend.as_deref() {
            return Segment::of_parsed(bridge.parsed(), self);
        }
        self.source.count_segment();
        let mut segment = match self.header.kind {
            FrameKind::Whole => Whole::read(self)?.parse(self)?,
            _ => Segment::read(self)?,
        };
        if let Some(Mend::Reattach(reattachment)) = self.mend.as_deref() {
            reattachment.apply(&mut segment.outline)?;
        }
        Ok(segment)
    }

    /// The names and templates alone.
    pub fn tables(&self) -> Result<Tables> {
        match self.header.kind {
            FrameKind::Whole => Ok(self.open()?.tables),
            _ => Tables::read(&mut Wire(&self.directory()?)),
        }
    }

    pub fn parts(&self) -> Result<Vec<Part>> {
        match self.header.kind {
            _ if self.is_bridge() => Ok(Vec::new()),
            FrameKind::Whole => Whole::parts(self),
            _ => self.listed_parts(),
        }
    }
}
