//! The outer layer: a member is a signature, frames of segments, and an end frame.

use std::io::Read;

use crate::error::{Error, Result, damaged, ensure, unknown};
use crate::limits;
use crate::wire::{Put, Wire, agrees, checksum, seal, unseal};

pub(super) const MAGIC: [u8; 4] = *b"\x89TGZ";
const VERSION: u8 = 1;
/// Starts every frame, so that salvage can find the next one.
pub(super) const MARKER: [u8; 3] = *b"\xf5tz";
pub(super) const SIGNATURE_LENGTH: usize = 9;
/// No frame's header is longer.
pub(super) const LONGEST_HEADER: usize = 4 + 255 + 4;

pub(super) const CUT_SHORT: &str = "it is cut short";

const COLLECTION: u8 = 1;
const UNFINISHED: u8 = 2;
const DICTIONARY: u8 = 4;
/// Starts a segment's list of unreadable encodings, after the fields that every reader knows.
const UNREADABLE: u8 = 1;
/// So many of their names always fit in a header.
pub(crate) const MOST_UNREADABLE: usize = 4;

pub(crate) fn signature() -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &[VERSION]].concat();
    seal(&mut bytes);
    bytes
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FrameKind {
    /// Ends a member. Its payload lists a collection's files, for salvage, and may end with a catalogue.
    End,
    Modelled,
    /// Whole files under one codec.
    Whole,
    /// A full run of the catalogue, which the writer cannot hold until the end.
    Catalogue,
    /// Events and values in one stream of the context mixer.
    Mixed,
}

impl FrameKind {
    /// In the order of their numbers.
    const ALL: [FrameKind; 5] =
        [FrameKind::End, FrameKind::Modelled, FrameKind::Whole, FrameKind::Catalogue, FrameKind::Mixed];

