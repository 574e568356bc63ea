//! No output is more readable than the most private input.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

use crate::sandbox::{PLANTS, Sandbox};

fn run(s: &Sandbox, line: &str) {
    s.shell(&format!("umask 022; tagzip {line}")).success();
}

fn chmod(s: &Sandbox, name: &str, mode: u32) {
    fs::set_permissions(s.path(name), Permissions::from_mode(mode)).unwrap();
}

fn mode(s: &Sandbox, name: &str) -> u32 {
    s.path(name).metadata().unwrap().mode() & 0o777
}

fn group(s: &Sandbox, name: &str) -> u32 {
    s.path(name).metadata().unwrap().gid()
}

/// An open folder of open files.
fn open_folder() -> Sandbox {
    let s = Sandbox::new();
    for name in ["in/a.xml", "in/sub/b.xml"] {
        s.write(name, PLANTS);
        chmod(&s, name, 0o644);
    }
    chmod(&s, "in", 0o755);
    chmod(&s, "in/sub", 0o755);
    s
}

#[test]
fn an_archive_or_dictionary_is_as_private_as_anything_in_the_folder() {
    for (name, given, expected) in [
        ("in/a.xml", 0o644, 0o644),
        ("in/sub/b.xml", 0o600, 0o600),
        ("in/sub/b.xml", 0o640, 0o640),
        ("in/sub", 0o744, 0o600),
        ("in", 0o700, 0o600),
    ] {
        let s = open_folder();
        chmod(&s, name, given);
        run(&s, "compress in");
        run(&s, "train in -o in.dict");
        assert_eq!([mode(&s, "in.tagz"), mode(&s, "in.dict")], [expected; 2], "{name} with {given:o}");
    }
}

#[test]
fn a_private_folder_comes_back_private() {
    for given in [0o700, 0o750, 0o755] {
        let s = open_folder();
        chmod(&s, "in", given);
        run(&s, "compress --rm in");
        run(&s, "-d in.tagz");
        assert_eq!(["in", "in/sub", "in/a.xml"].map(|name| mode(&s, name)), [given, 0o755, 0o644]);
    }
}

#[test]
fn whatever_is_taken_from_a_private_archive_is_private() {
    let s = open_folder();
    run(&s, "compress in/a.xml -o open.tagz");
    run(&s, "compress in/sub/b.xml -o p.tagz");
    chmod(&s, "p.tagz", 0o600);
    for line in [
        "decompress --range 0:9 p.tagz",
        "decompress --file b.xml p.tagz",
        "decompress p.tagz",
        "decompress open.tagz p.tagz",
        "decompress < p.tagz",
        "compress --members p.tagz",
    ] {
        run(&s, &format!("{line} -f -o out"));
        assert_eq!(mode(&s, "out"), 0o600, "{line}");
    }
}

#[test]
fn the_group_is_kept_or_the_mode_narrowed() {
    let s = open_folder();
    let own = group(&s, "in");
    let listed = String::from_utf8(s.shell("id -G").get_output().stdout.clone()).unwrap();
    let candidates = listed.split_whitespace().map(|id| id.parse().unwrap()).chain([4242]);
    let mut others = candidates.filter(|&id| id != own);
    let Some(other) = others.find(|&id| chown(s.path("in/a.xml"), None, Some(id)).is_ok()) else {
        return eprintln!("skipped: this user has only one group");
    };
    chmod(&s, "in/a.xml", 0o640);
    run(&s, "compress in/a.xml -o a.tagz");
    run(&s, "decompress a.tagz -o back");
    run(&s, "decompress a.tagz -o folder/");
    for name in ["a.tagz", "back", "folder/a.xml"] {
        assert_eq!((mode(&s, name), group(&s, name)), (0o640, other), "{name}");
    }
    // No one group may read both.
    chmod(&s, "in/sub/b.xml", 0o640);
    run(&s, "compress in");
    assert_eq!(mode(&s, "in.tagz"), 0o600);
}
