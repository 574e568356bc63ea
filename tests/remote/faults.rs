//! Servers that fail.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::run::{ARCHIVE, Run, XML};
use crate::server::{Delivery, Reply, Request, Server};

type Fault = fn(Reply) -> Reply;

/// Each fault that may pass, and what is said if it does not.
const PASSING: [(Fault, &str); 7] = [
    (|_| Reply::new(500, "oops"), "500 Internal Server Error"),
    (|_| Reply::new(503, "<Error><Code>SlowDown</Code></Error>"), "503 Service Unavailable, SlowDown"),
    (|_| Reply::new(429, "").with("Retry-After", "0"), "429 Too Many Requests"),
    (|reply| reply.delivered(Delivery::Nothing), "the connection"),
    (|reply| reply.delivered(Delivery::Half), "closed before the reply was complete"),
    (|reply| reply.delivered(Delivery::Silence), "timed out"),
    (|reply| reply.delivered(Delivery::HalfThenSilence), "timed out"),
];

fn faulty(fault: Fault, when: impl Fn(&Request) -> bool + Send + Sync + 'static) -> Server {
    // Making it takes longer than the time-out.
    let archive = &*ARCHIVE;
    Server::new(move |request| {
        let reply = Reply::of(archive, request);
        if when(request) { fault(reply) } else { reply }
    })
}

/// Only a fault that is a silence needs a short time-out.
fn run_for(words: &str) -> Run {
    Run::new().with("TAGZIP_TIMEOUT", if words == "timed out" { "0.5" } else { "60" })
}

#[test]
fn passing_faults_are_retried() {
    for (fault, words) in PASSING {
        let server = faulty(fault, |request| matches!(request.number, 0 | 2));
        assert_eq!(
            run_for(words).ok(&format!("extract r[@id=12345]/name --text {}", server.url())),
            b"plant 45\n"
        );
        let server = faulty(fault, |request| request.number == 1);
        assert!(run_for(words).ok(&format!("decompress -c {}", server.url())) == *XML);
    }
}

#[test]
fn retries_are_bounded() {
    for (fault, words) in PASSING {
        let server = faulty(fault, |_| true);
        let said = run_for(words).with("TAGZIP_RETRIES", "1").fails(&format!("list {}", server.url()), words);
        assert!(said.contains(&server.url()) && said.contains("tried 2 times"), "{said}");
        assert!(server.requests().len() <= 2);
    }
}

#[test]
fn refusals_name_the_url_and_are_not_retried() {
    for (status, words) in [(403, "access denied (403 Forbidden)"), (404, "not found (404 Not Found)")] {
        let server = Server::new(move |_| Reply::new(status, ""));
        let commands =
            ["extract r", "search a", "list", "extract r[@id=1] --salvage", "stats", "test", "decompress -c"];
        for command in commands {
            Run::new().fails(&format!("{command} {}", server.url()), &format!("{}: {words}", server.url()));
        }
        assert_eq!(server.requests().len(), commands.len());
    }
}

#[test]
fn a_failed_request_is_neither_damage_nor_no_match() {
    let commands = [
        "extract r[@id=12345]",
        "search 77 --count",
        "search 77 --count --salvage",
        "stats",
        "test",
        "decompress -c --salvage",
    ];
    for command in commands {
        let healthy = Server::of(&ARCHIVE);
        let expected = Run::new().ok(&format!("{command} {}", healthy.url()));
        for first_bad in 0..healthy.requests().len().min(8) {
            let server = faulty(|_| Reply::new(500, ""), move |request| request.number >= first_bad);
            let done = Run::new().with("TAGZIP_RETRIES", "0").done(&format!("{command} {}", server.url()));
            // Threads may share their reads differently this time, and need fewer.
            if server.requests().len() <= first_bad {
                assert_eq!((done.code, done.out.len().min(1)), (0, expected.len().min(1)));
                continue;
            }
            assert!(
                done.code == 2 && done.said.contains("500 Internal"),
                "{command}, {first_bad}: {}",
                done.said
            );
            assert!(!done.said.contains("damage") && !done.said.contains("lost"), "{command}: {}", done.said);
        }
    }
}

#[test]
fn a_failed_download_leaves_no_file() {
    let server = faulty(|_| Reply::new(500, ""), |request| request.number >= 2);
    let run = Run::new().with("TAGZIP_RETRIES", "0");
    run.fails(&format!("decompress {}", server.url()), "500");
    assert_eq!(std::fs::read_dir(run.folder.path()).unwrap().count(), 0);
}

#[test]
fn an_object_that_changes_is_an_error() {
    let changes: [Fault; 3] = [
        |_| Reply::new(412, ""),
        |reply| reply.with("ETag", "\"2\""),
        |reply| {
            let longer = format!("{}0", reply.headers["Content-Range"]);
            reply.with("Content-Range", longer)
        },
    ];
    for change in changes {
        for command in ["extract r[@id=12345]", "decompress -c"] {
            let server = faulty(change, |request| request.number > 0);
            Run::new().fails(&format!("{command} {}", server.url()), "changed while it was being read");
            assert_eq!(server.requests()[1].header("if-match"), Some("\"1\""));
        }
    }
}

#[test]
fn without_a_tag_the_date_is_pinned() {
    let server = Server::new(|request| {
        let mut reply = Reply::of(&ARCHIVE, request);
        reply.headers.remove("ETag");
        reply.with("Last-Modified", format!("Mon, 01 Jan 2024 00:00:0{} GMT", request.number.min(1)))
    });
    Run::new().fails(&format!("test {}", server.url()), "changed while it was being read");
}

#[test]
fn a_server_that_ignores_ranges_can_only_stream() {
    let broke = AtomicBool::new(false);
    let server = Server::new(move |request| {
        let breaks = request.header("range").is_none() && !broke.swap(true, SeqCst);
        Reply::new(200, ARCHIVE.clone()).delivered(if breaks { Delivery::Half } else { Delivery::Whole })
    });
    let run = Run::new();
    for command in ["extract r", "list", "decompress --range 0:1"] {
        run.fails(&format!("{command} {}", server.url()), "ignores range requests");
    }
    assert!(run.ok(&format!("decompress -c {}", server.url())) == *XML);
    run.ok(&format!("test {}", server.url()));
}

#[test]
fn wrong_bytes_are_refused() {
    let moved: Fault = |reply| reply.with("Content-Range", format!("bytes 7-8/{}", ARCHIVE.len()));
    let server = faulty(moved, |request| request.number > 0);
    Run::new().fails(&format!("test {}", server.url()), "another range");
    let server = faulty(|reply| reply.with("Content-Encoding", "gzip"), |_| true);
    Run::new().fails(&format!("test {}", server.url()), "Content-Encoding");
}

#[test]
fn bad_settings_are_named() {
    let server = Server::of(&ARCHIVE);
    for (name, value) in [("TAGZIP_TIMEOUT", "0"), ("TAGZIP_TIMEOUT", "NaN"), ("TAGZIP_RETRIES", "many")] {
        Run::new().with(name, value).fails(&format!("list {}", server.url()), name);
    }
    assert!(server.requests().is_empty());
}
