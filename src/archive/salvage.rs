//! Finds the intact frames of a damaged archive, and works out what the rest held.

use std::collections::VecDeque;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use memchr::memmem;

use super::frame::{
    FrameKind, Header, MAGIC, MARKER, Preceding, SIGNATURE_LENGTH, check_signature, read_up_to,
};
use super::loss::Loss;
use super::segment::Stored;
use crate::code::pack;
use crate::dictionary::Dictionary;
use crate::error::{Error, Result};
use crate::limits;
use crate::source::Source;
use crate::structure::part::Part;
use crate::wire::Wire;

/// The bytes that are searched at a time.
const WINDOW: usize = 4096;
/// Forged headers could each claim the rest of the file, so it is checked at most so many times over.
const MOST_PASSES: u64 = 16;

pub(super) enum SalvageStep {
    /// With where its payload is in the input, and its first byte among all original bytes.
    Segment {
        header: Header,
        payload: u64,
        start: u64,
    },
    Lost(Loss),
}

#[derive(Default)]
struct DamageSurvey {
    steps: VecDeque<SalvageStep>,
    /// Of the member being followed: its first step and original byte, and what its next frame
    /// should say is before it.
    first_step: usize,
    base: u64,
    expected: Option<Preceding>,
    /// The file that the latest segment left unfinished.
    unfinished: Option<Vec<u8>>,
    /// The first thing wrong since the latest intact frame.
    cause: Option<String>,
    collection: Option<bool>,
}

impl DamageSurvey {
    /// The next original byte that is expected, over all members.
    fn position(&self) -> u64 {
        self.base + self.expected.map_or(0, |expected| expected.bytes)
    }

    /// `resumed` is the file that the segment after the loss continues.
    fn lose(&mut self, length: Option<u64>, resumed: Option<Vec<u8>>) {
        let start = self.position();
        let mut files = Vec::new();
        if length != Some(0) {
            files.extend(self.unfinished.take());
            files.extend(resumed);
            files.retain(|name| !name.is_empty());
            files.dedup();
        }
        let cause = self.cause.take().unwrap_or_else(|| "it is cut short or a segment is missing".into());
        let all_named = length == Some(0) || self.collection == Some(false);
        self.steps.push_back(SalvageStep::Lost(Loss { start, length, files, all_named, cause }));
    }

    /// Ends the member being followed, whose end frame was not found.
    fn abandon(&mut self) {
        if self.expected.is_some() || self.cause.is_some() {
            self.lose(None, None);
        }
        self.next_member();
    }

    fn next_member(&mut self) {
        self.base = self.position().min(limits::OFFSET);
        self.expected = None;
        self.first_step = self.steps.len();
        self.unfinished = None;
    }

    /// Takes note of a frame whose header is sound. Its `payload`, at `offset`, is `None` if damaged.
    fn frame(
        &mut self,
        header: Header,
        offset: u64,
        payload: Option<Vec<u8>>,
        dictionaries: &[Dictionary],
    ) -> Result<()> {
        *self.collection.get_or_insert_default() |= header.collection;
        if header.kind == FrameKind::Catalogue {
            return Ok(());
        }
        // Numbers only rise within a member, so this frame is of the next.
        if self
            .expected
            .is_some_and(|expected| header.number < expected.segments || header.start < expected.bytes)
        {
            self.abandon();
        }
        self.expected.get_or_insert_default();
        if header.kind == FrameKind::End {
            // Its header alone still tells how much there was.
            let payload = payload.unwrap_or_default();
            self.arrive_at(&header, None);
            self.name_losses(&payload[..payload.len().saturating_sub(header.catalogue)]);
            self.next_member();
            return Ok(());
        }
        let Some(payload) = payload else { return Ok(()) };
        let parts = match Stored::new(header.clone(), Arc::new(Source::new(payload)), 0, dictionaries).parts()
        {
            Err(Error::Damaged(cause)) => {
                self.cause.get_or_insert(cause);
                return Ok(());
            }
            parts => parts?,
        };
        self.arrive_at(&header, parts.first());
        self.unfinished =
            if header.unfinished { parts.last().map(|part| part.entry.name.clone()) } else { None };
        self.steps.push_back(SalvageStep::Segment {
            start: self.base + header.start,
            header,
            payload: offset,
        });
        Ok(())
    }

    /// Moves on to a frame that starts with the part `first`, and reports whatever lay before it.
    fn arrive_at(&mut self, header: &Header, first: Option<&Part>) {
        let expected = self.expected.unwrap_or_default();
        if self.cause.is_some() || header.preceding() != expected {
            let resumed = first.filter(|part| part.continues_at.is_some());
            self.lose(Some(header.start - expected.bytes), resumed.map(|part| part.entry.name.clone()));
        }
        self.expected = Some(header.preceding_next());
    }

