//! UTF-16 and legacy encodings give their bytes back, and the answers that UTF-8 gives.

use encoding_rs::Encoding;
use tagzip::Level;

use crate::random::cases;
use crate::round_trip::check_round_trip;
use crate::support::*;

const SAMPLES: [(&str, &str); 12] = [
    ("UTF-32LE", "é東🌱"),
    ("UTF-32BE", "é東🌱"),
    ("UTF-16LE", "é東🌱"),
    ("UTF-16BE", "é東🌱"),
    ("ISO-8859-1", "éßü"),
    ("windows-1251", "дуб"),
    ("Shift_JIS", "表ソ東"),
    ("EUC-JP", "表ソ東"),
    ("ISO-2022-JP", "七実東"),
    ("GB18030", "东é🌱"),
    ("Big5", "許功東"),
    ("EUC-KR", "참나무"),
];

fn encode(text: &str, label: &str) -> Vec<u8> {
    match label {
        "UTF-16LE" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "UTF-16BE" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        "UTF-32LE" => text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        "UTF-32BE" => text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        _ => Encoding::for_label(label.as_bytes()).unwrap().encode(text).0.into(),
    }
}

#[test]
fn answers_offsets_and_ranges_hold_in_every_encoding() {
    cases(3, |random| {
        for (label, word) in SAMPLES {
            let mark = if label.starts_with("UTF-") && random.one_in(2) { "\u{feff}" } else { "" };
            let mut text = format!("{mark}<?xml version='1.0' encoding='{label}'?>\n<list>");
            let (mut wanted, mut sources) = (Vec::new(), Vec::new());
            for number in 0..12 {
                let long =
                    format!("{word}{}", random.pick(&["", " ", "\n"])).repeat(random.pick(&[0, 1, 3, 500]));
                let source = format!("<item k='{word}' n='{number}'>{word} {long}</item>");
                text += random.pick(&["", "\r\n", word]);
                let attribute = text.clone() + source.split("n=").next().unwrap();
                wanted.extend([&text, &attribute].map(|before| encode(before, label).len() as u64));
                text += &source;
                sources.extend([source, number.to_string()]);
            }
            let (bytes, options) =
                (encode(&(text + "</list>\n"), label), any_options(random, &[1, 64, 1500, WHOLE]));
            let archives = [open(check_round_trip(random, &bytes, &options))];
            let found = agreed(&archives, &extract("item | @n"));
            let offsets = found.iter().map(|found| found.location.as_ref().unwrap().offset);
            assert_eq!(Vec::from_iter(offsets), wanted, "{label}, {options:?}");
            assert_eq!(
                Vec::from_iter(found.into_iter().map(|found| found.source.unwrap())),
                sources,
                "{label}"
            );
            assert_eq!(archives[0].count(&search(word).within("item | @k").unwrap()).unwrap(), 24, "{label}");
        }
    });
}

#[test]
fn characters_that_an_encoder_spells_otherwise_are_read_and_come_back() {
    let spellings: [(&str, &[u8], &str); 8] = [
        ("EUC-JP", b"M\x8f\xab\xe4ller", "Müller"),
        ("Shift_JIS", b"\xee\xe0\x8b\xb4\xfb\xfc", "髙橋髙"),
        ("Big5", b"\x88\x62a\x9d\xef", "Ê\u{304}a嘅"),
        ("GBK", b"5\x805", "5€5"),
        ("ISO-2022-JP", b"\x1b$@<7<B\x1b(J", "七実"),
        ("ISO-2022-JP", b"\x1b(I1\x1b(J\\5\x1b(B", "ｱ¥5"),
        ("Shift_JIS", b"\x8b\xb4\x8b\xb4\xffa", "橋橋\u{fffd}a"),
        ("ISO-2022-JP", b"\x1b$B<7<B<7<B\x1b(B\x0ea", "七実七実\u{fffd}a"),
    ];
    cases(3, |random| {
        for (label, spelt, word) in spellings {
            let (mut bytes, mut offsets) =
                (format!("<?xml version='1.0' encoding='{label}'?><d>").into_bytes(), Vec::new());
            for _ in 0..random.pick(&[3, 40, 2500]) {
                bytes.extend(spelt);
                offsets.push(bytes.len() as u64);
                bytes.extend([b"<p>", spelt, b"</p>"].concat());
            }
            bytes.extend(b"</d>");
            let options =
                any_options(random, if offsets.len() > 40 { &[9000, WHOLE] } else { &[1, 64, WHOLE] });
            let archives = [open(check_round_trip(random, &bytes, &options))];
            let found = agreed(&archives, &extract("p"));
            let found_offsets = found.iter().map(|found| found.location.as_ref().unwrap().offset);
            assert_eq!(Vec::from_iter(found_offsets), offsets, "{label} {word}");
            assert_eq!(texts(&archives, &extract("p")), vec![word; offsets.len()]);
            assert_eq!(archives[0].count(&search(word).within("p").unwrap()).unwrap(), offsets.len() as u64);
        }
    });
}

