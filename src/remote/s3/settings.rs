//! Keys, region and endpoint: from the variables, or else from the profile. Nothing here sends a request.

use std::io;

use rusty_s3::{Credentials, UrlStyle};
use url::Url;

use super::profile::Profile;
use crate::remote::fault::invalid;
use crate::remote::variables::Environment;

/// S3 answers here for any bucket, if only to name the right region.
const DEFAULT_REGION: &str = "us-east-1";
const METADATA_SERVICE: &str = "http://169.254.169.254";

pub(super) enum AccessKeys {
    /// Requests are unsigned.
    None,
    Fixed(Credentials),
    /// The instance metadata service at this address has them.
    OfInstance(Url),
}

pub(super) struct S3Settings {
    pub keys: AccessKeys,
    pub region: String,
    /// A server other than Amazon's.
    endpoint: Option<Url>,
    style: Option<UrlStyle>,
    /// A file of certificates to trust.
    pub bundle: Option<String>,
}

impl S3Settings {
    pub fn new(variables: &Environment, profile: &Profile) -> io::Result<S3Settings> {
        let region = variables.first(&["AWS_REGION", "AWS_DEFAULT_REGION"]).or(profile.get("region"));
        let endpoint = variables.first(&["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"]);
        let endpoint = endpoint.or(profile.get("s3.endpoint_url")).or(profile.get("endpoint_url"));
        Ok(S3Settings {
            keys: keys(variables, profile)?,
            region: region.unwrap_or(DEFAULT_REGION).into(),
            endpoint: endpoint.map(|url| folder_url(url, "the S3 endpoint")).transpose()?,
            style: match profile.get("s3.addressing_style") {
                Some("path") => Some(UrlStyle::Path),
                Some("virtual") => Some(UrlStyle::VirtualHost),
                _ => None,
            },
            bundle: variables.get("AWS_CA_BUNDLE").or(profile.get("ca_bundle")).map(String::from),
        })
    }

    /// Where the bucket called `name` is, if it is in `region`.
    pub fn locate(&self, name: &str, region: &str) -> io::Result<rusty_s3::Bucket> {
        // Both may become part of a host's name, so neither may lead elsewhere.
        if !is_name(name, b"-._") {
            return Err(invalid(
                "not a valid name for a bucket; keys go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
            ));
        }
        if !is_name(region, b"-_") {
            return Err(invalid(format!("`{region}` is not a valid region")));
        }
        let endpoint = match &self.endpoint {
            Some(endpoint) => endpoint.clone(),
            None => {
                let country = if region.starts_with("cn-") { ".cn" } else { "" };
                folder_url(&format!("https://s3.{region}.amazonaws.com{country}"), "the region's endpoint")?
            }
        };
        // Amazon's certificates cover one more label, so a name with a dot goes in the path.
        let is_label = name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'));
        let usual = if self.endpoint.is_none() && is_label { UrlStyle::VirtualHost } else { UrlStyle::Path };
        rusty_s3::Bucket::new(endpoint, self.style.unwrap_or(usual), name.to_owned(), region.to_owned())
            .map_err(|_| invalid("the S3 endpoint and the bucket's name make no valid URL"))
    }
}

fn is_name(name: &str, marks: &[u8]) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || marks.contains(&byte))
}

/// A URL that paths can be joined to.
fn folder_url(text: &str, what: &str) -> io::Result<Url> {
    let url = Url::parse(&format!("{}/", text.trim_end_matches('/'))).ok();
    url.filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or_else(|| invalid(format!("{what} must be a URL that starts with http:// or https://")))
}

