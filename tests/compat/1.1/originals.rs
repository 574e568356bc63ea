//! The inputs of the fixtures, with queries whose answers follow from how they were generated.
//!
//! The committed fixtures hold these bytes, so nothing here may change.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use xxhash_rust::xxh3::xxh3_64;

pub struct Original {
    pub bytes: Vec<u8>,
    /// Each XPath with the texts that it selects.
    pub answers: Vec<(String, Vec<String>)>,
}

fn original(text: String, answers: &[(&str, &str)]) -> Original {
    let answers = answers.iter().map(|&(xpath, text)| (xpath.to_owned(), vec![text.to_owned()])).collect();
    Original { bytes: text.into_bytes(), answers }
}

/// A number that looks random.
fn noise(seed: usize) -> u64 {
    xxh3_64(&(seed as u64).to_le_bytes())
}

fn word(seed: usize) -> String {
    const SYLLABLES: [&str; 12] =
        ["ba", "den", "fi", "gor", "ka", "lu", "mon", "ni", "pe", "ras", "ti", "vo"];
    let number = noise(seed) as usize;
    (0..1 + number % 3).map(|place| SYLLABLES[(number >> (8 + 8 * place)) % 12]).collect()
}

fn sentence(seed: usize) -> String {
    let words: Vec<String> = (0..8).map(|place| word(8 * seed + place)).collect();
    format!("{} at the turn of the tide", words.join(" "))
}

/// Records with rising ids, one rare word, and one word that a tag splits.
pub fn log(first: usize, count: usize) -> Original {
    let rare = first + count / 2;
    let mut text = String::from("<log>\n");
    for id in first..first + count {
        let extra = if id == rare { format!(" heron{id} king<b>fisher{id}</b>") } else { String::new() };
        text += &format!(
            "<item id=\"{id}\"><depth>{}</depth><note>{}{extra}</note></item>\n",
            id % 37,
            sentence(id)
        );
    }
    let last = first + count - 1;
    original(
        text + "</log>\n",
        &[
            (&format!("item[@id = {last}]/note"), &sentence(last)),
            (&format!("item[contains(note, 'heron{rare}')]/@id"), &rare.to_string()),
            (&format!("item[contains(note, 'kingfisher{rare}')]/@id"), &rare.to_string()),
        ],
    )
}

/// The shortest records, for an archive of very many segments.
pub fn ticks(count: usize) -> Original {
    let text = (0..count).map(|number| format!("<t n='{number}'/>")).collect();
    original(text, &[("t[@n = 7]/@n", "7"), (&format!("(//t)[{count}]/@n"), &(count - 1).to_string())])
}

