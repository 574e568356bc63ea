//! The root, which ends an archive and lists the runs of all that it covers.
//!
//! Its offsets count from the start of the first member that it covers, so they stay true when
//! something else is joined in front.

use std::ops::Range;

use crate::error::{Result, damaged, ensure};
use crate::wire::{Put, Wire, seal, unseal};

/// The last byte is one that no list of files can end with, so no file's name can pose as a root.
const MAGIC: [u8; 4] = *b"tzc\xf5";
/// The root's length, the bytes covered, their sum and the magic.
pub(crate) const TRAILER: usize = 4 + 8 + 4 + MAGIC.len();

/// Where a run is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ListedRun {
    pub first_frame: u64,
    pub pieces: u64,
    pub head: Range<u64>,
    /// How many times appends have merged it from shorter runs.
    pub tier: u32,
}

pub(crate) struct Root {
    /// Where the first member that it covers starts.
    pub origin: u64,
    /// It covers a collection, or several members.
    pub collection: bool,
    pub runs: Vec<ListedRun>,
}

impl Root {
    /// The root and its trailer, to be written at `position`.
    pub fn to_bytes(&self, position: u64) -> Vec<u8> {
        let mut bytes = vec![u8::from(self.collection)];
        bytes.put_len(self.runs.len());
        for run in &self.runs {
            for offset in [run.first_frame, run.pieces, run.head.start] {
                bytes.put(offset - self.origin);
            }
            bytes.put(run.head.end - run.head.start);
            bytes.put_u32(run.tier);
        }
        let covered = position - self.origin + (bytes.len() + TRAILER) as u64;
        bytes.extend((bytes.len() as u32).to_le_bytes());
        bytes.extend(covered.to_le_bytes());
        seal(&mut bytes);
        bytes.extend(MAGIC);
        bytes
    }

    /// The length of the root and trailer that `tail` ends with, if it ends with a trailer.
    pub fn length_before(tail: &[u8]) -> Option<u64> {
        let trailer = tail.last_chunk::<TRAILER>().filter(|trailer| trailer.ends_with(&MAGIC))?;
        Some(u64::from(u32::from_le_bytes(*trailer.first_chunk()?)) + TRAILER as u64)
    }

    /// Reads a root and its trailer, which end at `end`.
    pub fn parse(bytes: &[u8], end: u64) -> Result<Root> {
        let sealed = bytes.strip_suffix(&MAGIC).and_then(unseal);
        let (fields, covered) = sealed
            .and_then(|sealed| sealed.split_last_chunk::<8>())
            .ok_or_else(|| damaged("the root of the catalogue fails its checksum"))?;
        let covered = u64::from_le_bytes(*covered);
        ensure((TRAILER as u64..=end).contains(&covered), "the catalogue covers more than there is")?;
        let origin = end - covered;

        let mut wire = Wire(fields);
        // A later kind of root takes the next number, and is then passed over like a damaged one.
        let collection = wire.up_to(1)? == 1;
        let mut heads = 0u64;
        let runs = wire.list(|wire| {
            let mut offset = || wire.number().map(|offset| origin.saturating_add(offset));
            let first_frame = offset()?;
            let pieces = offset()?;
            let start = offset()?;
            let length = u64::from(wire.u32()?);
            heads += length;
            let head = start..start.saturating_add(length);
            ensure(head.end <= end && heads <= covered, "a head of the catalogue lies outside the archive")?;
            Ok(ListedRun { first_frame, pieces, head, tier: wire.u32()? })
        })?;
        Ok(Root { origin, collection, runs })
    }
}
