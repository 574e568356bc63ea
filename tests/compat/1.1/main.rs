//! Archives with each of release 1.1's additions to the format must always open, and answer rightly.
//!
//! The fixtures are never made again, since a later encoder may write other bytes. For a new one, add
//! a recipe and run `cargo test --test compat_1_1 -- --ignored`, which writes only what is missing.
//! `expected.json` gives each original's length and hash, for other decoders.

mod mappings;
mod originals;

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use originals::Original;
use serde_json::{Value, json};
use tagzip::{
    Archive, Contexts, Dictionary, Encoder, Entry, EntryKind, Level, Options, Parts, Query, ReadOptions,
};
use xxhash_rust::xxh3::xxh3_64;

struct Recipe {
    name: &'static str,
    /// The first is compressed, and the others are appended.
    originals: Vec<Original>,
    /// Makes a collection, with a file for each tag.
    tags_are_files: bool,
    options: Options,
    /// What `stats` must say of some column, to show that the fixture has its feature.
    codings: &'static [&'static str],
}

fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/compat/1.1").join(name)
}

fn dictionary() -> Dictionary {
    Dictionary::from_bytes(&fs::read(path("../trained.dict")).unwrap()).unwrap()
}

fn reading() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.dictionaries.push(dictionary());
    options
}

fn options(level: Level, change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.level = level;
    // Naming the contexts has even a small input modelled.
    options.contexts = Some(Contexts::Parent);
    change(&mut options);
    options
}

fn recipes() -> Vec<Recipe> {
    use originals::{arrays, filing, hashes, json, log, references, ticks};
    let recipe = |name, original, options, codings| Recipe {
        name,
        originals: vec![original],
        tags_are_files: false,
        options,
        codings,
    };
    let usual = || options(Level::Default, |_| {});
    let whole = |level| options(level, |options| options.contexts = None);
    let indexed = |level| options(level, |options| options.miniature_index = true);
    let mut one_file_a_segment = whole(Level::Fast);
    one_file_a_segment.segment_size = 1;
    let mut primed = whole(Level::Ultra);
    primed.dictionary = Some(dictionary());
    vec![
        recipe(
            "catalogue",
            log(1000, 1500),
            options(Level::Default, |options| options.segment_size = 32 << 10),
            &[],
        ),
        Recipe { tags_are_files: true, ..recipe("catalogue-runs", ticks(1030), one_file_a_segment, &[]) },
        Recipe {
            originals: (0..18).map(|day| log(1000 + 100 * day, 20)).collect(),
            ..recipe("appended", log(0, 1), usual(), &[])
        },
        recipe("index", log(1000, 1500), indexed(Level::Default), &[]),
        recipe("index-fast", log(1000, 600), indexed(Level::Fast), &[]),
        recipe("index-hashed", hashes(), indexed(Level::Default), &["text"]),
        recipe("arrays", arrays(), usual(), &["base64", "decimals"]),
        recipe("references", references(), usual(), &["ids", "refers to"]),
        recipe("json", json(700), usual(), &["replays"]),
        recipe("json-whole", json(5), whole(Level::Default), &[]),
        recipe("filing", filing(), usual(), &[]),
        recipe("filing-whole", filing(), whole(Level::Default), &["whole"]),
        recipe("ultra", log(1000, 600), options(Level::Ultra, |_| {}), &["mixed"]),
        recipe(
            "ultra-json",
            json(100),
            options(Level::Ultra, |options| options.segment_size = 16 << 10),
            &["mixed"],
        ),
        recipe("ultra-whole", log(1, 300), whole(Level::Ultra), &[]),
        recipe("ultra-primed", log(1, 200), primed, &[]),
    ]
}

impl Recipe {
    fn path(&self) -> PathBuf {
        path(&format!("{}.tagz", self.name))
    }

    fn bytes(&self) -> Vec<u8> {
        self.originals.iter().flat_map(|original| &original.bytes).copied().collect()
    }

    fn record(&self) -> Value {
        let bytes = self.bytes();
        json!({ "length": bytes.len(), "xxh3": format!("{:016x}", xxh3_64(&bytes)) })
    }

    fn make(&self) -> Vec<u8> {
        if self.tags_are_files {
            let mut encoder = Encoder::collection(Vec::new(), &self.options).unwrap();
            for (number, tag) in self.bytes().split_inclusive(|&byte| byte == b'>').enumerate() {
                encoder.start(&Entry::new(number.to_string(), EntryKind::File)).unwrap();
                encoder.write_all(tag).unwrap();
            }
            return encoder.finish().unwrap();
        }
        let mut archive = Vec::new();
        for original in &self.originals {
            let mut encoder = Encoder::new(Vec::new(), &self.options).unwrap();
            if !archive.is_empty() {
                encoder =
                    encoder.appending_to(&Archive::from_bytes(archive.clone(), &reading()).unwrap()).unwrap();
            }
            encoder.write_all(&original.bytes).unwrap();
            archive.extend(encoder.finish().unwrap());
        }
        archive
    }
}

#[test]
#[ignore = "writes the fixtures that are missing"]
fn make() {
    let mut records = serde_json::Map::new();
    for recipe in recipes() {
        if !recipe.path().exists() {
            fs::write(recipe.path(), recipe.make()).unwrap();
        }
        records.insert(format!("{}.tagz", recipe.name), recipe.record());
    }
    fs::write(path("expected.json"), format!("{:#}\n", Value::Object(records))).unwrap();
}

#[test]
fn archives_restore() {
    let expected: Value = serde_json::from_slice(&fs::read(path("expected.json")).unwrap()).unwrap();
    for recipe in recipes() {
        assert_eq!(recipe.record(), expected[format!("{}.tagz", recipe.name)], "{}", recipe.name);
        let restored = tagzip::decompress(&fs::read(recipe.path()).unwrap(), &reading());
        assert!(restored.unwrap() == recipe.bytes(), "{}", recipe.name);
    }
}

#[test]
fn archives_answer_and_agree_with_their_index() {
    let mut parts = Parts::default();
    parts.text = true;
    for recipe in recipes() {
        let archive = Archive::open(recipe.path(), &reading()).unwrap();
        archive.check_index().unwrap();
        for (xpath, wanted) in recipe.originals.iter().flat_map(|original| &original.answers) {
            let matches = archive.matches(&Query::extract(xpath).unwrap(), &parts).unwrap();
            let texts: Vec<String> = matches.map(|found| found.unwrap().text.unwrap()).collect();
            assert_eq!(&texts, wanted, "{}: {xpath}", recipe.name);
        }
        let columns = archive.stats().unwrap().columns;
        for coding in recipe.codings {
            assert!(columns.iter().any(|column| column.coding.contains(coding)), "{}: {coding}", recipe.name);
        }
    }
}
