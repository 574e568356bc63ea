//! `--members`.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use tar::EntryType;

use crate::sandbox::{PLANTS, Sandbox, says};
use crate::unpack::pack;

/// One of the files that `containers/make.sh` made.
fn made(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/containers").join(name)).unwrap()
}

/// A tar of members whose names are not checked. A link's bytes are its target.
fn tar_of(members: &[(EntryType, &str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(kind, name, mut bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        if matches!(kind, EntryType::Link | EntryType::Symlink) {
            header.set_link_name_literal(std::mem::take(&mut bytes)).unwrap();
        }
        header.set_entry_type(kind);
        header.set_mode(0o644);
        header.set_size(bytes.len() as u64);
        header.set_cksum();
        builder.append(&header, bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

fn tar_of_files(files: &[(&str, &[u8])]) -> Vec<u8> {
    tar_of(&files.iter().map(|&(name, bytes)| (EntryType::Regular, name, bytes)).collect::<Vec<_>>())
}

fn names(s: &Sandbox, archive: &str) -> Vec<String> {
    let archive = tagzip::Archive::from_bytes(s.read(archive), &Default::default()).unwrap();
    archive.entries().unwrap().into_iter().map(|entry| String::from_utf8(entry.name).unwrap()).collect()
}

#[track_caller]
fn refused(name: &str, bytes: &[u8], words: &str) {
    let s = Sandbox::new();
    s.write(name, bytes);
    s.fails(&format!("compress --members --rm {name} -o out"), words);
    assert_eq!(s.names(""), [name]);
}

#[test]
fn every_kind_of_container_gives_the_same_folder() {
    let tars = ["gnu.tar.gz", "pax.tar.gz", "v7.tar.gz", "labelled.tar.gz"];
    let zips = [
        "deflate.zip",
        "zip64.zip",
        "streamed.zip",
        "deflate64.zip",
        "bzip2.zip",
        "lzma.zip",
        "ppmd.zip",
        "xz.zip",
    ];
    for name in tars.into_iter().chain(zips).chain(["lzma2.7z", "ppmd.7z", "bzip2.7z", "unsolid.7z"]) {
        let s = Sandbox::new();
        s.write(name, made(name));
        s.ok(&format!("compress --members {name}"));
        let archive = format!("{}.tagz", name.split('.').next().unwrap());
        assert_eq!(s.text(&format!("extract t --text {archive}")), "Moss\nFern\nGrün\n", "{name}");
        assert_eq!(s.pipe("--members", &pack("zst", &made(name))), s.read(&archive), "{name}, piped");
        s.ok(&format!("-d {archive} -o out"));
        assert_eq!(s.names("out/d"), ["b.xml", "empty", "link", "z.xml", "é.xml"], "{name}");
        assert_eq!(s.read("out/d/link"), b"<t>Fern</t>", "{name}");
        for (path, mode) in [("out/d", 0o750), ("out/d/b.xml", 0o640)] {
            let metadata = s.path(path).metadata().unwrap();
            assert_eq!((metadata.mode() & 0o777, metadata.mtime()), (mode, 1_600_000_000), "{name}: {path}");
        }
    }
}

#[test]
fn the_containers_order_is_kept_through_joined_tars() {
    let s = Sandbox::new();
    s.write("a.tar", [tar_of_files(&[("z", b"1"), ("./a", b"2")]), tar_of_files(&[("m", b"3")])].concat());
    s.ok("--members a.tar");
    assert_eq!((names(&s, "a.tagz").join(" "), s.text("-dc a.tagz")), ("z a m".into(), "123".into()));
}

#[test]
fn an_older_archive_moves_to_another_level() {
    let s = Sandbox::new();
    s.write("in/sub/a.xml", PLANTS);
    s.write("in/empty", "");
    s.ok("--fast in");
    assert_eq!(s.ok("--members --best -c in.tagz"), s.ok("--best -c in"));
    s.fails("--members -f in.tagz", "-o");
    s.write("b.xml.tagz", s.pipe("", PLANTS));
    s.ok("--members b.xml.tagz -o new.tagz");
    assert_eq!(names(&s, "new.tagz"), ["b.xml"]);
}

#[test]
fn nested_containers_and_those_among_several_inputs_become_folders() {
    let s = Sandbox::new();
    let inner = pack("xz", &tar_of_files(&[("a.xml.gz.bz2", &pack("bz2", &pack("gz", b"<a/>")))]));
    let zip = made("deflate.zip");
    s.write("1.tar", tar_of_files(&[("in.txz", &inner), ("paper.docx", &zip), ("more.ZIP", &zip)]));
    s.write("2.xml.gz", pack("gz", b"<b/>"));
    s.ok("--members 1.tar 2.xml.gz -o all.tagz");
    let names = names(&s, "all.tagz");
    assert_eq!(
        names[..4],
        ["1.tar/in.txz/a.xml", "1.tar/paper.docx", "1.tar/more.ZIP/d", "1.tar/more.ZIP/d/b.xml"]
    );
    assert!(names.contains(&"2.xml".into()));
    assert_eq!(s.ok("decompress --file 1.tar/paper.docx all.tagz"), zip);
}

#[test]
fn a_hard_link_becomes_a_file_of_its_own() {
    let s = Sandbox::new();
    let tar = tar_of(&[
        (EntryType::Regular, "./a", b"1"),
        (EntryType::Regular, "b", b"2"),
        (EntryType::Link, "d/c", b"./a"),
        (EntryType::Link, "e", b"b"),
    ]);
    s.write("a.tgz", pack("gz", &tar));
    s.ok("--members a.tgz");
    assert_eq!(s.text("-dc a.tagz"), "1212");
    says(s.shell("cat a.tgz | tagzip --members | tagzip -d -o out").success(), "symbolic link");
    assert_eq!(s.read("out/d/c"), b"1");
    refused("a.tar", &tar_of(&[(EntryType::Link, "b", b"a")]), "a.tar: b: is a hard link to a");
}

#[test]
fn members_that_share_a_name_are_all_kept_and_so_is_their_container() {
    let s = Sandbox::new();
    s.write("a.tar", tar_of_files(&[("a", b"old"), ("a", b"new")]));
    says(s.run("--members --rm a.tar").success(), "same name");
    assert_eq!((s.text("-dc a.tagz").as_str(), s.has("a.tar")), ("oldnew", true));
}

#[test]
fn an_encrypted_or_unsupported_member_is_named() {
    refused("a.zip", &made("encrypted.zip"), "a.zip: d/b.xml: is encrypted");
    refused("a.7z", &made("encrypted.7z"), "a.7z: d/b.xml: is encrypted");
    refused("a.7z", &made("hidden.7z"), "a.7z: is encrypted");
    refused("a.tar", &tar_of(&[(EntryType::Fifo, "pipe", b"")]), "a.tar: pipe: a socket, FIFO");
    refused("a.rar", b"Rar!\x1a\x07\x01\0", "a.rar: is RAR data");
    let mut zip = made("deflate.zip");
    let name_in_directory = zip.windows(7).rposition(|bytes| bytes == b"d/b.xml").unwrap();
    zip[name_in_directory - 36] = 6;
    refused("a.zip", &zip, "a.zip: d/b.xml: is packed with the unsupported zip method");
}

#[test]
fn a_cut_or_damaged_container_is_an_error() {
    let tar = tar_of_files(&[("a.xml", &PLANTS[..1024]), ("b.xml", PLANTS)]);
    refused("a.tar", &tar[..100], "a.tar: the tar data is cut");
    refused("a.tar", &tar[..1536], "a.tar: after a.xml: the tar data is cut");
    refused("a.tar", &tar[..1600], "a.tar: after a.xml: the tar data is cut");
    refused("a.tar", &tar[..3000], "a.tar: b.xml: the tar data is cut");
    refused("a.tar", &[&tar[..], b"junk"].concat(), "the tar data is cut or damaged");
    let packed = pack("gz", &tar);
    refused("a.tgz", &packed[..packed.len() - 500], "a.tgz: b.xml: the gzip data is cut");
    refused("a.tgz", &packed[..packed.len() - 1], "the gzip data is cut");
    refused("a.tar", &tar_of_files(&[("in.gz", &packed[..99])]), "a.tar: in.gz: the gzip data is cut");
    for (name, in_data) in [("deflate.zip", 140), ("lzma2.7z", 50)] {
        let mut bytes = made(name);
        refused(name, &bytes[..bytes.len() - 30], "cut or damaged");
        bytes[in_data] ^= 4;
        refused(name, &bytes, "d/b.xml: the");
    }
}

#[test]
fn unsafe_names_are_refused() {
    for name in ["../a", "/etc/a", "a/../../b"] {
        refused(
            "a.tar",
            &tar_of_files(&[(name, b"x")]),
            &format!("{name}: not stored, as the name leads outside"),
        );
    }
    let through_link = tar_of(&[(EntryType::Symlink, "up", b".."), (EntryType::Regular, "up/a", b"x")]);
    refused("a.tar", &through_link, "up/a: not stored, as up is a symbolic link");
}

#[test]
fn nesting_has_a_limit() {
    type Wrap = fn(&[u8]) -> Vec<u8>;
    let wrappers: [Wrap; 2] = [|bytes| pack("gz", bytes), |bytes| tar_of_files(&[("a", bytes)])];
    for wrap in wrappers {
        let deepest = (0..16).fold(b"<a/>".to_vec(), |bytes, _| wrap(&bytes));
        let s = Sandbox::new();
        assert_eq!(s.pipe("-d", &s.pipe("--members", &deepest)), b"<a/>");
        refused("a", &wrap(&deepest), "nested more than 16 deep");
    }
}

#[test]
fn unpack_leaves_a_container_whole_and_says_so() {
    let (s, tar) = (Sandbox::new(), tar_of_files(&[("a", b"x")]));
    s.write("a.tar.gz", pack("gz", &tar));
    s.write("b.zip", made("deflate.zip"));
    s.write("c.lz4", b"\x04\x22\x4d\x18");
    says(s.run("--unpack a.tar.gz").success(), "--members");
    says(s.run("--unpack b.zip").success(), "--members");
    says(s.run("--unpack c.lz4").success(), "lz4 data, which is stored as it is; tagzip does not open");
    assert_eq!(s.ok("-dc a.tar.tagz"), tar);
}
