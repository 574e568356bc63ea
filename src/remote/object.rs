//! One version of one object, read by ranges.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread;

use ureq::BodyReader;

use super::address::without_secrets;
use super::fault::{Attempt, AttemptFault, Retries};
use super::origin::Origin;
use super::reply::{Reply, Version};
use super::turns::{CONNECTIONS, Turn};
use crate::source::{ReadRanges, TAIL};

const NO_RANGES: &str = "the server ignores range requests, so the archive can only be decompressed whole; \
                         download it first, or use a server that supports ranges";

/// An object on an HTTP server or in S3, as it was when it was opened. Reading fails if it changes.
///
/// Cloning is cheap. [`Archive::from_ranges`](crate::Archive::from_ranges) takes one for queries, and
/// a [`Decoder`](crate::Decoder) takes a [`Stream`](super::Stream) of it.
#[derive(Clone)]
pub struct Object(Arc<OpenedObject>);

struct OpenedObject {
    origin: Origin,
    label: String,
    first: FirstReply,
}

/// What opening found out.
struct FirstReply {
    version: Version,
    serves_ranges: bool,
    /// The object's last bytes, if the server gave them.
    tail: Vec<u8>,
}

impl Object {
    /// Asks for the end of the object at `url`, which gives its size and version in the same round trip.
    pub fn open(url: &str) -> io::Result<Object> {
        let origin = Origin::new(url)?;
        let first = origin.retries().run(|| first_reply(&origin))?;
        Ok(Object(Arc::new(OpenedObject { origin, label: without_secrets(url), first })))
    }

    /// Its URL as messages may show it.
    pub fn label(&self) -> &str {
        &self.0.label
    }

    /// Its size, unless the server keeps that to itself.
    pub fn known_size(&self) -> Option<u64> {
        self.0.first.version.size
    }

    pub(super) fn retries(&self) -> Retries {
        self.0.origin.retries()
    }

    /// Whether the server answers range requests. If not, only a [`Stream`](super::Stream) can read it.
    pub fn serves_ranges(&self) -> bool {
        self.0.first.serves_ranges
    }

    /// The bytes from `start` to the end, if they came with the first reply.
    pub(super) fn tail_from(&self, start: u64) -> Option<&[u8]> {
        let tail = &self.0.first.tail;
        let tail_start = self.known_size()? - tail.len() as u64;
        let skipped = start.checked_sub(tail_start)?;
        Some(&tail[skipped.min(tail.len() as u64) as usize..])
    }

    /// A body that starts where `range` does, and where that body ends: a server may give less than asked.
    pub(super) fn request_range(&self, range: Range<u64>) -> Attempt<(BodyReader<'static>, u64)> {
        let reply = self.request(Some(&range))?;
        if reply.status() == 200 {
            // A server may answer so when the range is everything.
            if range.start == 0 && Some(range.end) == self.known_size() {
                return Ok((reply.into_reader(), range.end));
            }
            return Err(AttemptFault::lasting(ErrorKind::Unsupported, NO_RANGES));
        }
        match reply.range() {
            Some(given) if given.start == range.start => Ok((reply.into_reader(), given.end.min(range.end))),
            _ => Err(wrong_range()),
        }
    }

    pub(super) fn request_whole(&self) -> Attempt<BodyReader<'static>> {
        let reply = self.request(None)?;
        if reply.status() == 200 { Ok(reply.into_reader()) } else { Err(wrong_range()) }
    }

    /// A 200 or 206 with bytes of the version that was opened.
    fn request(&self, range: Option<&Range<u64>>) -> Attempt<Reply> {
        let OpenedObject { origin, first, .. } = &*self.0;
        let range = range.map(|range| format!("bytes={}-{}", range.start, range.end - 1));
        let mut headers = Vec::new();
        headers.extend(range.as_deref().map(|range| ("range", range)));
        headers.extend(first.version.strong_etag().map(|etag| ("if-match", etag)));
        let reply = origin.get(&headers)?;
        match reply.status() {
            // Not every server heeds `If-Match`, so the reply is checked too.
            200 | 206 if !first.version.contradicts(&reply.version()) => unencoded(reply),
            200 | 206 | 412 | 416 => Err(AttemptFault::lasting(
                ErrorKind::Other,
                "the object changed while it was being read; run the command again",
            )),
            _ => Err(origin.fault(reply)),
        }
    }

    fn fetch(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let next = |bytes: &Vec<u8>| range.start + bytes.len() as u64;
        // A retry keeps what has arrived, and asks for the rest.
        self.retries().run(|| {
            let _turn = Turn::wait();
            while next(&bytes) < range.end {
                let (body, end) = self.request_range(next(&bytes)..range.end)?;
                read_body(body, end - next(&bytes), &mut bytes)?;
            }
            Ok(())
        })?;
        Ok(bytes)
    }
}

