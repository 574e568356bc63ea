//! Telling URLs from paths, and showing them safely.

/// `s3a` is what Hadoop and Spark call S3.
const SCHEMES: [&str; 4] = ["http", "https", "s3", "s3a"];

/// Whether `name` starts with `http://`, `https://`, `s3://` or `s3a://`.
pub fn is_url(name: &str) -> bool {
    name.split_once("://")
        .is_some_and(|(scheme, _)| SCHEMES.iter().any(|known| scheme.eq_ignore_ascii_case(known)))
}

/// What follows the scheme of an S3 URL.
pub(super) fn in_s3(url: &str) -> Option<&str> {
    let (scheme, rest) = url.split_once("://")?;
    scheme.starts_with(['s', 'S']).then_some(rest)
}

/// `url` without its user, password and query string, for messages. It need not be well formed.
pub fn without_secrets(url: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else { return url.into() };
    let mut rest = without_user(rest);
    if in_s3(url).is_none() {
        rest = rest.split(['?', '#']).next().unwrap_or_default();
    } else if let Some((key, query)) = rest.split_once('?')
        && query.contains('=')
    {
        // In S3 a `?` is an ordinary character of a key, but this looks like a pasted signature.
        rest = key;
    }
    format!("{scheme}://{rest}")
}

fn without_user(rest: &str) -> &str {
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let host = authority.rsplit('@').next().unwrap_or_default();
    let port = host.rsplit(']').next().and_then(|end| end.split_once(':')).map(|(_, port)| port);
    if port.is_some_and(|port| port.parse::<u16>().is_err()) {
        // That is no port, but the start of a password with a slash in it.
        return rest.rsplit('@').next().unwrap_or_default();
    }
    &rest[authority.len() - host.len()..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_left_out() {
        for (url, shown) in [
            ("https://ann:secret@host:8/a@b.tagz?sig=secret#x", "https://host:8/a@b.tagz"),
            ("http://[::1]:80/a@b?secret", "http://[::1]:80/a@b"),
            ("s3a://KEY:sec/ret@bucket/a.tagz", "s3a://bucket/a.tagz"),
            ("s3://bucket/day=1/what?.tagz", "s3://bucket/day=1/what?.tagz"),
            ("s3://bucket/a?X-Amz-Signature=secret", "s3://bucket/a"),
            ("a?b.tagz", "a?b.tagz"),
        ] {
            assert_eq!(without_secrets(url), shown);
        }
    }

    #[test]
    fn only_known_schemes_are_urls() {
        assert!(is_url("HTTPS://host/a") && is_url("s3a://bucket/a"));
        assert!(!is_url("ftp://host/a") && !is_url("./http://host") && !is_url("http:a"));
    }
}
