//! Asking for an object: with its credentials, and through redirects.

use std::io::{self, ErrorKind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use url::Url;

use super::address::{in_s3, is_url};
use super::client::Client;
use super::fault::{Attempt, AttemptFault, Retries, invalid};
use super::reply::Reply;
use super::s3::Bucket;
use super::variables::Environment;

const MOST_REDIRECTS: usize = 10;

/// Where an object is, and the right to read it.
pub(super) struct Origin {
    client: Client,
    place: Endpoint,
    /// Where redirects last led. Going there at once saves a round trip on each request.
    shortcut: Mutex<Option<Url>>,
}

enum Endpoint {
    Http { url: Url, authorization: Option<String> },
    S3 { bucket: Box<Bucket>, key: String },
}

impl Origin {
    pub fn new(url: &str) -> io::Result<Origin> {
        if !is_url(url) {
            return Err(invalid("a URL starts with http://, https:// or s3://"));
        }
        let variables = Environment::of_process();
        let (client, place) = match in_s3(url) {
            Some(rest) => {
                let (name, key) = rest.split_once('/').unwrap_or((rest, ""));
                let bucket = Box::new(Bucket::new(name, &variables)?);
                if key.is_empty() {
                    return Err(invalid("it names a bucket, but no object"));
                }
                (bucket.client().clone(), Endpoint::S3 { bucket, key: key.into() })
            }
            None => (Client::new(&variables)?, http_place(url)?),
        };
        Ok(Origin { client, place, shortcut: Mutex::default() })
    }

    pub fn retries(&self) -> Retries {
        self.client.retries
    }

    /// The fault that an unwanted reply stands for.
    pub fn fault(&self, reply: Reply) -> AttemptFault {
        match &self.place {
            Endpoint::Http { .. } => reply.into_fault(""),
            Endpoint::S3 { bucket, .. } => bucket.fault(reply),
        }
    }

    /// One GET, whose reply is no redirect.
    pub fn get(&self, headers: &[(&str, &str)]) -> Attempt<Reply> {
        let shortcut = self.shortcut().clone();
        if let Some(url) = shortcut {
            let reply = self.get_at(&url, headers)?;
            if matches!(reply.status(), 200 | 206) {
                return Ok(reply);
            }
            // Redirects often lead to signed URLs that expire.
            *self.shortcut() = None;
        }
        let (mut url, mut reply) = match &self.place {
            Endpoint::Http { url, .. } => (url.clone(), self.get_at(url, headers)?),
            Endpoint::S3 { bucket, key } => bucket.get(key, headers)?,
        };
        for _ in 0..MOST_REDIRECTS {
            let Some(location) = reply.location() else { return Ok(reply) };
            url = redirected(&url, location)?;
            reply = self.get_at(&url, headers)?;
            if matches!(reply.status(), 200 | 206) {
                *self.shortcut() = Some(url.clone());
            }
        }
        match reply.location() {
            Some(_) => Err(AttemptFault::lasting(ErrorKind::Other, "there are too many redirects")),
            None => Ok(reply),
        }
    }

    /// The password goes only to the scheme, host and port that it was given for.
    fn get_at(&self, at: &Url, headers: &[(&str, &str)]) -> Attempt<Reply> {
        let mut headers = headers.to_vec();
        if let Endpoint::Http { url, authorization: Some(authorization) } = &self.place
            && url.origin() == at.origin()
        {
            headers.push(("authorization", authorization));
        }
        self.client.get(at, &headers)
    }

    fn shortcut(&self) -> MutexGuard<'_, Option<Url>> {
        self.shortcut.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn http_place(url: &str) -> io::Result<Endpoint> {
    let url = Url::parse(url).map_err(|cause| invalid(format!("not a valid URL: {cause}")))?;
    let mut authorization = None;
    if !url.username().is_empty() || url.password().is_some() {
        let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
        let pair: Vec<u8> = percent_decode_str(&pair).collect();
        authorization = Some(format!("Basic {}", BASE64_STANDARD.encode(pair)));
    }
    Ok(Endpoint::Http { url: bare(url), authorization })
}

/// Without the parts that are not sent in a request's first line.
fn bare(mut url: Url) -> Url {
    // These fail only for a URL with no host, which has no user either.
    let _ = url.set_username("");
    let _ = url.set_password(None);
    url.set_fragment(None);
    url
}

/// Where a redirect from `from` leads.
fn redirected(from: &Url, location: &str) -> io::Result<Url> {
    let mut to = bare(from.join(location).map_err(|_| io::Error::other("a redirect leads to no valid URL"))?);
    if to.scheme() != "https" && (to.scheme(), from.scheme()) != ("http", "http") {
        return Err(io::Error::other(format!(
            "a redirect from {} to {} is refused",
            from.scheme(),
            to.scheme()
        )));
    }
    // A server may copy the query into its redirect, and with it our key and session token.
    let signature = |url: &Url| {
        url.query_pairs().find(|(name, _)| name == "X-Amz-Signature").map(|(_, value)| value.into_owned())
    };
    if to.origin() != from.origin() && signature(from).is_some() && signature(from) == signature(&to) {
        let pairs = to.query().unwrap_or_default().split('&');
        let query = pairs.filter(|pair| !pair.starts_with("X-Amz-")).collect::<Vec<_>>().join("&");
        to.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
    }
    Ok(to)
}

/// The URLs of the objects in S3 that start with `prefix`, such as `s3://bucket/2024-`, in order.
pub fn list(prefix: &str) -> io::Result<Vec<String>> {
    let rest = in_s3(prefix).filter(|_| is_url(prefix)).ok_or_else(|| invalid("only S3 can be listed"))?;
    let scheme = &prefix[..prefix.len() - rest.len()];
    let (name, start) = rest.split_once('/').unwrap_or((rest, ""));
    let keys = Bucket::new(name, &Environment::of_process())?.list(start)?;
    Ok(keys.iter().map(|key| format!("{scheme}{name}/{key}")).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn follow(from: &str, location: &str) -> io::Result<String> {
        redirected(&Url::parse(from).unwrap(), location).map(String::from)
    }

    #[test]
    fn a_redirect_never_weakens_the_scheme() {
        assert_eq!(follow("http://a.test/x", "https://b.test/y").unwrap(), "https://b.test/y");
        assert_eq!(follow("https://a.test/x/y?s=1", "z").unwrap(), "https://a.test/x/z");
        assert!(follow("https://a.test/x", "http://a.test/x").is_err());
        assert!(follow("http://a.test/x", "file:///x").is_err());
    }

    #[test]
    fn our_signature_stays_behind_but_a_new_one_is_kept() {
        let from = "https://a.test/x?X-Amz-Security-Token=t&X-Amz-Signature=1";
        let copied = "https://b.test/x?v=2&X-Amz-Security-Token=t&X-Amz-Signature=1";
        assert_eq!(follow(from, copied).unwrap(), "https://b.test/x?v=2");
        let fresh = "https://b.test/x?X-Amz-Signature=2";
        assert_eq!(follow(from, fresh).unwrap(), fresh);
    }
}
