//! Reading an object from start to end.

use std::io::{self, Read, Seek, SeekFrom};

use ureq::BodyReader;

use super::fault::{Attempt, AttemptFault, invalid};
use super::object::Object;

/// The first request after a seek is small, as a reader that seeks may want only a header.
const FIRST_REQUEST: u64 = 256 << 10;
/// Each request that is read to its end is followed by one this many times as large.
const GROWTH: u64 = 16;

/// An [`Object`] as a file. It reads ahead in growing ranges, and resumes after a fault.
///
/// It also works with a server that ignores ranges, where seeking back starts the download again.
pub struct Stream {
    object: Object,
    position: u64,
    transfer: Option<Transfer>,
    next_request: u64,
}

/// A reply that is being read.
struct Transfer {
    body: BodyReader<'static>,
    position: u64,
    end: Option<u64>,
}

impl Stream {
    /// Starts at the first byte of `object`.
    pub fn new(object: Object) -> Stream {
        Stream { object, position: 0, transfer: None, next_request: FIRST_REQUEST }
    }

    /// After a fault no transfer is left, so the next attempt makes a new request.
    fn attempt(&mut self, buffer: &mut [u8]) -> Attempt<usize> {
        let mut transfer = match self.transfer.take() {
            Some(transfer) if self.is_served_by(&transfer) => transfer,
            Some(transfer) if transfer.end == Some(self.position) => {
                self.next_request = self.next_request.saturating_mul(GROWTH);
                self.request()?
            }
            Some(_) => {
                self.next_request = FIRST_REQUEST;
                self.request()?
            }
            None => self.request()?,
        };
        let mut gap = transfer.body.by_ref().take(self.position - transfer.position);
        transfer.position += io::copy(&mut gap, &mut io::sink()).map_err(AttemptFault::of_transfer)?;
        let left = transfer.end.map_or(u64::MAX, |end| end - transfer.position);
        let most = left.min(buffer.len() as u64) as usize;
        let count = transfer.body.read(&mut buffer[..most]).map_err(AttemptFault::of_transfer)?;
        if count == 0 && transfer.end.is_some() {
            return Err(AttemptFault::short_body());
        }
        transfer.position += count as u64;
        if transfer.end == Some(transfer.position) {
            // The connection is kept for the next request only once the body's end has been seen.
            let _ = transfer.body.read(&mut [0]);
        }
        self.transfer = Some(transfer);
        Ok(count)
    }

    /// Whether reading on is the best way to reach the position.
    fn is_served_by(&self, transfer: &Transfer) -> bool {
        let Some(gap) = self.position.checked_sub(transfer.position) else { return false };
        let within = transfer.end.is_none_or(|end| self.position < end);
        within && (gap <= FIRST_REQUEST || !self.object.serves_ranges())
    }

    fn request(&self) -> Attempt<Transfer> {
        match self.object.known_size() {
            Some(size) if self.object.serves_ranges() => {
                let end = self.position.saturating_add(self.next_request).min(size);
                let (body, end) = self.object.request_range(self.position..end)?;
                Ok(Transfer { body, position: self.position, end: Some(end) })
            }
            size => Ok(Transfer { body: self.object.request_whole()?, position: 0, end: size }),
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.object.tail_from(self.position) {
            Some(mut rest) => rest.read(buffer)?,
            None if buffer.is_empty() => 0,
            None => self.object.retries().run(|| self.attempt(buffer))?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Stream {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta),
            SeekFrom::End(delta) => {
                let size = self.object.known_size();
                size.ok_or_else(|| io::Error::other("the server does not give the size"))?
                    .checked_add_signed(delta)
            }
        };
        self.position = position.ok_or_else(|| invalid("cannot seek before the start"))?;
        Ok(self.position)
    }
}
