//! Archives of each released format must always open, and give the same answers.
//!
//! `make.py` says how each fixture was made. `expected.json` holds what is true of its original.
//! Neither is ever changed to make a test pass: a failure here means that old archives are lost.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::Value;
use tagzip::{Archive, Dictionary, EntryKind, Error, Field, Parts, Pattern, Query, ReadOptions, Target};
use xxhash_rust::xxh3::xxh3_64;

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/compat")
}

fn read(name: &str) -> Vec<u8> {
    fs::read(folder().join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn expected() -> Value {
    serde_json::from_slice(&read("expected.json")).unwrap()
}

fn dictionary() -> Dictionary {
    Dictionary::from_bytes(&read("trained.dict")).unwrap()
}

fn string(value: &Value) -> &str {
    value.as_str().expect("a string in expected.json")
}

fn strings(value: &Value) -> Vec<&str> {
    value.as_array().expect("a list in expected.json").iter().map(string).collect()
}

#[track_caller]
fn assert_original(name: &str, restored: &[u8], expected: &Value) {
    assert_eq!(Some(restored.len() as u64), expected["length"].as_u64(), "{name}");
    assert_eq!(format!("{:016x}", xxh3_64(restored)), string(&expected["xxh3"]), "{name}");
}

struct Fixture {
    name: String,
    expected: Value,
}

impl Fixture {
    fn all() -> Vec<Fixture> {
        let record = expected();
        let archives = record["archives"].as_object().unwrap();
        archives
            .iter()
            .map(|(name, expected)| Fixture { name: name.clone(), expected: expected.clone() })
            .collect()
    }

    /// Those whose record has `key`. There must be some, or a test would pass by checking nothing.
    fn with(key: &str) -> Vec<Fixture> {
        let mut fixtures = Fixture::all();
        fixtures.retain(|fixture| fixture.expected.get(key).is_some());
        assert!(!fixtures.is_empty(), "no fixture has {key}");
        fixtures
    }

    /// Unwraps, naming the fixture.
    #[track_caller]
    fn ok<T>(&self, result: tagzip::Result<T>) -> T {
        match result {
            Ok(value) => value,
            Err(error) => panic!("{}: {error}", self.name),
        }
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        if self.expected.get("dictionary").is_some() {
            options.dictionaries.push(dictionary());
        }
        options
    }

    fn restore(&self) -> Vec<u8> {
        self.ok(tagzip::decompress(&read(&self.name), &self.options()))
    }

    fn open(&self) -> Archive {
        self.ok(Archive::from_bytes(read(&self.name), &self.options()))
    }
}

#[test]
fn every_archive_has_a_record_and_every_record_an_archive() {
    let mut found: Vec<String> = fs::read_dir(folder())
        .unwrap()
        .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
        .filter(|name| name.ends_with(".tagz"))
        .collect();
    let mut recorded: Vec<String> = Fixture::all().into_iter().map(|fixture| fixture.name).collect();
    found.sort();
    recorded.sort();
    assert_eq!(found, recorded);
}

#[test]
fn archives_restore() {
    for fixture in Fixture::with("xxh3") {
        assert_original(&fixture.name, &fixture.restore(), &fixture.expected);
    }
}

#[test]
fn ranges_restore() {
    for fixture in Fixture::all() {
        let (archive, original) = (fixture.open(), fixture.restore());
        assert_eq!(archive.size(), original.len() as u64, "{}", fixture.name);
        let (start, end) = (original.len() / 2, original.len() * 3 / 4);
        let mut part: Vec<u8> = Vec::new();
        fixture.ok(archive.copy_range(start as u64..end as u64, &mut part));
        assert!(part == original[start..end], "{}", fixture.name);
    }
}

#[test]
fn extracts_give_the_recorded_texts() {
    let mut parts = Parts::default();
    parts.text = true;
    for fixture in Fixture::with("extract") {
        let query = fixture.ok(Query::extract(string(&fixture.expected["extract"])));
        let archive = fixture.open();
        let matches = fixture.ok(archive.matches(&query, &parts));
        let texts: Vec<String> = matches.map(|found| fixture.ok(found).text.unwrap()).collect();
        assert_eq!(texts, strings(&fixture.expected["texts"]), "{}", fixture.name);
    }
}

#[test]
fn searches_give_the_recorded_ids() {
    for fixture in Fixture::with("search") {
        let pattern = fixture.ok(Pattern::words(&[string(&fixture.expected["search"])], false));
        let query = fixture.ok(Query::search(pattern).within(string(&fixture.expected["in"])));
        let query = fixture.ok(query.field("id", "@id"));
        let (archive, parts) = (fixture.open(), Parts::default());
        let matches = fixture.ok(archive.matches(&query, &parts));
        let found: Vec<Field> = matches.flat_map(|found| fixture.ok(found).fields).collect();
        let ids = strings(&fixture.expected["ids"]);
        let wanted: Vec<Field> = ids.into_iter().map(|id| Field::One(Some(id.to_owned()))).collect();
        assert_eq!(found, wanted, "{}", fixture.name);
    }
}

#[test]
fn comparisons_give_the_recorded_counts() {
    for fixture in Fixture::with("counts") {
        let archive = fixture.open();
        for (xpath, wanted) in fixture.expected["counts"].as_object().unwrap() {
            let count = fixture.ok(archive.count(&fixture.ok(Query::extract(xpath))));
            assert_eq!(Some(count), wanted.as_u64(), "{}: {xpath}", fixture.name);
        }
    }
}

#[test]
fn files_past_a_limit_refuse_queries() {
    for fixture in Fixture::with("refused") {
        let query = fixture.ok(Query::extract(string(&fixture.expected["refused"])));
        let error = fixture.open().count(&query).unwrap_err();
        assert!(matches!(error.cause(), Error::Limit(_)), "{}: {error}", fixture.name);
    }
}

#[test]
fn collections_keep_their_entries() {
    for fixture in Fixture::with("entries") {
        let archive = fixture.open();
        assert!(archive.is_collection(), "{}", fixture.name);
        let entries = fixture.ok(archive.entries());
        let records = fixture.expected["entries"].as_array().unwrap();
        assert_eq!(entries.len(), records.len(), "{}", fixture.name);
        for (entry, record) in entries.iter().zip(records) {
            let label = format!("{}: {record}", fixture.name);
            let kind = match string(&record["kind"]) {
                "file" => EntryKind::File,
                "folder" => EntryKind::Folder,
                link => EntryKind::Link(link.strip_prefix("link to ").unwrap().as_bytes().to_vec()),
            };
            let modified = UNIX_EPOCH + Duration::from_nanos(record["modified"].as_u64().unwrap());
            assert_eq!(entry.name, string(&record["name"]).as_bytes(), "{label}");
            assert_eq!(entry.kind, kind, "{label}");
            assert_eq!(Some(entry.size), record["size"].as_u64(), "{label}");
            assert_eq!(entry.modified, Some(modified), "{label}");
            if let Some(mode) = record["mode"].as_u64() {
                assert_eq!(entry.mode.map(u64::from), Some(mode), "{label}");
            }
        }
    }
}

#[test]
fn primed_archives_ask_for_their_dictionary() {
    for fixture in Fixture::with("dictionary") {
        let error = tagzip::decompress(&read(&fixture.name), &ReadOptions::default()).unwrap_err();
        assert!(matches!(error.cause(), Error::Dictionary(_)), "{}: {error}", fixture.name);
    }
}

#[test]
fn transformed_streams_restore() {
    let (dictionary, record) = (dictionary(), expected());
    for (name, target) in [("transform-lz.wrt", Target::Lz), ("transform-ppm.wrt", Target::Ppm)] {
        let restored =
            dictionary.untransform(&read(name), target).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_original(name, &restored, &record["transform"]);
    }
}
