//! `--unpack`.

use std::io::Write;

use crate::sandbox::{PLANTS, Sandbox, says};

const SUFFIXES: [&str; 4] = ["gz", "bz2", "xz", "zst"];

fn pack(suffix: &str, data: &[u8]) -> Vec<u8> {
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
