//! A URL gives what a file gives, for a fraction of the bytes.

use crate::run::{ARCHIVE, Run, XML};
use crate::server::{Reply, Server};

const COMMANDS: [&str; 9] = [
    "extract r[@id=31234]",
    "extract r --count",
    "extract (//r)[20000]/key --text",
    "extract r[@id=-1]",
    "search 77 --in name --count",
    "decompress -c",
    "decompress -c --salvage",
    "decompress --range 2000000:300",
    "test",
];

#[track_caller]
fn assert_as_local(archive: &[u8], commands: &[&str]) {
    let (run, server) = (Run::new(), Server::of(archive));
    run.write("a.xml.tagz", archive);
    for command in commands {
        let mut remote = run.done(&format!("{command} {}", server.url()));
        if let Ok(text) = std::str::from_utf8(&remote.out) {
            remote.out = text.replace(&server.url(), "a.xml.tagz").into();
        }
        remote.said = remote.said.replace(&server.url(), "a.xml.tagz");
        assert!(remote == run.done(&format!("{command} a.xml.tagz")), "{command}: {}", remote.said);
    }
}

#[test]
fn every_command_takes_a_url() {
    assert_as_local(&ARCHIVE, &COMMANDS);
    assert_as_local(&ARCHIVE, &["list", "list --json", "stats --json"]);
}

#[test]
fn released_and_joined_archives_answer() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compat");
    let paths =
        walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "tagz"));
    let released: Vec<_> = paths.map(|path| std::fs::read(path).unwrap()).collect();
    assert!(!released.is_empty());
    for archive in &released {
        assert_as_local(archive, &["extract //* --count", "decompress -c"]);
    }
    assert_as_local(&[&released[0][..], &ARCHIVE, &released[0]].concat(), &COMMANDS[..6]);
}

#[test]
fn damage_is_still_called_damage() {
    for archive in [&ARCHIVE[..ARCHIVE.len() / 2], b"<a/>", b""] {
        assert_as_local(archive, &["extract r --count", "test"]);
    }
}

#[test]
fn urls_and_files_make_one_document() {
    let (run, server) = (Run::new(), Server::of(&ARCHIVE));
    run.write("b.tagz", &*ARCHIVE);
    assert_eq!(run.ok(&format!("extract r[@id=5] --count {0} b.tagz {0}", server.url())), b"3\n");
}

#[test]
fn a_look_up_reads_a_small_part() {
    let server = Server::of(&ARCHIVE);
    let out = Run::new().ok(&format!("extract r[@id=12345]/name --text {}", server.url()));
    assert_eq!(out, b"plant 45\n");
    assert!(server.bytes() < ARCHIVE.len() / 3, "{} of {}", server.bytes(), ARCHIVE.len());
    assert!(server.requests().len() <= 6, "{:#?}", server.requests());
}

#[test]
fn explain_counts_what_the_server_sent() {
    let server = Server::of(&ARCHIVE);
    let done = Run::new().done(&format!("extract r[@id=12345] --explain {}", server.url()));
    assert!(done.said.contains(&format!(" {} requests", server.requests().len())), "{}", done.said);
}

#[test]
fn a_scan_reads_in_large_ranges() {
    let server = Server::of(&ARCHIVE);
    assert!(
        Run::new().ok(&format!("extract r {}", server.url()))
            == XML["<all>\n".len()..XML.len() - "</all>\n".len()]
    );
    let segments = XML.len().div_ceil(512 << 10);
    assert!(server.requests().len() <= 8 * segments, "{} for {segments} segments", server.requests().len());
    assert!(server.bytes() <= ARCHIVE.len(), "some bytes were fetched twice");
}

#[test]
fn decompressing_takes_few_requests_and_writes_here() {
    let (run, server) = (Run::new(), Server::of(&ARCHIVE));
    run.ok(&format!("decompress {}?token=1", server.url()));
    assert!(run.read("a.xml").unwrap() == *XML);
    assert!(server.requests().len() <= 3);
    run.fails(&format!("decompress {}", server.url()), "exists");
    run.fails(&format!("decompress {}/latest", server.root()), "name the output with -o");
    let done = run.done(&format!("decompress --rm -o b.xml {}", server.url()));
    assert!(done.code == 0 && done.said.contains("--rm"), "{}", done.said);
    assert!(server.requests().iter().all(|request| request.method == "GET"));
}

#[test]
fn a_server_without_suffix_ranges_will_do() {
    for status in [200, 400] {
        let server = Server::new(move |request| match request.header("range") {
            Some(range) if range.starts_with("bytes=-") => Reply::new(status, ARCHIVE.clone()),
            _ => Reply::of(&ARCHIVE, request),
        });
        assert_eq!(Run::new().ok(&format!("extract r[@id=7] --count {}", server.url())), b"1\n");
    }
}

#[test]
fn a_redirect_is_followed_once_and_again_when_it_expires() {
    let store = Server::new(|request| match (request.target.as_str(), request.number) {
        ("/0", 1..) => Reply::new(403, ""),
        _ => Reply::of(&ARCHIVE, request),
    });
    let root = store.root();
    let front = Server::new(move |request| Reply::redirect(format!("{root}/{}", request.number)));
    assert!(Run::new().ok(&format!("decompress -c {}", front.url())) == *XML);
    assert_eq!(front.requests().len(), 2);

    let circle = Server::new(|_| Reply::redirect("/again"));
    Run::new().fails(&format!("list {}", circle.url()), "too many redirects");
}
