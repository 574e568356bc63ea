//! The records of a web archive: where they start, and what their headers say.

use memchr::{memchr_iter, memmem};

pub(super) const MAGIC: &str = "WARC/";
/// Bytes in which a record's headers must end, with those of the HTTP message in it.
pub(super) const LONGEST_HEADERS: usize = 64 << 10;
/// Bytes that tell whether a record starts, even after the blank lines that end the one before.
pub(super) const LONGEST_START: usize = 64;

/// What follows a record's headers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Body {
    Page,
    /// Markup, or nothing that the headers name.
    Unknown,
    /// A script, an image or the like, in which nothing is a tag.
    Opaque,
}

pub(super) struct Headers {
    pub length: usize,
    /// The length that they give to the whole record, with themselves.
    pub record: Option<usize>,
    pub body: Body,
}

/// Whether a file is a crawl. One that was split may start in the middle of a record.
pub(crate) fn is_crawl(head: &[u8]) -> bool {
    let later = || memmem::find_iter(head, "\r\n\r\nWARC/").any(|at| starts_record(&head[at + 4..]));
    starts_record(head.trim_ascii_start()) || !head.trim_ascii_start().starts_with(b"<") && later()
}

/// Whether `bytes` start with the line that gives WARC's version, and then a header.
pub(super) fn starts_record(bytes: &[u8]) -> bool {
    let Some(rest) = bytes.strip_prefix(MAGIC.as_bytes()) else { return false };
    let version = rest.iter().take(4).take_while(|&&byte| byte.is_ascii_digit() || byte == b'.').count();
    let rest = &rest[version..];
    let next = rest.strip_prefix(b"\r\n").or_else(|| rest.strip_prefix(b"\n")).unwrap_or_default();
    version >= 3 && (starts_with(next, "warc-") || starts_with(next, "content-"))
}

/// Reads the headers of the record that `bytes` start with.
pub(super) fn headers(bytes: &[u8]) -> Headers {
    let bytes = &bytes[..bytes.len().min(LONGEST_HEADERS)];
    let own = block(bytes);
    let content = field(own, "content-length:").and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
    let rest = &bytes[own.len()..];
    let is_http = ["HTTP/", "GET ", "POST ", "HEAD "].iter().any(|start| rest.starts_with(start.as_bytes()));
    let inner = if is_http { block(rest) } else { &[] };
    let media_type = field(if is_http { inner } else { own }, "content-type:").unwrap_or_default();
    let media_type = media_type.to_ascii_lowercase();
    let has = |part: &str| memmem::find(&media_type, part.as_bytes()).is_some();
    let body = if has("text/html") {
        Body::Page
    } else if media_type.is_empty() || ["ml", "text/plain", "http", "octet-stream"].into_iter().any(has) {
        Body::Unknown
    } else {
        Body::Opaque
    };
    let record = content.and_then(|content: usize| content.checked_add(own.len()));
    Headers { length: own.len() + inner.len(), record, body }
}

/// The lines up to a blank one, with it.
fn block(bytes: &[u8]) -> &[u8] {
    let end = memchr_iter(b'\n', bytes).find_map(|at| match bytes[at + 1..] {
        [b'\n', ..] => Some(at + 2),
        [b'\r', b'\n', ..] => Some(at + 3),
        // Some crawlers leave the blank line out.
        [b'<', ..] => Some(at + 1),
        _ => None,
    });
    &bytes[..end.unwrap_or(bytes.len())]
}

fn field<'a>(block: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let line = block.split(|&byte| byte == b'\n').find(|line| starts_with(line, name))?;
    Some(line[name.len()..].trim_ascii())
}

fn starts_with(bytes: &[u8], start: &str) -> bool {
    bytes.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start.as_bytes()))
}