fn uuid(seed: usize) -> String {
    let hex = format!("{:016x}{:016x}", noise(2 * seed), noise(2 * seed + 1));
    format!("{}-{}-4{}-a{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}

/// Floats in base64 of both byte orders, noise in wrapped base64, and coordinates.
pub fn arrays() -> Original {
    let floats = |scan: usize| {
        (0..200).map(move |peak| 300.0 + (100 * peak + noise(200 * scan + peak) as usize % 90) as f32 / 64.0)
    };
    let little =
        |scan| STANDARD.encode(Vec::from_iter(floats(scan).flat_map(|mass| f64::from(mass).to_le_bytes())));
    let big = |scan| STANDARD.encode(Vec::from_iter(floats(scan).flat_map(f32::to_be_bytes)));
    let picture = |scan: usize| {
        let digits = STANDARD.encode(Vec::from_iter((0..400).map(|at| noise(400 * scan + at) as u8)));
        let lines: Vec<&str> =
            (0..digits.len()).step_by(76).map(|at| &digits[at..digits.len().min(at + 76)]).collect();
        format!("data:image/png;base64,{}", lines.join("\n"))
    };
    let track = |scan: usize| {
        let point = |step: usize| {
            format!("-3.{},55.{}", 100_000 + 40 * step + noise(step) as usize % 30, 900_000 + 17 * step)
        };
        Vec::from_iter((50 * scan..50 * scan + 50).map(point)).join(" ")
    };
    let mut text = String::from("<run>");
    for scan in 0..20 {
        text += &format!("<little>{}</little><big>{}</big>", little(scan), big(scan));
        text += &format!("<picture>{}</picture><track>{} .5 007</track>\n", picture(scan), track(scan));
    }
    original(
        text + "</run>",
        &[
            ("little[7]", &little(6)),
            ("big[8]", &big(7)),
            ("picture[9]", &picture(8)),
            ("track[3]", &(track(2) + " .5 007")),
        ],
    )
}

/// Nodes with UUIDs, and ways that refer to stretches of them in any order.
pub fn references() -> Original {
    let mut text = String::from("<map>\n");
    for node in 0..600 {
        text += &format!("<node id=\"{}\"/>\n", uuid(node));
    }
    let start = |way: usize| noise(way) as usize % 590;
    for way in 0..100 {
        let stops: String =
            (0..8).map(|stop| format!("<stop at=\"{}\"/>", uuid(start(way) + stop))).collect();
        text += &format!("<way>{stops}<stop at=\"{}\"/></way>\n", uuid(1000 + way));
    }
    original(
        text + "</map>\n",
        &[
            ("way[41]/stop[3]/@at", &uuid(start(40) + 2)),
            (&format!("stop[@at = '{}']/@at", uuid(1050)), &uuid(1050)),
        ],
    )
}

/// Values that never repeat: a short word and a long one, in either case. One has a reference.
pub fn hashes() -> Original {
    let sum = |file: usize| {
        let hex = format!(
            "{:016x}{:016x}{:x}",
            noise(3 * file),
            noise(3 * file + 1),
            noise(3 * file + 2) >> (file % 32)
        );
        format!("sha:{}", if file.is_multiple_of(3) { hex.to_uppercase() } else { hex })
    };
    let mut text = String::from("<files>\n");
    for file in 0..400 {
        let spelt = if file == 100 { sum(file).replace(':', "&#58;") } else { sum(file) };
        text += &format!("<file n=\"{file}\"><sum>{spelt}</sum></file>\n");
    }
    let find = |file: usize| format!("file[sum = '{}']/@n", sum(file));
    original(text + "</files>\n", &[(&find(100), "100"), (&find(270), "270"), (&find(271), "271")])
}

/// Every type of value, escapes, keys that never repeat, stretches of repeated values, and a cut line.
pub fn json(count: usize) -> Original {
    let mut text = String::new();
    for line in 0..count {
        let tags: Vec<String> =
            (0..6).map(|tag| format!("\"{}\"", sentence((noise(line) as usize % 600) + tag))).collect();
        text += &format!(
            "{{\"n\":{line},\"name\":\"Zo\\u00eb {}\",\"ok\":{},\"none\":null,\"at\":{}.5e0,\"tags\":[{}],\"by id\":{{\"k{line}\":[{line}]}}}}\n",
            word(line),
            line % 3 == 0,
            line % 11,
            tags.join(", ")
        );
    }
    text += "{\"n\":\"cut\n{\"last\":true}\n";
    original(
        text,
        &[
            ("/item[n = 2]/name", &format!("Zoë {}", word(2))),
            ("*[name() = 'by id']/k3/item", "3"),
            ("/item/last", "true"),
        ],
    )
}

/// A page with open elements and legacy references, inside SGML whose elements are never closed.
pub fn filing() -> Original {
    let document = |number: usize| {
        format!(
            "<DOCUMENT>\n<TYPE> EX-{number} \n<TEXT>\n<html><body><p title=\"&copy x\">fee &#150; &copy {number}<p>open\n</TEXT>\n</DOCUMENT>\n"
        )
    };
    original((0..30).map(document).collect(), &[("DOCUMENT[TYPE = 'EX-17']//p[1]", "fee – © 17")])
}
