//! What a server answered.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::time::Duration;

use ureq::http::Response;
use ureq::{Body, BodyReader};

use super::fault::{Attempt, AttemptFault};

/// More than any error document or page of a listing.
const LONGEST_TEXT: u64 = 8 << 20;

pub(super) struct Reply(Response<Body>);

/// What tells one version of an object from another.
#[derive(Default)]
pub(super) struct Version {
    etag: Option<String>,
    modified: Option<String>,
    pub size: Option<u64>,
}

impl Version {
    /// The value for `If-Match`, which a weak tag would never pass.
    pub fn strong_etag(&self) -> Option<&str> {
        self.etag.as_deref().filter(|etag| etag.starts_with('"'))
    }

    /// Whether anything that both know differs. Mirrors may date one object differently, so the
    /// date counts only where there is no tag.
    pub fn contradicts(&self, other: &Version) -> bool {
        fn differ<T: PartialEq>(a: &Option<T>, b: &Option<T>) -> bool {
            a.is_some() && b.is_some() && a != b
        }
        let tagged = self.etag.is_some() && other.etag.is_some();
        differ(&self.size, &other.size)
            || differ(&self.etag, &other.etag)
            || !tagged && differ(&self.modified, &other.modified)
    }
}

impl Reply {
    pub fn new(response: Response<Body>) -> Reply {
        Reply(response)
    }

    pub fn status(&self) -> u16 {
        self.0.status().as_u16()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.0.headers().get(name)?.to_str().ok()
    }

    /// The part of the object that a 206 holds.
    pub fn range(&self) -> Option<Range<u64>> {
        let (first, last) = self.content_range()?.0.split_once('-')?;
        let range = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
        let within = self.version().size.is_none_or(|size| range.end <= size);
        (within && !range.is_empty()).then_some(range)
    }

    fn content_range(&self) -> Option<(&str, &str)> {
        self.header("content-range")?.strip_prefix("bytes")?.trim_start().split_once('/')
    }

    pub fn version(&self) -> Version {
        let size = match self.status() {
            200 => self.0.body().content_length(),
            _ => self.content_range().and_then(|(_, size)| size.parse().ok()),
        };
        Version {
            etag: self.header("etag").map(String::from),
            modified: self.header("last-modified").map(String::from),
            size,
        }
    }

    /// Where a redirect leads.
    pub fn location(&self) -> Option<&str> {
        self.header("location").filter(|_| matches!(self.status(), 301..=303 | 307 | 308))
    }

    pub fn into_reader(self) -> BodyReader<'static> {
        self.0.into_body().into_reader()
    }

    /// The body of a 200, as text.
    pub fn into_text(self) -> Attempt<String> {
        if self.status() != 200 {
            return Err(self.into_fault(""));
        }
        Ok(self.read_text()?)
    }

    fn read_text(self) -> Result<String, ureq::Error> {
        self.0.into_body().into_with_config().limit(LONGEST_TEXT).lossy_utf8(true).read_to_string()
    }

    /// The fault that an unwanted status stands for. `advice` is added if access was denied.
    pub fn into_fault(self, advice: &str) -> AttemptFault {
        let status = self.0.status();
        let pause = self.header("retry-after").and_then(|seconds| seconds.parse().ok());
        let mut cause =
            format!("{} {}", status.as_u16(), status.canonical_reason().unwrap_or("from the server"));
        let body = self.read_text().unwrap_or_default();
        let code = error_code(&body);
        if let Some(code) = code {
            cause += &format!(", {code}");
        }
        let passing = matches!(status.as_u16(), 408 | 429 | 500..) || code == Some("RequestTimeout");
        match status.as_u16() {
            401 | 403 => {
                AttemptFault::lasting(ErrorKind::PermissionDenied, format!("access denied ({cause}){advice}"))
            }
            404 | 410 => AttemptFault::lasting(ErrorKind::NotFound, format!("not found ({cause})")),
            _ => {
                let error = io::Error::other(format!("the server answered {cause}"));
                if passing {
                    AttemptFault::Passing(error, pause.map(Duration::from_secs))
                } else {
                    AttemptFault::Lasting(error)
                }
            }
        }
    }
}

/// The code in one of S3's error documents. The rest is never shown, as it repeats keys and signatures.
fn error_code(body: &str) -> Option<&str> {
    let (code, _) = body.split_once("<Code>")?.1.split_once("</Code>")?;
    let is_word = (1..=64).contains(&code.len()) && code.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_word.then_some(code)
}
