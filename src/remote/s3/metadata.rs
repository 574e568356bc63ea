//! The keys of the machine's own role, from the instance metadata service (version 2).

use std::io::{self, ErrorKind};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rusty_s3::Credentials;
use url::Url;

use crate::remote::client::Client;
use crate::remote::fault::{Attempt, AttemptFault};

/// The service offers new keys at least five minutes before the old ones expire.
const KEPT_FOR: Duration = Duration::from_secs(4 * 60);
const ROLES: &str = "latest/meta-data/iam/security-credentials/";

/// The service limits how often it is asked, so all objects share its last answer.
static LAST: Mutex<Option<(Url, Instant, Credentials)>> = Mutex::new(None);

pub(super) fn keys(client: &Client, service: &Url) -> io::Result<Credentials> {
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((asked, time, keys)) = &*last
        && asked == service
        && time.elapsed() < KEPT_FOR
    {
        return Ok(keys.clone());
    }
    let keys = client.retries.run(|| fetch(client, service));
    let keys = keys
        .map_err(|cause| io::Error::other(format!("the instance metadata service gave no keys: {cause}")))?;
    *last = Some((service.clone(), Instant::now(), keys.clone()));
    Ok(keys)
}

fn fetch(client: &Client, service: &Url) -> Attempt<Credentials> {
    let malformed = || AttemptFault::lasting(ErrorKind::Other, "its reply is malformed");
    let ask = |method, path: &str, header: (&str, &str)| {
        let url = service.join(path).map_err(|_| malformed())?;
        client.send(method, &url, &[header], true)?.into_text()
    };
    let token = ask("PUT", "latest/api/token", ("x-aws-ec2-metadata-token-ttl-seconds", "60"))?;
    let token = ("x-aws-ec2-metadata-token", token.trim());
    let roles = ask("GET", ROLES, token)?;
    let role = roles.lines().next().ok_or_else(malformed)?;
    let document = ask("GET", &format!("{ROLES}{role}"), token)?;
    let document: serde_json::Value = serde_json::from_str(&document).map_err(|_| malformed())?;
    let field = |name: &str| document[name].as_str().ok_or_else(malformed);
    Ok(Credentials::new_with_token(field("AccessKeyId")?, field("SecretAccessKey")?, field("Token")?))
}
