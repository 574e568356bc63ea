//! JSON: the tree against serde_json, untidy input, and output.

use serde_json::{Map, Value, json};
use tagzip::{Archive, Format, Level, Output, Pattern, Query};

use crate::random::{Random, cases};
use crate::round_trip::check_round_trip;
use crate::support::*;

const KEYS: [&str; 9] = ["a", "b", "id", "first name", "x:a", "", "é", "item", "\"\\\n"];

fn string(random: &mut Random) -> String {
    let pieces = ["oak", " ", "Zoë", "\n", "\"", "\\", "<b>", "&amp;", "🌱", "東", "\0", "/", "7"];
    let text = random.several(0, 5, |random| random.pick(&pieces)).concat();
    if random.one_in(40) { text.repeat(300) } else { text }
}

fn value(random: &mut Random, depth: usize) -> Value {
    match random.below(if depth < 4 { 9 } else { 5 }) {
        0 => random.pick(&[None, Some(true), Some(false)]).into(),
        1 => json!(random.below(2000) as i64 - 1000),
        2 => json!(random.below(2000) as f64 / 8.0),
        3 | 4 => string(random).into(),
        5 | 6 => random.several(0, 4, |random| value(random, depth + 1)).into(),
        _ => {
            let member = |random: &mut Random| (random.pick(&KEYS).to_owned(), value(random, depth + 1));
            Map::from_iter(random.several(0, 5, member)).into()
        }
    }
}

/// On one line or indented, and perhaps with everything beyond ASCII escaped.
fn spell(value: &Value, random: &mut Random) -> String {
    let text = if random.one_in(2) { format!("{value:#}") } else { value.to_string() };
    let escape =
        |unit: u16| if unit < 128 { char::from(unit as u8).into() } else { format!("\\u{unit:04x}") };
    if random.one_in(2) { text.encode_utf16().map(escape).collect() } else { text }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text).collect(),
        Value::Object(members) => members.values().map(text).collect(),
        other => other.to_string(),
    }
}

/// Each value in document order, with its name and its path.
fn flatten<'a>(name: &'a str, value: &'a Value, above: &str, all: &mut Vec<(&'a str, String, &'a Value)>) {
    let path = format!("{above}/{name}");
    all.push((name, path.clone(), value));
    match value {
        Value::Array(items) => items.iter().for_each(|item| flatten("item", item, &path, all)),
        Value::Object(members) => members.iter().for_each(|(key, member)| flatten(key, member, &path, all)),
        _ => {}
    }
}

