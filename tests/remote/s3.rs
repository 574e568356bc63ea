//! Which keys sign a request. `python/tests` reads from a whole implementation of S3.

use crate::run::{ARCHIVE, Run};
use crate::server::{Reply, Server};

const COUNT: &str = "extract r[@id=9] --count s3://dumps/2024/a+b.tagz";

fn at(store: &Server) -> Run {
    Run::new().with("AWS_ENDPOINT_URL", &store.root())
}

fn with_keys(store: &Server) -> Run {
    at(store)
        .with("AWS_ACCESS_KEY_ID", "MADEUP")
        .with("AWS_SECRET_ACCESS_KEY", "hush")
        .with("AWS_SESSION_TOKEN", "hushed")
}

#[track_caller]
fn assert_signed(store: &Server, key: &str, region: &str) {
    let target = store.requests().pop().unwrap().target;
    assert!(target.contains(&format!("X-Amz-Credential={key}%2F")), "{target}");
    assert!(target.contains(&format!("%2F{region}%2Fs3%2F")), "{target}");
}

#[test]
fn without_keys_requests_are_unsigned_and_no_service_is_asked() {
    let store = Server::of(&ARCHIVE);
    assert_eq!(at(&store).ok(COUNT), b"1\n");
    for request in store.requests() {
        assert_eq!(
            (request.target.as_str(), request.header("authorization")),
            ("/dumps/2024/a%2Bb.tagz", None)
        );
    }
    let closed = Server::new(|_| Reply::new(403, ""));
    at(&closed).fails(COUNT, "the request was unsigned");
}

#[test]
fn keys_come_from_variables_or_a_profile() {
    let store = Server::of(&ARCHIVE);
    with_keys(&store).with("AWS_REGION", "eu-north-1").ok(COUNT);
    assert_signed(&store, "MADEUP", "eu-north-1");

    let run = at(&store);
    let keys = |name: &str| format!("[{name}]\naws_access_key_id = {name}\naws_secret_access_key = hush\n");
    run.write(".aws/credentials", keys("default") + &keys("lab"));
    run.write(".aws/config", "[profile lab]\nregion = lab-1\n");
    run.ok(COUNT);
    assert_signed(&store, "default", "us-east-1");
    let run = run.with("AWS_PROFILE", "lab");
    run.ok(COUNT);
    assert_signed(&store, "lab", "lab-1");
    run.with("AWS_PROFILE", "absent").fails(COUNT, "the AWS profile `absent`");
}

#[test]
fn a_bucket_in_another_region_is_followed() {
    let store = Server::new(|request| match request.target.contains("ap-south-1") {
        true => Reply::of(&ARCHIVE, request),
        false => Reply::new(301, "").with("x-amz-bucket-region", "ap-south-1"),
    });
    assert_eq!(with_keys(&store).ok(COUNT), b"1\n");
    assert!(store.requests()[1..].iter().all(|request| request.target.contains("ap-south-1")));
}

#[test]
fn a_refusal_shows_its_code_and_no_key() {
    let store = Server::new(|request| {
        Reply::new(403, format!("<Error><Code>SignatureDoesNotMatch</Code>{}</Error>", request.target))
    });
    let words = "s3://dumps/2024/a+b.tagz: access denied (403 Forbidden, SignatureDoesNotMatch)";
    let said = with_keys(&store).fails(COUNT, words);
    assert!(!said.contains("MADEUP") && !said.contains("hush") && !said.contains("X-Amz"), "{said}");
    assert!(!at(&store).fails("list s3a://MADEUP:hush/x@dumps/a", "bucket").contains("hush"));
}

#[test]
fn a_signature_does_not_follow_a_redirect_to_another_server() {
    let other = Server::of(&ARCHIVE);
    let root = other.root();
    let store = Server::new(move |request| Reply::redirect(format!("{root}{}", request.target)));
    assert_eq!(with_keys(&store).ok(COUNT), b"1\n");
    assert!(other.requests().iter().all(|request| request.target == "/dumps/2024/a%2Bb.tagz"));
}

#[test]
fn the_metadata_service_is_asked_only_after_opting_in() {
    let service = Server::new(|request| {
        let token = request.header("x-aws-ec2-metadata-token");
        match (request.method.as_str(), request.target.as_str(), token) {
            ("PUT", "/latest/api/token", _) => Reply::new(200, "ticket"),
            ("GET", "/latest/meta-data/iam/security-credentials/", Some("ticket")) => {
                Reply::new(200, "reader\n")
            }
            ("GET", "/latest/meta-data/iam/security-credentials/reader", Some("ticket")) => {
                Reply::new(200, r#"{"AccessKeyId": "ROLE", "SecretAccessKey": "hush", "Token": "t"}"#)
            }
            _ => Reply::new(401, ""),
        }
    });
    let store = Server::of(&ARCHIVE);
    let run = at(&store).with("AWS_EC2_METADATA_SERVICE_ENDPOINT", &service.root());
    run.ok(COUNT);
    assert!(service.requests().is_empty());
    run.with("TAGZIP_INSTANCE_METADATA", "1").ok(COUNT);
    assert_signed(&store, "ROLE", "us-east-1");
    assert_eq!(service.requests().len(), 3);
}
