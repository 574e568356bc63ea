//! Bytes that are not XML, or only nearly.

use super::documents::document;
use crate::random::Random;

const PIECES: [&[u8]; 52] = [
    b"<a>",
    b"</a>",
    b"<b>",
    b"</b>",
    b"<b/>",
    b"<p>",
    b"</p>",
    b"<br>",
    b"<li>",
    b"<ul>",
    b"</ul>",
    b"<a k=",
    b"<b k='",
    b"<a k=\"oak\" k=2 on>",
    b"<",
    b">",
    b"</",
    b"/>",
    b"'",
    b"\"",
    b"=",
    b"<!--",
    b"-->",
    b"<![CDATA[",
    b"]]>",
    b"<?",
    b"<?x ",
    b"?>",
    b"<?xml version='1.0'?>",
    b"<!DOCTYPE a [",
    b"<!ENTITY e 'oak'>",
    b"]>",
    b"<!DOCTYPE html>",
    b"<html>",
    b"<script>",
    b"</script>",
    b"&",
    b"&e;",
    b"&amp;",
    b"&#55357;",
    b"&#56832;",
    b" ",
    b"\r",
    b"\n",
    b"\0",
    b"\xe9",
    b"\xe6\x9d\xb1",
    b"oak",
    b"oak",
    b"o",
    b"ak",
    b"17",
];

/// Pieces of markup in any order.
pub fn soup(random: &mut Random) -> Vec<u8> {
    let piece = |random: &mut Random| {
        let times = if random.one_in(60) { 400 } else { 1 };
        random.pick(&PIECES).repeat(times)
    };
    random.several(0, 80, piece).concat()
}

/// A document with a few bytes lost, changed or added.
pub fn mangled(random: &mut Random) -> Vec<u8> {
    let mut bytes = document(random, 20).into_bytes();
    for _ in 0..1 + random.below(5) {
        let start = random.below(bytes.len() + 1);
        let end = bytes.len().min(start + random.below(6));
        bytes.splice(start..end, random.pick(&PIECES).iter().copied());
    }
    bytes
}

pub fn any_bytes(random: &mut Random) -> Vec<u8> {
    let mut bytes = match random.below(4) {
        0 => random.several(0, 3000, |random| random.below(256) as u8),
        1 => document(random, 20).into_bytes(),
        2 => mangled(random),
        _ => soup(random),
    };
    if random.one_in(4) {
        let starts: [&[u8]; 6] = [
            b"\xff\xfe",
            b"\xfe\xff",
            b"<?xml version='1.0' encoding='Shift_JIS'?>",
            b"<?xml version='1.0' encoding='ISO-2022-JP'?>\x1b$B",
            b"<?xml version='1.0' encoding='GB18030'?>\x81\x30",
            b"<?xml version='1.0' encoding='ISO-8859-7'?>\xe1",
        ];
        bytes.splice(..0, random.pick(&starts).iter().copied());
    }
    bytes
}

/// Tags that do not nest, among words. HTML has a rule for most of the names.
pub fn tangle(random: &mut Random) -> String {
    let names = random
        .several(3, 6, |random| random.pick(&["a", "b", "p", "li", "ul", "br", "hr", "td", "tr", "div"]));
    let piece = |random: &mut Random| {
        let (name, word) =
            (random.pick(&names), random.pick(&["oak", "o", "ak", "sea", "holly", " ", " ", "17"]));
        match random.below(12) {
            0..3 => format!("<{name}>"),
            3 => format!("<{name} k={word:?}{}>", random.pick(&["", "/"])),
            // The first name is never closed.
            4..7 if name != names[0] => format!("</{name}>"),
            _ => word.into(),
        }
    };
    random.several(5, 70, piece).concat()
}
