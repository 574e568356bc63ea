//! The hot loops, each through an input that spends nearly all its time there.

use divan::Bencher;
use divan::counter::BytesCount;
use tagzip::{Archive, Level, Options, Pattern, Query, ReadOptions};

fn main() {
    divan::main();
}

/// `markup` is lexing and reassembly, `prose` is tokenising, phrases and page decoding, and
/// `numbers` is number columns.
const INPUTS: [&str; 3] = ["markup", "prose", "numbers"];

fn input(kind: &str) -> Vec<u8> {
    let mut state = 0u64;
    let mut random = |bound: u64| {
        state += 1;
        xxhash_rust::xxh3::xxh3_64(&state.to_le_bytes()) % bound
    };
    let mut text = String::from("<r>\n");
    for id in 0.. {
        let body = match kind {
            "markup" => (0..random(12))
                .map(|_| format!("\n    <field{0} kind=\"a\">yes</field{0}>", random(6)))
                .collect(),
            "numbers" => format!(
                "<at lat=\"57.{:07}\" time=\"2024-05-{:02}T{:02}:00\"/>",
                random(90_000),
                1 + random(28),
                random(24)
            ),
            _ => (0..80)
                .map(|_| {
                    // Ranks of every magnitude are equally likely, as in Zipf's law.
                    let magnitude = 1 << random(16);
                    let rank = magnitude + random(magnitude);
                    format!(
                        "w{} ",
                        rank.to_string().bytes().map(|digit| char::from(digit + 49)).collect::<String>()
                    )
                })
                .collect(),
        };
        text += &format!("  <record id=\"{id}\">{body}</record>\n");
        if text.len() > 4 << 20 {
            break;
        }
    }
    (text + "</r>").into_bytes()
}

fn options(level: Level) -> (Options, ReadOptions) {
    let (mut writing, mut reading) = (Options::default(), ReadOptions::default());
    (writing.level, writing.threads, reading.threads) = (level, 1, 1);
    (writing, reading)
}

fn compress(bencher: Bencher, kind: &str, level: Level) {
    let (data, (writing, _)) = (input(kind), options(level));
    bencher.counter(BytesCount::of_slice(&data)).bench(|| tagzip::compress(&data, &writing).unwrap());
}

#[divan::bench(args = INPUTS, sample_count = 10)]
fn compress_fast(bencher: Bencher, kind: &str) {
    compress(bencher, kind, Level::Fast);
}

#[divan::bench(args = INPUTS, sample_count = 10)]
fn compress_default(bencher: Bencher, kind: &str) {
    compress(bencher, kind, Level::Default);
}

#[divan::bench(args = INPUTS, sample_count = 30)]
fn decompress(bencher: Bencher, kind: &str) {
    let (data, (writing, reading)) = (input(kind), options(Level::Default));
    let packed = tagzip::compress(&data, &writing).unwrap();
    bencher.counter(BytesCount::of_slice(&data)).bench(|| tagzip::decompress(&packed, &reading).unwrap());
}

/// A word that is absent is a query's start-up alone; a rare one adds the scan of the codes.
#[divan::bench(args = ["absent", "wbcde"], sample_count = 50)]
fn search(bencher: Bencher, word: &str) {
    let (writing, reading) = options(Level::Default);
    let archive =
        Archive::from_bytes(tagzip::compress(&input("prose"), &writing).unwrap(), &reading).unwrap();
    let query = Query::search(Pattern::words(&[word], false).unwrap()).within("record").unwrap();
    bencher.bench(|| archive.count(&query).unwrap());
}