    pub fn is_segment(self) -> bool {
        matches!(self, FrameKind::Modelled | FrameKind::Whole | FrameKind::Mixed)
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Header {
    pub kind: FrameKind,
    pub collection: bool,
    /// Its last file goes on in the next segment.
    pub unfinished: bool,
    /// The segments before it in its member, and their original bytes.
    pub number: u64,
    pub start: u64,
    /// Its original bytes.
    pub length: u64,
    /// Of the payload, and of the directory that the payload starts with.
    pub size: usize,
    pub directory: usize,
    pub checksum: [u8; 4],
    /// Of the original bytes.
    pub hash: u64,
    pub dictionary: Option<u64>,
    /// How many of the last bytes of an end frame's payload are a catalogue.
    pub catalogue: usize,
    /// Encodings that its files declare and that could not be read.
    pub unreadable: Vec<String>,
}

impl Header {
    pub fn new(kind: FrameKind, payload: &[u8]) -> Header {
        let size = payload.len();
        let checksum = checksum(payload);
        Header {
            kind,
            collection: false,
            unfinished: false,
            number: 0,
            start: 0,
            length: 0,
            size,
            directory: 0,
            checksum,
            hash: 0,
            dictionary: None,
            catalogue: 0,
            unreadable: Vec::new(),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let fields = self.fields();
        let mut bytes = [&MARKER[..], &[fields.len() as u8], &fields].concat();
        seal(&mut bytes);
        bytes
    }

    pub fn fields(&self) -> Vec<u8> {
        let flags = u8::from(self.collection) * COLLECTION
            + u8::from(self.unfinished) * UNFINISHED
            + u8::from(self.dictionary.is_some()) * DICTIONARY;
        let mut fields = vec![self.kind as u8, flags];
        [self.number, self.start, self.size as u64].into_iter().for_each(|number| fields.put(number));
        fields.extend(self.checksum);
        if self.kind.is_segment() {
            fields.put(self.length);
            fields.put_len(self.directory);
            fields.extend(self.hash.to_le_bytes());
        }
        fields.extend(self.dictionary.into_iter().flat_map(u64::to_le_bytes));
        if self.catalogue > 0 {
            fields.put_len(self.catalogue);
        }
        if !self.unreadable.is_empty() {
            fields.push(UNREADABLE);
            fields.put_len(self.unreadable.len());
            self.unreadable.iter().for_each(|name| fields.put_bytes(name.as_bytes()));
        }
        fields
    }

    pub fn parse(fields: &[u8]) -> Result<Header> {
        let mut wire = Wire(fields);
        let [kind, flags] = wire.array()?;
        let kind = *FrameKind::ALL.get(usize::from(kind)).ok_or_else(|| unknown("frame kind", kind))?;
        if flags >= 2 * DICTIONARY {
            return Err(unknown("frame flags", flags));
        }
        let number = wire.number()?;
        let start = wire.number()?;
        let size = wire.u32()? as usize;
        let checksum = wire.array()?;
        let (length, directory, hash) = match kind {
            FrameKind::End | FrameKind::Catalogue => (0, 0, 0),
            _ => (
                wire.up_to(2 * limits::SEGMENT)? as u64,
                wire.up_to(size)?,
                u64::from_le_bytes(wire.array()?),
            ),
        };
        let dictionary =
            (flags & DICTIONARY != 0).then(|| wire.array().map(u64::from_le_bytes)).transpose()?;
        let catalogue = if kind == FrameKind::End && !wire.0.is_empty() { wire.up_to(size)? } else { 0 };
        let mut unreadable = Vec::new();
        if kind.is_segment() && wire.0.split_off_first() == Some(&UNREADABLE) {
            unreadable = wire.list(|wire| Ok(String::from_utf8_lossy(wire.bytes()?).into_owned()))?;
        }
        ensure(number.max(start) < 1 << 60, "a frame's position is out of range")?;
        Ok(Header {
            kind,
            collection: flags & COLLECTION != 0,
            unfinished: flags & UNFINISHED != 0,
            number,
            start,
            length,
            size,
            directory,
            checksum,
            hash,
            dictionary,
            catalogue,
            unreadable,
        })
    }

    /// Reads a header, and tells how long it was.
    pub fn read(input: &mut impl Read) -> Result<(Header, usize)> {
        let mut bytes = read_exactly(input, 4)?;
        ensure(bytes.starts_with(&MARKER), "a frame does not start where it should")?;
        bytes.extend(read_exactly(input, usize::from(bytes[3]) + 4)?);
        let sealed = unseal(&bytes).ok_or_else(|| damaged("a frame's header fails its checksum"))?;
        Ok((Header::parse(&sealed[4..])?, bytes.len()))
    }

    /// Reads the payload that follows the header, and checks it.
    pub fn read_payload(&self, input: &mut impl Read) -> Result<Vec<u8>> {
        let payload = read_exactly(input, self.size)?;
        self.check(&payload).map(|()| payload)
    }

    pub fn check(&self, payload: &[u8]) -> Result<()> {
        match self.kind {
            _ if agrees(self.checksum, checksum(payload)) => Ok(()),
            FrameKind::Catalogue => Err(damaged("its catalogue fails its checksum")),
            FrameKind::End if self.catalogue > 0 => {
                Err(damaged("its catalogue or list of files fails its checksum"))
            }
            FrameKind::End => Err(damaged("its list of files fails its checksum")),
            _ => Err(damaged(&format!("segment {} fails its checksum", self.number))),
        }
    }
}

/// Up to `length` bytes. Memory grows with what is there, not with what is claimed.
pub(super) fn read_up_to(input: &mut impl Read, length: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length.min(16 << 20));
    input.take(length as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_exactly(input: &mut impl Read, length: usize) -> Result<Vec<u8>> {
    read_up_to(input, length).and_then(|bytes| ensure(bytes.len() == length, CUT_SHORT).map(|()| bytes))
}

pub(super) fn check_signature(bytes: &[u8]) -> Result<()> {
    if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(4)]) {
        return Err(Error::NotAnArchive);
    }
    match unseal(bytes) {
        _ if bytes.len() < SIGNATURE_LENGTH => Err(damaged(CUT_SHORT)),
        Some([.., VERSION]) => Ok(()),
        Some([.., version]) => Err(unknown("format version", *version)),
        _ => Err(damaged("its signature fails its checksum")),
    }
}

/// Follows frames through joined members, and checks that none is missing.
#[derive(Clone, Default)]
pub(super) struct FrameWalk {
    /// The number and start that the next frame must have; `None` between members.
    expected: Option<(u64, u64)>,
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
        ensure(self.expected == Some((header.number, header.start)), "a segment is missing or out of order")?;
        self.expected = match header.kind {
            FrameKind::End => None,
            FrameKind::Catalogue => self.expected,
            FrameKind::Modelled | FrameKind::Whole | FrameKind::Mixed => {
                Some((header.number + 1, header.start + header.length))
            }
        };
        self.frame = self.position;
        self.position += (length + header.size) as u64;
        (self.start, self.end) = (self.end, self.end.saturating_add(header.length));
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
                return ensure(bytes.is_empty(), "other data follows its end").map(|()| false);
            }
            checked => checked?,
        }
        self.expected = Some((0, 0));
        self.members += 1;
        self.member = self.position;
        self.position += SIGNATURE_LENGTH as u64;
        Ok(true)
    }
}
