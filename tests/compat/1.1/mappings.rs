//! Restoring converted text encodes it again, so an archive depends on the encoder's tables.

use tagzip::{Archive, Field, Parts, Query, ReadOptions};

/// Release 1.0.0 wrote this from [`original`], with `compress --contexts parent`.
const GB18030: &[u8] = include_bytes!("gb18030.tagz");

/// Each two-byte code of the rows that GB18030-2022 changed, and a four-byte code from each part of Unicode.
fn original() -> Vec<u8> {
    let mut bytes =
        b"<?xml version='1.0' encoding='GB18030'?><d><changed>\xa6\xd9\xfe\x59</changed>".to_vec();
    for first in [0xa6, 0xa8, 0xfe] {
        bytes.extend((0x40..=0xfe).filter(|&second| second != 0x7f).flat_map(|second| [first, second]));
    }
    bytes.extend(b"\x81\x35\xf4\x37\x82\x35\x90\x37\x84\x31\x82\x36\x95\x32\x82\x36</d>");
    bytes
}

#[test]
fn gb18030_has_the_mapping_of_2022() {
    assert!(tagzip::decompress(GB18030, &ReadOptions::default()).unwrap() == original());
    let archive = Archive::from_bytes(GB18030.to_vec(), &ReadOptions::default()).unwrap();
    let query = Query::extract("changed").unwrap().field("text", ".").unwrap();
    let found = archive.matches(&query, &Parts::default()).unwrap().next().unwrap().unwrap();
    assert_eq!(found.fields, [Field::One(Some("\u{fe10}\u{9fb4}".into()))]);
}