fn keys(variables: &Environment, profile: &Profile) -> io::Result<AccessKeys> {
    let names = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
    let in_variables = names.map(|name| variables.get(name));
    let in_profile = names.map(|name| profile.get(&name.to_ascii_lowercase()));
    for found in [in_variables, in_profile] {
        match found {
            [Some(key), Some(secret), None] => return Ok(AccessKeys::Fixed(Credentials::new(key, secret))),
            [Some(key), Some(secret), Some(token)] => {
                return Ok(AccessKeys::Fixed(Credentials::new_with_token(key, secret, token)));
            }
            [None, None, _] => {}
            _ => return Err(invalid("AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY must be given together")),
        }
    }
    if variables.is_on("TAGZIP_INSTANCE_METADATA") && !variables.is_on("AWS_EC2_METADATA_DISABLED") {
        let service = variables.get("AWS_EC2_METADATA_SERVICE_ENDPOINT");
        let service = service.or(profile.get("ec2_metadata_service_endpoint")).unwrap_or(METADATA_SERVICE);
        return folder_url(service, "the metadata endpoint").map(AccessKeys::OfInstance);
    }
    Ok(AccessKeys::None)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONFIG: &str = "[default]\nregion = eu-west-1\n\n[profile  lab] ; ours\n# region = no\nregion=lab-1\n\
        services = near\ns3 =\n  addressing_style = virtual\nendpoint_url = http://all.test\n\n\
        [services near]\ns3 =\n  endpoint_url = http://store.test:9000\n";
    const CREDENTIALS: &str = "[lab]\r\naws_access_key_id = LAB\r\nAWS_SECRET_ACCESS_KEY = a=b\r\n";

    fn settings(profile: Option<&str>, variables: &[(&str, &str)]) -> io::Result<S3Settings> {
        S3Settings::new(&Environment::of(variables), &Profile::parse(profile, CONFIG, CREDENTIALS)?)
    }

    fn url(settings: &S3Settings, bucket: &str) -> String {
        settings.locate(bucket, &settings.region).unwrap().base_url().to_string()
    }

    #[test]
    fn without_an_endpoint_the_region_gives_one() {
        let settings = settings(None, &[]).unwrap();
        assert_eq!(url(&settings, "dumps"), "https://dumps.s3.eu-west-1.amazonaws.com/");
        assert_eq!(url(&settings, "a.b"), "https://s3.eu-west-1.amazonaws.com/a.b/");
        assert!(settings.locate("key:secret@dumps", "eu-west-1").is_err());
        assert!(settings.locate("dumps", "elsewhere.test/").is_err());
    }

    #[test]
    fn a_profile_gives_keys_region_and_endpoint() {
        let settings = settings(Some("lab"), &[]).unwrap();
        assert_eq!(
            (url(&settings, "dumps").as_str(), &*settings.region),
            ("http://dumps.store.test:9000/", "lab-1")
        );
        assert!(
            matches!(settings.keys, AccessKeys::Fixed(keys) if (keys.key(), keys.secret()) == ("LAB", "a=b"))
        );
        assert!(Profile::parse(Some("absent"), CONFIG, CREDENTIALS).is_err());
    }

    #[test]
    fn variables_come_before_the_profile() {
        let variables = [
            ("AWS_ENDPOINT_URL", "https://other.test/s3"),
            ("AWS_ACCESS_KEY_ID", "ENV"),
            ("AWS_SECRET_ACCESS_KEY", "x"),
        ];
        assert_eq!(url(&settings(None, &variables).unwrap(), "dumps"), "https://other.test/s3/dumps/");
        assert!(
            matches!(settings(Some("lab"), &variables).unwrap().keys, AccessKeys::Fixed(keys) if keys.key() == "ENV")
        );
        assert!(settings(None, &variables[..2]).is_err());
    }

    #[test]
    fn the_metadata_service_needs_an_opt_in() {
        let on = ("TAGZIP_INSTANCE_METADATA", "1");
        let service = ("AWS_EC2_METADATA_SERVICE_ENDPOINT", "http://127.0.0.1:1");
        let keys = |variables: &[_]| settings(None, variables).unwrap().keys;
        assert!(matches!(keys(&[]), AccessKeys::None));
        assert!(matches!(keys(&[service]), AccessKeys::None));
        assert!(matches!(keys(&[on, service, ("AWS_EC2_METADATA_DISABLED", "true")]), AccessKeys::None));
        assert!(matches!(keys(&[on, service]), AccessKeys::OfInstance(url) if url.port() == Some(1)));
    }
}
