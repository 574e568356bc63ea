//! `--unpack`.

use std::io::Write;

use crate::sandbox::{PLANTS, Sandbox, says};

const SUFFIXES: [&str; 4] = ["gz", "bz2", "xz", "zst"];

pub fn pack(suffix: &str, data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut writer: Box<dyn Write> = match suffix {
        "gz" => Box::new(flate2::write::GzEncoder::new(&mut packed, Default::default())),
        "bz2" => Box::new(bzip2::write::BzEncoder::new(&mut packed, Default::default())),
        "xz" => Box::new(
            lzma_rust2::XzWriter::new(&mut packed, lzma_rust2::XzOptions::with_preset(1))
                .unwrap()
                .auto_finish(),
        ),
        _ => Box::new(zstd::Encoder::new(&mut packed, 1).unwrap().auto_finish()),
    };
    writer.write_all(data).unwrap();
    drop(writer);
    packed
}

#[test]
fn every_member_is_stored_under_the_inner_name() {
    for suffix in SUFFIXES {
        let s = Sandbox::new();
        let members = [&PLANTS[..999], b"", &PLANTS[999..]].map(|part| pack(suffix, part)).concat();
        s.write(format!("a.xml.{suffix}"), &members);
        s.ok(&format!("compress --unpack a.xml.{suffix}"));
        assert_eq!(s.ok("decompress -c --file a.xml a.xml.tagz"), PLANTS, "{suffix}");
        assert_eq!(s.pipe("-d", &s.pipe("--unpack", &members)), PLANTS, "{suffix}");
    }
}

#[test]
fn cut_input_or_trailing_garbage_is_an_error() {
    for suffix in SUFFIXES {
        let (s, one) = (Sandbox::new(), pack(suffix, PLANTS));
        let (two, length) = (one.repeat(2), one.len());
        let cuts = [12, length / 2, length - 1, length + 1, length + 4, length + 12, 2 * length - 1];
        let garbage = [&one[..], b"and then something else"].concat();
        for bytes in cuts.map(|cut| &two[..cut]).into_iter().chain([&garbage[..]]) {
            s.write("input", bytes);
            s.fails("compress --unpack --rm input", "input: the");
            assert_eq!(s.names(""), ["input"], "{suffix}, {} bytes", bytes.len());
        }
    }
}

#[test]
fn a_packed_tar_is_pointed_to_members() {
    let s = Sandbox::new();
    s.write("a.tar.gz", pack("gz", PLANTS));
    crate::sandbox::says(s.run("compress a.tar.gz").success(), "--members stores its files");
}

#[test]
fn without_the_flag_packed_input_is_stored_with_a_hint() {
    let (s, packed) = (Sandbox::new(), pack("gz", PLANTS));
    s.write("a.gz", &packed);
    says(s.run("compress a.gz").success(), "--unpack");
    assert_eq!(s.ok("-dc a.gz.tagz"), packed);
}

#[test]
fn in_a_folder_only_packed_files_lose_their_suffix() {
    let s = Sandbox::new();
    s.write("in/a.xml.gz", pack("gz", PLANTS));
    s.write("in/plain.gz", "BZh9 is only text");
    s.ok("compress --unpack in");
    s.ok("decompress in.tagz -o out");
    assert_eq!(s.names("out"), ["a.xml", "plain.gz"]);
    s.write("in/a.xml", "<other/>");
    s.fails("compress --unpack -f in", "same name");
}

#[test]
fn zeros_after_the_data_are_padding_but_other_bytes_are_not() {
    for suffix in SUFFIXES {
        let s = Sandbox::new();
        let padded = [pack(suffix, PLANTS), vec![0; 70_000]].concat();
        assert_eq!(s.pipe("-d", &s.pipe("--unpack", &padded)), PLANTS, "{suffix}");
        s.write("input", [&padded[..], b"x"].concat());
        s.fails("--unpack input", "cut or damaged");
    }
}

#[test]
fn lzma_is_known_with_or_without_its_suffix() {
    let s = Sandbox::new();
    for size in [None, Some(PLANTS.len() as u64)] {
        let options = lzma_rust2::LzmaOptions::with_preset(1);
        let mut writer = lzma_rust2::LzmaWriter::new_use_header(Vec::new(), &options, size).unwrap();
        writer.write_all(PLANTS).unwrap();
        let packed = writer.finish().unwrap();
        s.write("a.xml.lzma", &packed);
        s.ok("--unpack -f a.xml.lzma");
        assert_eq!(s.ok("decompress --file a.xml a.xml.tagz"), PLANTS);
        assert_eq!(s.pipe("-d", &s.pipe("--unpack", &packed)), PLANTS);
        for spoilt in [&packed[..packed.len() - 9], &[&packed[..], b"more"].concat()] {
            s.write("b.lzma", spoilt);
            s.fails("--unpack b.lzma", "the lzma data is cut or damaged");
        }
    }
}

#[test]
#[cfg(unix)]
fn a_link_follows_a_file_that_lost_its_suffix() {
    let s = Sandbox::new();
    s.write("in/a.xml.gz", pack("gz", PLANTS));
    s.write("in/sub/plain.gz", "text");
    for (link, target) in [("in/sub/latest", "../a.xml.gz"), ("in/other", "sub/plain.gz")] {
        std::os::unix::fs::symlink(target, s.path(link)).unwrap();
    }
    for flag in ["unpack", "members"] {
        s.ok(&format!("--{flag} in -o {flag}.tagz"));
        s.ok(&format!("-d {flag}.tagz"));
        assert_eq!(s.read(format!("{flag}/sub/latest")), PLANTS);
        assert_eq!(s.read(format!("{flag}/other")), b"text");
    }
}