    /// Names the files of this member's losses from its end frame, if that lists them.
    fn name_losses(&mut self, listing: &[u8]) {
        let Ok(listing) = pack::unpack(listing, limits::SEGMENT, &[]) else { return };
        let mut wire = Wire(&listing);
        let mut end = self.base;
        let mut losses = VecDeque::new();
        for step in self.steps.iter_mut().skip(self.first_step) {
            if let SalvageStep::Lost(loss) = step
                && loss.length > Some(0)
            {
                loss.files.clear();
                loss.all_named = true;
                losses.push_back(loss);
            }
        }
        while let (Ok(name), Ok(size)) = (wire.bytes(), wire.number()) {
            let start = end;
            end = start.saturating_add(size);
            while losses.front().is_some_and(|loss| loss.start + loss.length.unwrap_or(0) <= start) {
                losses.pop_front();
            }
            for loss in losses.iter_mut().take_while(|loss| loss.start < end) {
                loss.files.push(name.to_vec());
            }
        }
    }
}

/// The first place from `position` on where a signature or a frame may start.
fn next_candidate(input: &mut (impl Read + Seek), mut position: u64) -> Result<Option<u64>> {
    loop {
        input.seek(SeekFrom::Start(position))?;
        let bytes = read_up_to(input, WINDOW)?;
        match [&MAGIC[..], &MARKER].into_iter().filter_map(|needle| memmem::find(&bytes, needle)).min() {
            Some(at) => return Ok(Some(position + at as u64)),
            None if bytes.len() < WINDOW => return Ok(None),
            None => position += (WINDOW - MAGIC.len()) as u64,
        }
    }
}

/// The first place from `position` on that holds no zero.
fn skip_zeros(input: &mut (impl Read + Seek), mut position: u64) -> Result<u64> {
    input.seek(SeekFrom::Start(position))?;
    loop {
        let bytes = read_up_to(input, WINDOW)?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        position += zeros as u64;
        if zeros < WINDOW {
            return Ok(position);
        }
    }
}

/// What to restore and what to report, in order; and whether the archive is a collection.
pub(super) fn survey(
    input: &mut (impl Read + Seek),
    dictionaries: &[Dictionary],
) -> Result<(VecDeque<SalvageStep>, bool)> {
    let mut survey = DamageSurvey::default();
    let mut position = input.stream_position()?;
    let mut recognised = false;
    let end = input.seek(SeekFrom::End(0))?;
    let mut budget = end.saturating_mul(MOST_PASSES);
    while position < end {
        input.seek(SeekFrom::Start(position))?;
        let signature = check_signature(&read_up_to(input, SIGNATURE_LENGTH)?);
        input.seek(SeekFrom::Start(position))?;
        let cause = match (signature, Header::read(input)) {
            (Err(error @ Error::TooNew(_)), _) | (_, Err(error @ (Error::Io(_) | Error::TooNew(_)))) => {
                return Err(error);
            }
            (Ok(()), _) => {
                survey.abandon();
                survey.expected = Some(Preceding::default());
                position += SIGNATURE_LENGTH as u64;
                recognised = true;
                continue;
            }
            (_, Ok((header, length))) if header.size as u64 <= budget => {
                let offset = position + length as u64;
                let size = header.size as u64;
                budget -= size.min(end - offset);
                recognised = true;
                let payload = match header.read_payload(input) {
                    Err(Error::Damaged(cause)) => {
                        survey.cause.get_or_insert(cause);
                        None
                    }
                    payload => Some(payload?),
                };
                // After a bad payload the search goes on inside it: it may have been cut, and joined.
                position = match (&payload, header.kind) {
                    (Some(_), FrameKind::End) => skip_zeros(input, offset + size)?,
                    (Some(_), _) => offset + size,
                    (None, _) => next_candidate(input, offset)?.unwrap_or(end),
                };
                survey.frame(header, offset, payload, dictionaries)?;
                continue;
            }
            (Err(Error::Damaged(cause)), _) | (_, Err(Error::Damaged(cause))) => cause,
            _ => "it is cut short".into(),
        };
        survey.cause.get_or_insert(cause);
        position = next_candidate(input, position + 1)?.unwrap_or(end);
    }
    survey.abandon();
    if recognised { Ok((survey.steps, survey.collection.unwrap_or(false))) } else { Err(Error::NotAnArchive) }
}
