//! Finds the intact frames of a damaged archive, and works out what the rest held.

use std::collections::VecDeque;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use memchr::memmem;

use super::frame::{FrameKind, Header, MAGIC, MARKER, SIGNATURE_LENGTH, check_signature, read_up_to};
use super::loss::Loss;
use super::segment::Stored;
use crate::code::pack;
use crate::dictionary::Dictionary;
use crate::error::{Error, Result};
use crate::limits;
use crate::source::Source;
use crate::wire::Wire;

/// The bytes that are searched at a time.
const WINDOW: usize = 4096;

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
    /// Of the member being followed: its first step and original byte, and the number and start
    /// that its next frame should have.
    first_step: usize,
    base: u64,
    expected: Option<(u64, u64)>,
    /// The file that the latest segment left unfinished.
    unfinished: Option<Vec<u8>>,
    /// The first thing wrong since the latest intact frame.
    cause: Option<String>,
    collection: Option<bool>,
}

impl DamageSurvey {
    fn lose(&mut self, length: Option<u64>, resumed: Option<Vec<u8>>) {
        let start = self.base + self.expected.map_or(0, |(_, start)| start);
        let mut files: Vec<_> = if length == Some(0) {
            Vec::new()
        } else {
            self.unfinished.take().into_iter().chain(resumed).filter(|name| !name.is_empty()).collect()
        };
        files.dedup();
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
        self.base = (self.base + self.expected.take().map_or(0, |(_, start)| start)).min(1 << 62);
        (self.first_step, self.unfinished) = (self.steps.len(), None);
    }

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
        if self.expected.is_some_and(|(number, start)| header.number < number || header.start < start) {
            self.abandon();
        }
        let (number, start) = *self.expected.get_or_insert((0, 0));
        let payload = match payload {
            Some(payload) => payload,
            // An end frame's header alone still tells how much there was.
            None if header.kind == FrameKind::End => Vec::new(),
            None => return Ok(()),
        };
        let (listing, parts) = match header.kind {
            FrameKind::End => {
                (payload[..payload.len().saturating_sub(header.catalogue)].to_vec(), Vec::new())
            }
            _ => match Stored::new(header.clone(), Arc::new(Source::new(payload)), 0, dictionaries).parts() {
                Err(Error::Damaged(cause)) => {
                    self.cause.get_or_insert(cause);
                    return Ok(());
                }
                parts => (Vec::new(), parts?),
            },
        };
        if self.cause.is_some() || (header.number, header.start) != (number, start) {
            self.lose(
                Some(header.start - start),
                parts.first().filter(|part| part.continues_at.is_some()).map(|part| part.entry.name.clone()),
            );
        }
        self.expected = Some((header.number + 1, header.start + header.length));
        if header.kind == FrameKind::End {
            self.name_losses(&listing);
            self.next_member();
        } else {
            self.unfinished = parts.last().filter(|_| header.unfinished).map(|part| part.entry.name.clone());
            self.steps.push_back(SalvageStep::Segment {
                start: self.base + header.start,
                header,
                payload: offset,
            });
        }
        Ok(())
    }

    /// Names the files of this member's losses from its end frame, if that lists them.
    fn name_losses(&mut self, listing: &[u8]) {
        let Ok(listing) = pack::unpack(listing, limits::SEGMENT, &[]) else { return };
        let mut wire = Wire(&listing);
        let mut end = self.base;
        let mut losses = self
            .steps
            .iter_mut()
            .skip(self.first_step)
            .filter_map(|step| if let SalvageStep::Lost(loss) = step { Some(loss) } else { None })
            .collect::<VecDeque<_>>();
        losses.retain(|loss| loss.length > Some(0));
        losses.iter_mut().for_each(|loss| (loss.files, loss.all_named) = (Vec::new(), true));
        while let (Ok(name), Ok(size)) = (wire.bytes(), wire.number()) {
            let start = end;
            end = start.saturating_add(size);
            while losses.front().is_some_and(|loss| loss.start + loss.length.unwrap_or(0) <= start) {
                losses.pop_front();
            }
            losses
                .iter_mut()
                .take_while(|loss| loss.start < end)
                .for_each(|loss| loss.files.push(name.to_vec()));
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
    // Forged headers could each claim the rest of the file, so checking has a budget.
    let mut budget = end.saturating_mul(16);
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
                (survey.expected, position, recognised) =
                    (Some((0, 0)), position + SIGNATURE_LENGTH as u64, true);
                continue;
            }
            (_, Ok((header, length))) if header.size as u64 <= budget => {
                let offset = position + length as u64;
                let size = header.size as u64;
                (budget, recognised) = (budget - size.min(end - offset), true);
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
