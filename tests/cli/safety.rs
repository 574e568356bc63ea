//! Runs that fail, are killed or lose their reader must not cost a file.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use assert_cmd::Command;
use assert_cmd::assert::OutputAssertExt;

use crate::sandbox::{PLANTS, Sandbox, records, says};

/// Starts `line` on an open pipe, and returns once its temporary file exists.
fn start_writing(s: &Sandbox, line: &str) -> Child {
    let mut child = s.command(line).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(PLANTS).unwrap();
    while !s.names("").iter().any(|name| name.ends_with(".tmp")) {
        assert!(child.try_wait().unwrap().is_none(), "the run ended early");
        std::thread::yield_now();
    }
    child
}

fn make_fifo(s: &Sandbox) {
    Command::new("mkfifo").arg(s.path("fifo")).assert().success();
}

#[test]
fn an_existing_output_needs_force() {
    let s = Sandbox::with_plants();
    s.write("old", "old");
    for line in ["compress plants.xml -o old --rm", "decompress p.tagz -o old --rm"] {
        s.fails(line, "old: already exists");
        assert_eq!(s.read("old"), b"old");
    }
    s.ok("decompress p.tagz -o old -f");
    assert_eq!(s.read("old"), PLANTS);
    assert_eq!(s.names(""), ["old", "p.tagz", "plants.xml"]);
}

#[test]
fn an_output_that_appears_meanwhile_survives() {
    let s = Sandbox::new();
    let child = start_writing(&s, "compress -o out");
    s.write("out", "theirs");
    says(child.wait_with_output().unwrap().assert().code(2), "already exists");
    assert_eq!(s.read("out"), b"theirs");
    assert_eq!(s.names(""), ["out"]);
}

#[test]
fn input_and_output_cannot_be_one_file() {
    let s = Sandbox::with_plants();
    symlink("plants.xml", s.path("soft")).unwrap();
    fs::hard_link(s.path("plants.xml"), s.path("hard")).unwrap();
    for output in ["plants.xml", "./plants.xml", "soft", "hard"] {
        s.fails(&format!("compress -f --rm plants.xml -o {output}"), "same file");
    }
    s.fails("decompress -f p.tagz -o p.tagz", "same file");
    let open = || File::options().read(true).append(true).open(s.path("plants.xml")).unwrap();
    says(s.command("-c plants.xml").stdout(open()).assert().code(2), "same file");
    says(s.command("-f -o plants.xml").stdin(open()).assert().code(2), "same file");
    assert_eq!(s.read("plants.xml"), PLANTS);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_that_names_the_output() {
    let s = Sandbox::with_plants();
    s.write("large.xml", records(30_000));
    s.ok("--fast large.xml");
    for line in [
        "plants.xml",
        "--fast large.xml",
        "-d p.tagz",
        "-d large.xml.tagz",
        "decompress --range 0: large.xml.tagz",
    ] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        says(
            s.command(&format!("{line} --rm -c")).stdout(full).assert().code(2),
            "error: standard output: No space",
        );
    }
    s.fails("compress --rm plants.xml -o /dev/full", "/dev/full: No space");
    assert_eq!(s.names(""), ["large.xml", "large.xml.tagz", "p.tagz", "plants.xml"]);
}

#[test]
fn a_killed_run_leaves_the_old_output() {
    // SIGINT shares SIGTERM's handler, but a shell makes background jobs ignore it.
    for (signal, number) in [("TERM", 15), ("KILL", 9)] {
        let s = Sandbox::new();
        s.write("out", "old");
        let mut child = start_writing(&s, "compress -f -o out");
        let _still_open = child.stdin.take();
        Command::new("sh").arg("-c").arg(format!("kill -s {signal} {}", child.id())).assert().success();
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(s.read("out"), b"old");
        assert!(signal == "KILL" || s.names("") == ["out"]);
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_removes_nothing() {
    let s = Sandbox::with_plants();
    for line in [
        "-c --rm plants.xml",
        "-dc --rm p.tagz",
        "list p.tagz",
        "stats p.tagz",
        "extract plant p.tagz",
        "man",
        "completions bash",
    ] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        // Another test's child may hold the reading end between its fork and its exec.
        while (&writer).write(b"x").is_ok() {}
        s.command(line).stdout(writer).assert().success().stderr("");
    }
    assert_eq!(s.names(""), ["p.tagz", "plants.xml"]);
}

#[test]
fn a_fifo_is_written_in_place_and_allows_no_removal() {
    let s = Sandbox::with_plants();
    make_fifo(&s);
    let fifo = s.path("fifo");
    let reader = std::thread::spawn(move || fs::read(fifo).unwrap());
    says(s.run("decompress -f --rm p.tagz -o fifo").success(), "removed nothing");
    assert!(s.path("fifo").metadata().unwrap().file_type().is_fifo());
    assert_eq!(reader.join().unwrap(), PLANTS);
    assert!(s.has("p.tagz"));
}

#[test]
fn an_input_that_changes_is_an_error() {
    let s = Sandbox::with_plants();
    make_fifo(&s);
    // The archive is far larger than a pipe holds, so the run waits for us with input still unread.
    s.write("a.xml", records(150_000));
    let mut command = s.command("compress --fast -T1 --segment-size 64K --rm a.xml -o fifo");
    let child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut fifo = File::open(s.path("fifo")).unwrap();
    File::options().append(true).open(s.path("a.xml")).unwrap().write_all(b"more").unwrap();
    fifo.read_to_end(&mut Vec::new()).unwrap();
    says(child.wait_with_output().unwrap().assert().code(2), "a.xml: changed");
    assert!(s.has("a.xml"));
}

#[test]
fn a_private_file_stays_private() {
    let s = Sandbox::new();
    s.write("a.xml", PLANTS);
    fs::set_permissions(s.path("a.xml"), Permissions::from_mode(0o600)).unwrap();
    s.ok("a.xml");
    s.ok("-d a.xml.tagz -o back");
    for name in ["a.xml.tagz", "back"] {
        assert_eq!(s.path(name).metadata().unwrap().mode() & 0o777, 0o600);
    }
}