impl ReadRanges for Object {
    fn size(&self) -> io::Result<u64> {
        let size = self.known_size().filter(|_| self.serves_ranges());
        size.ok_or_else(|| io::Error::new(ErrorKind::Unsupported, NO_RANGES))
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let end = range.end.min(self.size()?);
        let start = range.start.min(end);
        match self.tail_from(start) {
            Some(rest) => Ok(Cow::Borrowed(&rest[..(end - start) as usize])),
            None => self.fetch(start..end).map(Cow::Owned),
        }
    }

    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Cow<'_, [u8]>>> {
        let results: Vec<OnceLock<_>> = ranges.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let failed = AtomicBool::new(false);
        let work = || {
            while !failed.load(Relaxed) {
                let number = next.fetch_add(1, Relaxed);
                let Some(range) = ranges.get(number) else { break };
                let result = results[number].get_or_init(|| self.read_range(range.clone()));
                failed.fetch_or(result.is_err(), Relaxed);
            }
        };
        thread::scope(|scope| {
            for _ in 1..ranges.len().min(CONNECTIONS) {
                // With fewer threads it only takes longer.
                drop(thread::Builder::new().spawn_scoped(scope, work));
            }
            work();
        });
        // Ranges are taken in order, so any that was left out comes after a failure.
        results.into_iter().filter_map(OnceLock::into_inner).collect()
    }

    fn is_distant(&self) -> bool {
        true
    }
}

fn first_reply(origin: &Origin) -> Attempt<FirstReply> {
    let reply = origin.get(&[("range", &format!("bytes=-{TAIL}"))])?;
    let version = reply.version();
    match (reply.status(), reply.range()) {
        (206, Some(range)) if Some(range.end) == version.size && range.end - range.start <= TAIL => {
            let mut tail = Vec::new();
            read_body(unencoded(reply)?.into_reader(), range.end - range.start, &mut tail)?;
            Ok(FirstReply { version, serves_ranges: true, tail })
        }
        // Some servers, Azure's among them, know ranges but not those counted from the end.
        (200 | 206 | 400 | 416 | 501, _) => {
            drop(reply);
            first_reply_from_start(origin)
        }
        _ => Err(origin.fault(reply)),
    }
}

fn first_reply_from_start(origin: &Origin) -> Attempt<FirstReply> {
    let reply = origin.get(&[("range", "bytes=0-0")])?;
    let mut version = reply.version();
    let serves_ranges = match reply.status() {
        206 => version.size.is_some(),
        200 => version.size == Some(0),
        416 => {
            // Only an empty object has no first byte.
            version.size = Some(0);
            true
        }
        _ => return Err(origin.fault(reply)),
    };
    Ok(FirstReply { version, serves_ranges, tail: Vec::new() })
}

/// Appends `length` bytes of `body`, or as many as arrived before a fault.
fn read_body(mut body: BodyReader<'static>, length: u64, bytes: &mut Vec<u8>) -> Attempt<()> {
    let read = body.by_ref().take(length).read_to_end(bytes).map_err(AttemptFault::of_transfer)?;
    if (read as u64) < length {
        return Err(AttemptFault::short_body());
    }
    // The connection is kept for the next request only once the body's end has been seen.
    let _ = body.read(&mut [0]);
    Ok(())
}

/// Offsets into a body that the server has compressed would mean nothing.
fn unencoded(reply: Reply) -> Attempt<Reply> {
    match reply.header("content-encoding") {
        Some("gzip" | "br" | "zstd" | "deflate") => Err(AttemptFault::lasting(
            ErrorKind::Unsupported,
            "the server compresses the archive again; turn its Content-Encoding off",
        )),
        _ => Ok(reply),
    }
}

fn wrong_range() -> AttemptFault {
    AttemptFault::lasting(ErrorKind::Other, "the server sent another range than was asked for")
}
