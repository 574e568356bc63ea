//! Large, regular documents, which reach the codings that small ones never pay for.

use std::fmt::Write;

use crate::random::Random;

const SYLLABLES: [&str; 12] = ["ka", "lo", "mi", "ren", "su", "ta", "vo", "wen", "é", "ul", "or", "is"];
const ODD_NUMBERS: [&str; 14] = [
    "007",
    "+1",
    "1.50",
    "-0",
    "-0.0",
    ".5",
    "5.",
    "1e3",
    " 12 ",
    "",
    "n/a",
    "&#49;2",
    "18446744073709551616",
    "-9223372036854775808",
];

fn word(mut number: usize) -> String {
    let mut word = String::new();
    while number > 0 || word.is_empty() {
        word += SYLLABLES[number % SYLLABLES.len()];
        number /= SYLLABLES.len();
    }
    word
}

fn sentence(random: &mut Random, words: usize) -> String {
    let skewed = |random: &mut Random| {
        let bound = random.pick(&[30, 300, 3000]);
        word(random.below(bound))
    };
    random.several(words, words, skewed).join(" ")
}

fn odd_or(random: &mut Random, usual: String) -> String {
    if random.one_in(40) { random.pick(&ODD_NUMBERS).into() } else { usual }
}

/// A survey of `count` plots, of about 400 bytes and 20 events each.
pub fn records(random: &mut Random, count: usize) -> String {
    let stock = random.several(25, 25, |random| sentence(random, 6));
    let sites = random.several(150, 150, |random| sentence(random, 4));
    let mut out =
        String::from("<?xml version=\"1.0\"?>\n<!DOCTYPE survey [<!ENTITY tree \"oak ka\">]>\n<survey>\n");
    let (mut id, mut second) = (1000, 0);
    for _ in 0..count {
        (id, second) = (id + 1 + random.below(3), second + random.below(90));
        let (kind, site) = (random.pick(&["wood", "heath", "fen"]), random.below(sites.len()));
        let time = format!(
            "2024-02-{:02}T{:02}:{:02}:{:02}Z",
            1 + second / 86400,
            second / 3600 % 24,
            second / 60 % 60,
            second % 60
        );
        let (id, time) = (odd_or(random, id.to_string()), odd_or(random, time));
        let depth = format!("{}{}.{:02}", random.pick(&["", "", "-"]), random.below(300), random.below(100));
        let (depth, title) = (odd_or(random, depth), sentence(random, 3));
        let label = if random.one_in(30) { sentence(random, 2) } else { title.clone() };
        let place = if random.one_in(50) { "&tree; &amp; ash" } else { &sites[site] };
        writeln!(out, " <plot id=\"{id}\" kind=\"{kind}\" time=\"{time}\">").unwrap();
        writeln!(
            out,
            "  <code>s{}</code>\n  <site>{place}</site>\n  <depth>{depth}</depth>",
            word(site * 37)
        )
        .unwrap();
        writeln!(out, "  <title>{title}</title>\n  <label>{label}</label>").unwrap();
        for _ in 0..random.below(4) {
            let (sort, cover) = (random.pick(&["moss", "fern"]), random.below(100));
            writeln!(out, "  <find sort=\"{sort}\" cover=\"{cover}\"/>").unwrap();
        }
        let (start, rest) = (&stock[random.below(stock.len())], sentence(random, 24));
        let middle = random.pick(&[". ", ", ", " <em>rare</em> ", "<em>ka</em>", " &#233;"]);
        writeln!(out, "  <note>{start}{middle}{rest}.</note>\n </plot>").unwrap();
    }
    out + "</survey>\n"
}
