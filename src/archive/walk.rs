//! Follows frames through joined members, and checks that none is missing.

use std::io::Read;

use super::frame::{FrameKind, Header, Preceding, SIGNATURE_LENGTH, check_signature, read_up_to};
use crate::error::{Error, Result, damaged, ensure};

#[derive(Clone, Default)]
pub(super) struct FrameWalk {
    /// What the next frame must say is before it; `None` between members.
    expected: Option<Preceding>,
    pub members: usize,
    /// In the archive: where the latest member and frame start, and after that frame's payload.
    pub member: u64,
    pub frame: u64,
    pub position: u64,
    /// The original bytes before the latest frame, over all members; and after it.
    pub start: u64,
    pub end: u64,
}

impl FrameWalk {
    /// Reads the next frame's header. The caller then reads or skips its payload.
    pub fn next(&mut self, input: &mut impl Read) -> Result<Option<Header>> {
        if self.expected.is_none() && !self.start_member(input)? {
            return Ok(None);
        }
        let (header, length) = Header::read(input)?;
        if let Some(expected) = self.expected
            && expected != header.preceding()
        {
            return Err(out_of_order(expected, header.preceding()));
        }
        self.expected = match header.kind {
            FrameKind::End => None,
            FrameKind::Catalogue => self.expected,
            FrameKind::Modelled | FrameKind::Whole | FrameKind::Mixed => Some(header.preceding_next()),
        };
        self.frame = self.position;
        self.position += (length + header.size) as u64;
        self.start = self.end;
        self.end = self.end.saturating_add(header.length);
        Ok(Some(header))
    }

    /// Reads the next member's signature, and tells whether there was one.
    fn start_member(&mut self, input: &mut impl Read) -> Result<bool> {
        let mut bytes = read_up_to(input, SIGNATURE_LENGTH)?;
        // Zeros may follow a member: tar and tapes fill their last block with them.
        while self.members > 0 && bytes.first() == Some(&0) {
            let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
            bytes.drain(..zeros);
            bytes.extend(read_up_to(input, zeros)?);
            self.position += zeros as u64;
        }
        match check_signature(&bytes) {
            Err(Error::NotAnArchive) if self.members > 0 => {
                ensure(bytes.is_empty(), "other data follows its end")?;
                return Ok(false);
            }
            checked => checked?,
        }
        self.expected = Some(Preceding::default());
        self.members += 1;
        self.member = self.position;
        self.position += SIGNATURE_LENGTH as u64;
        Ok(true)
    }
}

fn out_of_order(expected: Preceding, found: Preceding) -> Error {
    damaged(&format!(
        "a segment is missing or out of order: expected number {} at byte {}, found number {} at byte {}",
        expected.segments, expected.bytes, found.segments, found.bytes
    ))
}
