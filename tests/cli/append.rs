//! `compress --append` adds all of its inputs or nothing.

use std::io::Write;
use std::process::{Command, Stdio};

use assert_cmd::assert::OutputAssertExt;

use crate::sandbox::{BINARY, PLANTS, Sandbox, records, says};

#[test]
fn appended_files_are_queried_and_restored_with_the_rest() {
    let s = Sandbox::with_plants();
    s.write("one.xml", records(10));
    s.write("more/two.xml", records(20));
    s.ok("compress --append -o p.tagz one.xml");
    s.ok("compress --append --rm -o p.tagz more");
    assert!(!s.has("more"));
    s.ok("test p.tagz");
    assert_eq!(s.text("extract r --count p.tagz"), "30\n");
    s.ok("decompress p.tagz -o out");
    assert_eq!(s.read("out/plants.xml"), PLANTS);
    assert_eq!(s.read("out/one.xml"), records(10));
    assert_eq!(s.read("out/two.xml"), records(20));
}

#[cfg(unix)]
#[test]
fn a_private_input_makes_the_archive_private() {
    use std::os::unix::fs::MetadataExt;
    let s = Sandbox::with_plants();
    let mode = || s.path("p.tagz").metadata().unwrap().mode() & 0o777;
    s.shell("chmod 664 p.tagz; chmod 644 plants.xml; tagzip --append plants.xml -o p.tagz").success();
    assert_eq!(mode(), 0o664);
    s.shell("chmod 600 plants.xml; tagzip --append plants.xml -o p.tagz").success();
    assert_eq!(mode(), 0o600);
}

#[test]
fn a_missing_or_empty_archive_is_started_and_a_stream_goes_on() {
    let s = Sandbox::new();
    s.write("empty.tagz", "");
    for name in ["new.tagz", "empty.tagz"] {
        s.pipe(&format!("compress --append -o {name}"), b"<a/>");
        s.pipe(&format!("compress --append -o {name}"), b"<b/>");
        assert_eq!(s.text(&format!("decompress -c {name}")), "<a/><b/>");
    }
}

#[test]
fn what_is_no_archive_is_never_touched() {
    let s = Sandbox::with_plants();
    let packed = s.read("p.tagz");
    s.write("cut.tagz", &packed[..100]);
    s.fails("compress --append -f -o plants.xml p.tagz", "not a tagzip archive");
    s.fails("compress --append -f -o cut.tagz plants.xml", "cut short");
    s.fails("compress --append -o p.tagz p.tagz", "same file");
    s.fails("compress --append -o p.tagz plants.xml absent.xml", "absent.xml");
    s.fails("compress --append -o - plants.xml", "needs a file");
    s.fails("compress --append plants.xml", "--output");
    assert_eq!((s.read("plants.xml"), s.read("cut.tagz").len()), (PLANTS.to_vec(), 100));
    assert_eq!(s.read("p.tagz"), packed);
}

#[test]
fn a_torn_end_is_named_and_cut_only_by_force() {
    let s = Sandbox::with_plants();
    s.write("one.xml", records(50));
    let before = s.read("p.tagz").len();
    s.ok("compress --append -o p.tagz one.xml");
    let whole = s.read("p.tagz");
    s.write("p.tagz", &whole[..before + 200]);
    s.fails("compress --append -o p.tagz one.xml", &format!("200 bytes from byte {before} on"));
    assert_eq!(s.read("p.tagz").len(), before + 200);
    says(s.run("compress --append -f -o p.tagz one.xml").success(), "cut off a torn end");
    assert_eq!(s.read("p.tagz"), whole);
}

#[test]
fn appends_at_once_all_arrive() {
    let s = Sandbox::new();
    let start = |number| {
        s.write(format!("{number}.xml"), records(500));
        s.command(&format!("compress --append -o all.tagz {number}.xml"))
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    for mut child in (0..6).map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    s.ok("test all.tagz");
    assert_eq!(s.text("extract r --count all.tagz"), "3000\n");
}

#[test]
fn a_signal_leaves_the_archive_as_it_was() {
    let s = Sandbox::with_plants();
    let packed = s.read("p.tagz");
    let mut child =
        s.command("compress --append --segment-size 4K -o p.tagz").stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the run is under way.
    let mut input = child.stdin.take().unwrap();
    input.write_all(&records(10_000)).unwrap();
    Command::new("sh").arg("-c").arg(format!("kill {}", child.id())).assert().success();
    assert!(!child.wait().unwrap().success());
    assert_eq!(s.read("p.tagz"), packed);
    assert_eq!(s.names(""), ["p.tagz", "plants.xml"]);
}

#[test]
fn a_write_that_fails_halfway_is_taken_back() {
    let s = Sandbox::new();
    s.write("one.xml", records(3000));
    s.ok("compress one.xml -o all.tagz");
    let packed = s.read("all.tagz");
    // The limit counts blocks of 512 bytes. It has room for the new member alone, but not for both.
    let line = format!(
        "ulimit -f {}; exec \"$0\" compress --append -o all.tagz one.xml",
        packed.len() * 3 / 2 / 512
    );
    says(Command::new("sh").args(["-c", &line, BINARY]).current_dir(s.path("")).assert().code(2), "all.tagz");
    assert_eq!(s.read("all.tagz"), packed);
}
