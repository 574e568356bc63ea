//! Archives whose names try to leave the target folder. Every name aims inside the sandbox.

use std::io::Write;
use std::os::unix::fs::{MetadataExt, symlink};

use tagzip::{Encoder, Entry, EntryKind, Options};

use crate::sandbox::Sandbox;

fn file(name: &str) -> Entry {
    Entry::new(name, EntryKind::File)
}

/// One archive for each entry, joined, so that the entries may come in any order.
fn archive(entries: &[Entry]) -> Vec<u8> {
    let member = |entry: &Entry| {
        let mut encoder = Encoder::collection(Vec::new(), &Options::default()).unwrap();
        encoder.start(entry).unwrap();
        if matches!(entry.kind, EntryKind::File) {
            encoder.write_all(b"archived").unwrap();
        }
        encoder.finish().unwrap()
    };
    entries.iter().flat_map(member).collect()
}

#[test]
fn names_cannot_lead_outside() {
    let s = Sandbox::new();
    for name in ["../escaped", "a/../../escaped", s.path("escaped").to_str().unwrap()] {
        s.write("h.tagz", archive(&[file(name), file("good")]));
        s.fails("decompress -f --rm h.tagz -o out", "outside");
        assert_eq!(s.names(""), ["h.tagz", "out"]);
        assert_eq!(s.names("out"), ["good"]);
    }
}

#[test]
fn links_from_the_archive_are_not_followed() {
    let s = Sandbox::new();
    s.write("outside/kept", "kept");
    let before = s.path("outside").metadata().unwrap().mode();
    let link = Entry::new("link", EntryKind::Link(b"../outside".into()));
    let mut folder = Entry::new("link", EntryKind::Folder);
    folder.mode = Some(0o777);
    s.write("h.tagz", archive(&[link, file("link/kept"), file("link/a/b"), folder]));
    s.fails("decompress -f h.tagz -o out", "symbolic link");
    assert_eq!(s.names("outside"), ["kept"]);
    assert_eq!(s.read("outside/kept"), b"kept");
    assert_eq!(s.path("outside").metadata().unwrap().mode(), before);
}

#[test]
fn links_on_disk_are_not_followed() {
    let s = Sandbox::new();
    s.write("outside/kept", "kept");
    std::fs::create_dir(s.path("out")).unwrap();
    symlink("../outside", s.path("out/folder")).unwrap();
    symlink("../outside/kept", s.path("out/file")).unwrap();
    s.write("h.tagz", archive(&[file("file"), file("folder/kept")]));
    s.fails("decompress -f h.tagz -o out", "symbolic link");
    assert_eq!(s.read("outside/kept"), b"kept");
    assert_eq!(s.read("out/file"), b"archived");
}

#[test]
fn duplicate_names_are_refused_even_with_force() {
    let s = Sandbox::new();
    for second in ["a", "./a"] {
        s.write("h.tagz", archive(&[file("a"), file(second)]));
        s.fails("decompress -f --rm h.tagz -o out", "two archived files");
        assert!(s.has("h.tagz"));
    }
}

#[test]
fn an_archive_cannot_overwrite_itself() {
    let (s, bytes) = (Sandbox::new(), archive(&[file("h.tagz")]));
    s.write("h.tagz", &bytes);
    s.fails("decompress -f --rm h.tagz -o .", "same file");
    assert_eq!(s.read("h.tagz"), bytes);
}

#[test]
fn setuid_bits_are_dropped() {
    let (s, mut entry) = (Sandbox::new(), file("tool"));
    entry.mode = Some(0o6755);
    s.write("h.tagz", archive(&[entry]));
    s.ok("decompress h.tagz -o out");
    assert_eq!(s.path("out/tool").metadata().unwrap().mode() & 0o7777, 0o755);
}
