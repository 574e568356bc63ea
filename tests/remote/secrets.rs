//! Passwords and signatures go to their own server, and into no message.

use crate::run::{ARCHIVE, Run};
use crate::server::{Reply, Server};

fn with_secrets(server: &Server) -> String {
    format!("http://ann:hush%21@{}/a.xml.tagz?signature=hush", server.authority())
}

#[test]
fn no_output_shows_a_secret() {
    let servers = [
        Server::of(&ARCHIVE),
        Server::of(&ARCHIVE[..ARCHIVE.len() / 2]),
        Server::new(|request| Reply::new(403, format!("<Code>{0}</Code> {0}", request.target))),
        Server::new(|_| Reply::new(500, "")),
        Server::new(|request| Reply::redirect(request.target.clone())),
    ];
    let commands = [
        "list",
        "list --json",
        "stats --json",
        "test",
        "extract r[@id=1] --json",
        "decompress -f",
        "compress",
        "extract",
        "list --no-such-option",
        "list -T",
    ];
    let run = Run::new().with("TAGZIP_RETRIES", "0");
    for server in &servers {
        for command in commands {
            let done = run.done(&format!("{command} {}", with_secrets(server)));
            let shown = format!("{}{}", String::from_utf8_lossy(&done.out), done.said);
            assert!(!shown.contains("hush"), "{command}: {shown}");
        }
    }
}

#[test]
fn a_password_does_not_follow_a_redirect_to_another_server() {
    let other = Server::of(&ARCHIVE);
    let elsewhere = other.url();
    let own = Server::new(move |request| {
        Reply::redirect(if request.target == "/moved" { &elsewhere } else { "/moved" })
    });
    assert_eq!(Run::new().ok(&format!("extract r[@id=9] --count {}", with_secrets(&own))), b"1\n");
    assert_eq!(own.requests().len(), 2);
    for request in own.requests() {
        assert_eq!(request.header("authorization"), Some("Basic YW5uOmh1c2gh"));
    }
    for request in other.requests() {
        assert_eq!((request.header("authorization"), request.target.as_str()), (None, "/a.xml.tagz"));
    }
}
