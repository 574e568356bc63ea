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

/// A frame's number and start are below this, so that adding lengths to them cannot overflow.
const MOST_BEFORE: u64 = 1 << 60;
/// No more memory than this is taken on a header's word alone.
const TRUSTED_LENGTH: usize = 16 << 20;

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

/// What comes before a frame in its member: so many segments, with so many original bytes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Preceding {
    pub segments: u64,
    pub bytes: u64,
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

    pub fn preceding(&self) -> Preceding {
        Preceding { segments: self.number, bytes: self.start }
    }

    /// What comes before the frame after this segment.
    pub fn preceding_next(&self) -> Preceding {
        Preceding { segments: self.number + 1, bytes: self.start + self.length }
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
        fields.put(self.number);
        fields.put(self.start);
        fields.put_len(self.size);
        fields.extend(self.checksum);
        if self.kind.is_segment() {
            fields.put(self.length);
            fields.put_len(self.directory);
            fields.extend(self.hash.to_le_bytes());
        }
        if let Some(id) = self.dictionary {
            fields.extend(id.to_le_bytes());
        }
        if self.catalogue > 0 {
            fields.put_len(self.catalogue);
        }
        if !self.unreadable.is_empty() {
            fields.push(UNREADABLE);
            fields.put_len(self.unreadable.len());
            for name in &self.unreadable {
                fields.put_bytes(name.as_bytes());
            }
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
        let mut length = 0;
        let mut directory = 0;
        let mut hash = 0;
        if kind.is_segment() {
            length = wire.up_to(2 * limits::SEGMENT)? as u64;
            directory = wire.up_to(size)?;
            hash = u64::from_le_bytes(wire.array()?);
        }
        let dictionary = if flags & DICTIONARY != 0 { Some(u64::from_le_bytes(wire.array()?)) } else { None };
        let catalogue = if kind == FrameKind::End && !wire.0.is_empty() { wire.up_to(size)? } else { 0 };
        let mut unreadable = Vec::new();
        if kind.is_segment() && wire.0.split_off_first() == Some(&UNREADABLE) {
            unreadable = wire.list(|wire| Ok(String::from_utf8_lossy(wire.bytes()?).into_owned()))?;
        }
        ensure(number.max(start) < MOST_BEFORE, "a frame's position is out of range")?;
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
        self.check(&payload)?;
        Ok(payload)
    }

    pub fn check(&self, payload: &[u8]) -> Result<()> {
        if agrees(self.checksum, checksum(payload)) {
            return Ok(());
        }
        match self.kind {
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
    let mut bytes = Vec::with_capacity(length.min(TRUSTED_LENGTH));
    input.take(length as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_exactly(input: &mut impl Read, length: usize) -> Result<Vec<u8>> {
    let bytes = read_up_to(input, length)?;
    ensure(bytes.len() == length, CUT_SHORT)?;
    Ok(bytes)
}

pub(super) fn check_signature(bytes: &[u8]) -> Result<()> {
    if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(4)]) {
        return Err(Error::NotAnArchive);
    }
    ensure(bytes.len() >= SIGNATURE_LENGTH, CUT_SHORT)?;
    match unseal(bytes) {
        Some([.., VERSION]) => Ok(()),
        Some([.., version]) => Err(unknown("format version", *version)),
        _ => Err(damaged("its signature fails its checksum")),
    }
}
