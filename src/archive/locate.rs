//! Finds an archive's segments: from the catalogue at its end, or by hopping from frame to frame.
//!
//! It works backwards. A catalogue covers one or more members, and what was joined in front of
//! them may end with a catalogue of its own.

use std::io::BufReader;
use std::sync::Arc;

use super::frame::{CUT_SHORT, FrameKind, Header, LONGEST_HEADER, SIGNATURE_LENGTH};
use super::source_file::SourceFile;
use super::walk::FrameWalk;
use crate::catalogue::root::Root;
use crate::catalogue::run::Run;
use crate::error::{Error, Result, ensure};
use crate::source::Source;

/// The first read. It mostly holds the root and the heads, even after the zeros that `tar` adds.
const TAIL: u64 = 16 << 10;

/// A segment's frame in its source.
#[derive(Clone, PartialEq)]
pub(super) struct Placed {
    pub header: Header,
    pub offset: u64,
    pub header_length: usize,
}

impl Placed {
    pub fn payload(&self) -> u64 {
        self.offset.saturating_add(self.header_length as u64)
    }
}

/// One or more whole members.
#[derive(Default)]
pub(super) struct Stretch {
    start: u64,
    end: u64,
    pub segments: Vec<Placed>,
    /// These hold all the segments in order, or there are none.
    pub runs: Vec<Run>,
    pub collection: bool,
    /// Its last end frame says that it holds a catalogue.
    has_catalogue: bool,
}

/// The stretches of an archive, in order.
pub(super) fn locate(source: &Arc<Source>, length: u64) -> Result<Vec<Stretch>> {
    let mut stretches = Vec::new();
    let mut end = length;
    while let Some(stretch) = catalogued(source, end)? {
        end = stretch.start;
        stretches.push(stretch);
        if end == 0 {
            break;
        }
    }
    let mut members = if end > 0 || stretches.is_empty() { hop(source, end)? } else { Vec::new() };
    while let Some(member) = members.pop() {
        let found = if member.has_catalogue { catalogued(source, member.end)? } else { None };
        match found {
            Some(stretch) => {
                let mut start = member.start;
                while let Some(covered) = members.pop_if(|earlier| earlier.start >= stretch.start) {
                    start = covered.start;
                }
                ensure(start == stretch.start, "a catalogue covers part of a member")?;
                stretches.push(stretch);
            }
            None => stretches.push(member),
        }
    }
    stretches.reverse();
    Ok(stretches)
}

/// What the catalogue that ends at `end` covers, if there is a sound one. Without it the frames
/// tell the same, and `test` reports its damage.
fn catalogued(source: &Arc<Source>, end: u64) -> Result<Option<Stretch>> {
    match read_catalogue(source, end) {
        Err(Error::Damaged(_)) => Ok(None),
        other => other,
    }
}

fn read_catalogue(source: &Arc<Source>, end: u64) -> Result<Option<Stretch>> {
    let tail_start = end.saturating_sub(TAIL);
    let tail = source.read(tail_start, (end - tail_start) as usize)?;
    let zeros = tail.iter().rev().take_while(|&&byte| byte == 0).count();
    let tail = &tail[..tail.len() - zeros];
    let end = tail_start + tail.len() as u64;
    let read = |start: u64, end: u64| match start.checked_sub(tail_start) {
        Some(skip) => Ok(tail[skip as usize..(end - tail_start) as usize].into()),
        None => source.read(start, (end - start) as usize),
    };
    let Some(length) = Root::length_before(tail) else { return Ok(None) };
    ensure(length <= end, "the root of the catalogue is cut short")?;
    let root = Root::parse(&read(end - length, end)?, end)?;
    source.prefetch(root.runs.iter().map(|run| run.head.clone()).filter(|head| head.start < tail_start))?;

    let mut stretch = Stretch {
        start: root.origin,
        end,
        collection: root.collection,
        has_catalogue: true,
        ..Stretch::default()
    };
    let mut free = root.origin;
    for listed in root.runs {
        let head = read(listed.head.start, listed.head.end)?;
        let run = Run::read(source, listed, &head, end, |frame| {
            let header = Header::parse(frame.fields)?;
            let placed = Placed { header, offset: frame.offset, header_length: frame.header_length };
            let in_order =
                placed.offset >= free && (frame.fields.len()..=LONGEST_HEADER).contains(&frame.header_length);
            free = placed.payload().saturating_add(placed.header.size as u64);
            let sound = in_order && free <= end && placed.header.kind.is_segment();
            ensure(sound, "the catalogue has a segment out of place")?;
            stretch.segments.push(placed);
            Ok(())
        })?;
        stretch.runs.push(run);
    }
    Ok(Some(stretch))
}

/// The members that fill a source up to `end`, as their frames tell.
pub(super) fn hop(source: &Source, end: u64) -> Result<Vec<Stretch>> {
    let mut members = Vec::new();
    hop_into(source, end, &mut members)?;
    Ok(members)
}

/// Where the last complete member ends, if all that follows it is the start of another.
pub(super) fn torn_end(source: &Source) -> Result<Option<u64>> {
    let mut members = Vec::new();
    match hop_into(source, source.len()?, &mut members) {
        Err(Error::Damaged(cause)) if cause == CUT_SHORT => {
            Ok(members.iter().map(|member| member.end).rfind(|&end| end > 0))
        }
        Ok(()) | Err(Error::Damaged(_)) => Ok(None),
        Err(other) => Err(other),
    }
}

/// A member gets its `end` only with its end frame.
fn hop_into(source: &Source, end: u64, members: &mut Vec<Stretch>) -> Result<()> {
    let mut walk = FrameWalk::default();
    loop {
        let ahead = SourceFile { source, position: walk.position, length: end };
        let mut ahead = BufReader::with_capacity(SIGNATURE_LENGTH + LONGEST_HEADER, ahead);
        let Some(header) = walk.next(&mut ahead)? else { return Ok(()) };
        ensure(walk.position <= end, CUT_SHORT)?;
        if members.len() < walk.members {
            members.push(Stretch { start: walk.member, ..Stretch::default() });
        }
        let member = &mut members[walk.members - 1];
        member.collection |= header.collection;
        if header.kind == FrameKind::End {
            member.end = walk.position;
            member.has_catalogue = header.catalogue > 0;
        }
        if header.kind.is_segment() {
            let header_length = (walk.position - walk.frame) as usize - header.size;
            member.segments.push(Placed { header, offset: walk.frame, header_length });
        }
    }
}
