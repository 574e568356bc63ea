//! Collections made from folders.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use crate::sandbox::{PLANTS, Sandbox};

#[test]
fn everything_in_a_folder_comes_back() {
    let s = Sandbox::new();
    s.write("in/.hidden", "h");
    s.write("in/empty", "");
    s.write("in/sub/a.xml", PLANTS);
    fs::create_dir(s.path("in/hollow")).unwrap();
    symlink("../nowhere", s.path("in/link")).unwrap();
    let kept = [("sub/a.xml", 0o640), ("sub", 0o750), ("hollow", 0o700)];
    for (name, mode) in kept {
        let file = File::open(s.path("in").join(name)).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(1_000_000_000)).unwrap();
        file.set_permissions(Permissions::from_mode(mode)).unwrap();
    }
    s.ok("compress --rm in/");
    assert_eq!(s.names(""), ["in.tagz"]);
    s.ok("decompress --rm in.tagz");
    assert_eq!(s.names(""), ["in"]);
    assert_eq!(s.names("in"), [".hidden", "empty", "hollow", "link", "sub"]);
    assert_eq!(s.read("in/sub/a.xml"), PLANTS);
    assert_eq!(fs::read_link(s.path("in/link")).unwrap(), Path::new("../nowhere"));
    for (name, mode) in kept {
        let metadata = s.path("in").join(name).metadata().unwrap();
        assert_eq!((metadata.mode() & 0o7777, metadata.mtime()), (mode, 1_000_000_000), "{name}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn odd_names_come_back_and_are_escaped_when_shown() {
    use std::os::unix::ffi::OsStrExt;
    let (s, name) = (Sandbox::new(), std::ffi::OsStr::from_bytes(b"caf\xe9\x1b[2J\n"));
    s.write(Path::new("in").join(name), "x");
    s.ok("compress in");
    s.ok("decompress in.tagz -o out");
    assert_eq!(s.read(Path::new("out").join(name)), b"x");
    let shown = r"caf\xe9\u{1b}[2J\n";
    assert!(s.text("list in.tagz").contains(shown));
    s.fails("decompress in.tagz -o out", shown);
}

#[test]
fn files_are_in_byte_order_of_their_full_names() {
    let s = Sandbox::new();
    for (name, text) in [("a0", "4"), ("a/z", "3"), ("a.x", "2"), ("B", "1")] {
        s.write(format!("in/{name}"), text);
    }
    symlink("in", s.path("link")).unwrap();
    for input in ["in", "link"] {
        assert_eq!(s.pipe("-d", &s.ok(&format!("-c {input}"))), b"1234");
    }
}

#[test]
fn an_output_inside_the_folder_is_neither_swallowed_nor_removed() {
    let s = Sandbox::new();
    s.write("in/a.xml", "<a/>");
    s.fails("compress in -f -o in/a.xml", "same file");
    s.ok("compress in -o in/self.tagz");
    s.ok("compress in -f --rm -o in/self.tagz");
    assert_eq!(s.names("in"), ["self.tagz"]);
    assert_eq!(s.text("-dc in/self.tagz"), "<a/>");
}

#[test]
fn a_socket_is_reported_and_then_nothing_is_removed() {
    let s = Sandbox::new();
    s.write("in/a.xml", "<a/>");
    let _socket = UnixListener::bind(s.path("in/socket")).unwrap();
    s.fails("compress --rm in", "in/socket");
    assert_eq!(s.names("in"), ["a.xml", "socket"]);
    assert_eq!(s.text("-dc in.tagz"), "<a/>");
}

#[test]
fn restoring_overwrites_only_with_force() {
    let s = Sandbox::new();
    s.write("in/a", "new");
    s.write("in/b", "new");
    s.ok("compress in");
    s.write("out/a", "old");
    s.fails("decompress --rm in.tagz -o out", "out/a: already exists");
    assert_eq!([s.read("out/a"), s.read("out/b")], [b"old", b"new"]);
    s.ok("decompress -f in.tagz -o out");
    assert_eq!(s.read("out/a"), b"new");
    assert_eq!(s.names("out"), ["a", "b"]);
}
