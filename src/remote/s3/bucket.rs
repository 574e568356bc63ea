//! Signed requests to one bucket.

use std::io::{self, ErrorKind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rusty_s3::actions::ListObjectsV2;
use rusty_s3::{Credentials, S3Action};
use url::Url;

use super::metadata;
use super::profile::Profile;
use super::settings::{AccessKeys, S3Settings};
use crate::remote::client::Client;
use crate::remote::fault::{Attempt, AttemptFault, invalid};
use crate::remote::reply::Reply;
use crate::remote::variables::Environment;

/// Each request is signed anew, so this need only cover a clock that is off by as much as S3 allows.
const VALID_FOR: Duration = Duration::from_secs(15 * 60);

pub(in crate::remote) struct Bucket {
    client: Client,
    settings: S3Settings,
    /// It moves if S3 names another region.
    place: Mutex<rusty_s3::Bucket>,
}

impl Bucket {
    pub fn new(name: &str, variables: &Environment) -> io::Result<Bucket> {
        let settings = S3Settings::new(variables, &Profile::load(variables)?)?;
        Ok(Bucket {
            client: Client::new(variables)?.trusting(settings.bundle.clone()),
            place: Mutex::new(settings.locate(name, &settings.region)?),
            settings,
        })
    }

    pub fn client(&self) -> &Client {
        &self.client
    }

    /// One GET of the object at `key`, and the URL that it went to.
    pub fn get(&self, key: &str, headers: &[(&str, &str)]) -> Attempt<(Url, Reply)> {
        // A URL resolves these, and would name another object or bucket.
        if key.starts_with('/') || key.split('/').any(|part| part == "." || part == "..") {
            return Err(invalid("a key cannot start with `/`, or have `.` or `..` as a part").into());
        }
        self.send(headers, |place, keys| place.get_object(keys, key).sign(VALID_FOR))
    }

    /// The keys that start with `prefix`, in order.
    pub fn list(&self, prefix: &str) -> io::Result<Vec<String>> {
        let mut found = Vec::new();
        let mut token: Option<String> = None;
        loop {
            let sign = |place: &rusty_s3::Bucket, keys: Option<&Credentials>| {
                let mut list = place.list_objects_v2(keys);
                // Servers disagree on whether an encoded key's `+` is a space.
                list.query_mut().remove("encoding-type");
                list.with_prefix(prefix);
                if let Some(token) = &token {
                    list.with_continuation_token(token.as_str());
                }
                list.sign(VALID_FOR)
            };
            let page = self.client.retries.run(|| {
                let (_, reply) = self.send(&[], sign)?;
                if reply.status() != 200 {
                    return Err(self.fault(reply));
                }
                ListObjectsV2::parse_response(&reply.into_text()?)
                    .map_err(|_| AttemptFault::lasting(ErrorKind::Other, "the server's listing is malformed"))
            })?;
            found.extend(page.contents.into_iter().map(|object| object.key));
            match page.next_continuation_token.filter(|next| !next.is_empty()) {
                None => return Ok(found),
                next if next == token => return Err(io::Error::other("the server's listing does not end")),
                next => token = next,
            }
        }
    }

    /// The fault that an unwanted reply stands for.
    pub fn fault(&self, reply: Reply) -> AttemptFault {
        reply.into_fault(match self.settings.keys {
            AccessKeys::None => {
                "; the request was unsigned, as no keys were found: set AWS_ACCESS_KEY_ID and \
                 AWS_SECRET_ACCESS_KEY, AWS_PROFILE, or on EC2 TAGZIP_INSTANCE_METADATA=1"
            }
            AccessKeys::Fixed(_) | AccessKeys::OfInstance(_) => "",
        })
    }

    /// Sends a request, and once more if the reply says that the bucket is in another region.
    fn send(
        &self,
        headers: &[(&str, &str)],
        sign: impl Fn(&rusty_s3::Bucket, Option<&Credentials>) -> Url,
    ) -> Attempt<(Url, Reply)> {
        let keys = match &self.settings.keys {
            AccessKeys::None => None,
            AccessKeys::Fixed(keys) => Some(keys.clone()),
            AccessKeys::OfInstance(service) => Some(metadata::keys(&self.client, service)?),
        };
        let place = self.place().clone();
        let url = sign(&place, keys.as_ref());
        let reply = self.client.get(&url, headers)?;
        match reply.header("x-amz-bucket-region") {
            Some(region) if reply.status() >= 300 && region != place.region() => {
                let place = self.settings.locate(place.name(), region)?;
                let url = sign(&place, keys.as_ref());
                *self.place() = place;
                let reply = self.client.get(&url, headers)?;
                Ok((url, reply))
            }
            _ => Ok((url, reply)),
        }
    }

    fn place(&self) -> MutexGuard<'_, rusty_s3::Bucket> {
        self.place.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