#[test]
fn stray_bytes_in_any_encoding_come_back() {
    cases(10, |random| {
        for (label, word) in SAMPLES {
            let body = format!("<p k='{word}'>{}</p>\n", word.repeat(random.pick(&[1, 5, 600]))).repeat(4);
            let mut bytes = encode(&format!("<?xml version='1.0' encoding='{label}'?><d>{body}</d>"), label);
            for _ in 0..1 + random.below(4) {
                let at = bytes.len() - random.below(bytes.len() / 2);
                bytes.insert(at, random.pick(&[0, 0x0a, 0x1b, b'<', 0x81, 0xd8, 0xdc, 0xed, 0xff]));
            }
            let options = any_options(random, &[1, 64, 1500, WHOLE]);
            matches(&open(check_round_trip(random, &bytes, &options)), &extract("* | @* | text()")).unwrap();
        }
    });
}

#[test]
fn the_bytes_override_a_wrong_declaration() {
    let text = |bytes: &[u8]| texts(&variants("", bytes), &extract("p"));
    assert_eq!(text("<?xml version='1.0' encoding='ISO-8859-1'?><p>été</p>".as_bytes()), ["été"]);
    assert_eq!(text(b"<?xml version='1.0' encoding='UTF-8'?><p>\x93\xe9t\xe9\x94</p>"), ["“été”"]);
    assert_eq!(text(b"<?xml version='1.0' encoding='UTF-16'?><p>oak</p>"), ["oak"]);
    assert_eq!(text(&encode("<?xml version='1.0' encoding='UTF-8'?><p>été</p>", "UTF-16LE")), ["été"]);
}

#[test]
fn declared_latin_1_is_read_as_declared_however_late_it_shows() {
    // The first bytes beyond ASCII are valid UTF-8 by chance.
    let body = [b"<p>caf\xe9\xa0\xbb</p>", &b"<b/>".repeat(1 << 20)[..], b"<p>f\xfcr</p></d>"].concat();
    let files = [(String::new(), [b"<?xml version='1.0' encoding='latin1'?><d>", &body[..]].concat())];
    let packed = collect(&files, &options(Level::Fast, 1 << 20));
    assert!(tagzip::decompress(&packed, &reading(1)).unwrap() == files[0].1);
    assert_eq!(texts(&[open(packed)], &extract("p")), ["café\u{a0}»", "für"]);
}

#[test]
fn a_meta_charset_is_found_as_browsers_find_it() {
    let late = format!("<script>'<meta charset=koi8-r>'{}</script>", ";".repeat(5000));
    for head in [
        "<!-- <meta charset=koi8-r> --><meta charset=cp1251>",
        "<meta name=k content='charset=koi8-r'><META HTTP-EQUIV=Content-Type CONTENT='text/html; charset=cp1251'>",
        "<meta charset=nonsense><meta charset='windows-1251'/>",
        &(late + "<meta charset=windows-1251>"),
    ] {
        let page = encode(&format!("<html><head>{head}</head><body><p>дуб"), "windows-1251");
        assert_eq!(texts(&variants("", page), &extract("p")), ["дуб"], "{head:.80}");
    }
}