fn printed(archive: &Archive, query: &Query, format: Format) -> String {
    let mut out = Vec::new();
    archive.print(query, &Output::new(format), &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn the_tree_is_that_of_serde_json() {
    cases(16, |random| {
        let mut values = random.several(1, 6, |random| value(random, 0));
        if random.one_in(2) {
            // So many keys make a map, whose later keys are stored as values.
            let ids = (0..270).map(|id| (format!("A{id}"), Value::Null));
            values.push(Map::from_iter(ids.chain(KEYS.map(|key| (key.to_owned(), value(random, 3))))).into());
            values.rotate_right(1);
        }
        let source: String =
            values.iter().map(|value| spell(value, random) + random.pick(&["\n", "\r\n", " "])).collect();
        assert_eq!(tagzip::check_well_formed(source.as_bytes()).unwrap(), None);
        let options = any_options(random, &[200, 1500, WHOLE]);
        let archive = open(check_round_trip(random, source.as_bytes(), &options));
        let mut all = Vec::new();
        values.iter().for_each(|value| flatten("item", value, "", &mut all));

        let found = matches(&archive, &extract("*")).unwrap();
        assert_eq!(found.len(), all.len(), "{source}");
        for (found, (_, path, value)) in found.into_iter().zip(&all) {
            let (place, written) = (found.location.unwrap(), found.source.unwrap());
            assert_eq!((&place.path, found.text.unwrap()), (path, text(value)));
            assert_eq!(serde_json::from_str::<Value>(&written).unwrap(), **value);
            assert!(source[place.offset as usize..].starts_with(&written), "{written} at {}", place.offset);
        }
        for key in KEYS {
            let wanted: Vec<&Value> =
                all.iter().filter(|found| found.0 == key).map(|found| found.2).collect();
            let query = extract(&format!("*[name() = '{key}']"));
            assert_eq!(archive.count(&query).unwrap(), wanted.len() as u64, "{key:?}");
            if !wanted.is_empty() {
                let alone: Value =
                    serde_json::from_str(&printed(&archive, &query, Format::Standalone)).unwrap();
                assert_eq!(alone, json!(wanted));
            }
        }
        let count = |query: Query| archive.count(&query).unwrap() as usize;
        let named_a = || all.iter().filter(|found| found.0 == "a");
        assert_eq!(count(extract("a")), named_a().count());
        assert_eq!(count(extract("(//a)[last()]")), named_a().count().min(1));
        assert_eq!(
            count(extract("a[. = 'true']")),
            named_a().filter(|found| text(found.2) == "true").count()
        );
        assert_eq!(
            count(extract("*[type() = 'array']")),
            all.iter().filter(|found| found.2.is_array()).count()
        );
        assert_eq!(count(extract("@* | comment()")), 0);
        let has_word =
            |text: &str| text.split(|c: char| !c.is_alphanumeric() || c == '東').any(|word| word == "Zoë");
        assert_eq!(
            count(search("Zoë")),
            all.iter().filter(|found| found.2.as_str().is_some_and(has_word)).count()
        );
    });
}

#[test]
fn mangled_json_comes_back_and_no_segment_size_changes_its_tree() {
    let pieces = [
        "{", "}", "[", "]", "\"", "\\", "\n", ",", ":", "//", "/*", "*/", "NaN", "tru", "\u{feff}", "\0", "é",
    ];
    cases(25, |random| {
        let values = random.several(2, 6, |random| json!({"a": value(random, 1)}));
        let mut bytes =
            Vec::from_iter(values.iter().flat_map(|value| (spell(value, random) + "\n").into_bytes()));
        for _ in 0..random.below(12) {
            let at = 8 + random.below(bytes.len() - 8);
            bytes.splice(at..bytes.len().min(at + random.below(3)), random.pick(&pieces).bytes());
        }
        let archives =
            [60, WHOLE].map(|size| open(check_round_trip(random, &bytes, &modelled(Level::Fast, size))));
        agreed(&archives, &extract("* | text()"));
        agreed(&archives, &search("oak"));
        serde_json::from_str::<Value>(&printed(&archives[0], &extract("/*"), Format::Standalone)).unwrap();
    });
}

#[test]
fn a_line_that_is_cut_anywhere_spoils_only_itself() {
    let line = r#"{"k": "a\"b", "l": [1.5, {"m": null}, true]}"#;
    let foreign = ["[INFO] up", "404 not found", "{oops}", "\"GET /\" from x", "/var/log", "]"];
    let broken = Vec::from_iter((1..line.len()).flat_map(|at| [&line[..at], &line[at..]]).chain(foreign));
    let lines = broken.iter().enumerate().map(|(number, broken)| format!("{broken}\n{{\"n\": {number}}}\n"));
    let wanted = Vec::from_iter((0..broken.len()).map(|number| number.to_string()));
    let source = String::from_iter(lines);
    let archives = [300, WHOLE]
        .map(|size| open(tagzip::compress(source.as_bytes(), &modelled(Level::Fast, size)).unwrap()));
    assert_eq!(texts(&archives, &extract("/item/n")), wanted);
    assert_eq!(
        texts(&variants("", format!("{}\n{{\"n\": 1}}\n", foreign.join("\n{\"n\": 1}\n"))), &extract("/*")),
        ["1"; 6]
    );
}

#[test]
fn a_foreign_line_that_looks_like_markup_or_a_comment_spoils_only_itself() {
    let count = |lines: &str| {
        let text = format!("{{\"a\":1}}\n{lines}\n{{\"a\":\"*/*\"}}\n{{\"a\":3}}\n");
        let packed = tagzip::compress(text.as_bytes(), &tagzip::Options::default()).unwrap();
        let archive = Archive::from_bytes(packed, &tagzip::ReadOptions::default()).unwrap();
        archive.count(&Query::extract("/item/a").unwrap()).unwrap()
    };
    for foreign in ["<13>started", "<html>502</html>", "/*.log: not found", "{\"b\":1,/*"] {
        assert_eq!(count(foreign), 3, "{foreign}");
    }
    assert_eq!(count("/*\n{\"a\":0}\n*/"), 3);
}

#[test]
fn comments_trailing_commas_and_repeated_keys_are_read() {
    let archives = variants("a.html", "\u{feff}// a\n{\"a\" /* b */ : NaN, c: [1, 2,], \"a\": -Infinity,}");
    assert_eq!(texts(&archives, &extract("a | c/item")), ["NaN", "1", "2", "-Infinity"]);
    let fields = extract("/item").field("all", ".").unwrap();
    assert_eq!(
        printed(&archives[0], &fields, Format::Fields),
        "{\"all\":{\"a\":null,\"c\":[1,2],\"a\":null}}\n"
    );
}

#[test]
fn nothing_matches_across_values() {
    let archives = variants("", r#"{"t": ["sea", "holly", "sea\nholly"]}"#);
    assert_eq!(paths(&archives, &search("sea holly")), ["/item/t/item"]);
    assert!(paths(&archives, &search("seaholly")).is_empty());
    for query in
        [search("seaholly"), search("holly sea"), Query::search(Pattern::regex(&["ah"], false).unwrap())]
    {
        assert!(paths(&archives, &query.within("t").unwrap()).is_empty());
    }
    assert_eq!(paths(&archives, &extract("t[contains(., 'seaholly')]")), ["/item/t"]);
    assert_eq!(paths(&archives, &extract("t[. = 'seahollysea\nholly']")), ["/item/t"]);
}

#[test]
fn a_collection_mixes_json_in_any_encoding_with_xml() {
    let utf16 = "[{\"a\": \"é\"}]".encode_utf16().flat_map(u16::to_be_bytes).collect();
    let files = [("1".into(), utf16), ("2".into(), b"<a>2</a>".into())];
    let archives = [options, modelled].map(|options| open(collect(&files, &options(Level::Fast, WHOLE))));
    assert_eq!(texts(&archives, &extract("a")), ["é", "2"]);
    let alone = printed(&archives[0], &extract("a"), Format::Standalone);
    assert!(alone.ends_with("<results>\n<a>é</a>\n<a>2</a>\n</results>\n"), "{alone}");
}

#[test]
fn nesting_has_the_limit_of_xml() {
    let packed =
        tagzip::compress(&[b"{\"a\":", &b"[".repeat(250_000)[..]].concat(), &options(Level::Fast, WHOLE));
    assert!(matches!(open(packed.unwrap()).count(&extract("a")), Err(tagzip::Error::Limit(_))));
}

#[test]
fn well_formed_json_keeps_to_the_letter() {
    let flaw =
        |text: &str| tagzip::check_well_formed(text.as_bytes()).unwrap().map(|flaw| (flaw.line, flaw.column));
    assert_eq!(flaw("\u{feff}{\"a\": [-0.5e+3, true]}\n7 \"\\u00e9\""), None);
    for (text, column) in
        [("[1,]", 4), ("NaN", 1), ("01", 2), ("\"\\x\"", 3), ("// a", 1), ("{\"a\" 1}", 6), ("[1", 3)]
    {
        assert_eq!(flaw(&format!("{{\"a\": 1}}\n{text}")), Some((2, column)), "{text}");
    }
}

#[test]
fn near_copies_of_records_cost_little_and_answer_rightly() {
    let mut random = Random::new(1);
    let notes = Vec::from_iter((0..3000).map(|_| format!("{} {}", random.below(1 << 30), random.below(99))));
    let lines = |skipped: usize| {
        let kept = notes.iter().enumerate().filter(|(number, _)| number % 50 != skipped);
        String::from_iter(kept.map(|(_, note)| format!("{{\"note\": \"Zo\\u00EB {note}\"}}\n")))
    };
    let options = modelled(Level::Default, WHOLE);
    let once = tagzip::compress(lines(0).as_bytes(), &options).unwrap();
    let twice = check_round_trip(&mut random, (lines(0) + &lines(7)).as_bytes(), &options);
    assert!(twice.len() < once.len() + once.len() / 10, "{} and {}", once.len(), twice.len());
    let archive = open(twice);
    for (number, copies) in [(50, 1), (2007, 1), (2999, 2)] {
        assert_eq!(archive.count(&extract(&format!("note[. = 'Zoë {}']", notes[number]))).unwrap(), copies);
    }
}
