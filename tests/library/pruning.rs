//! Queries that the catalogue spares segments: the same answers, from fewer reads.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use tagzip::{Archive, Level, Pattern, PatternOptions, Query, ReadRanges, Value, compress};

use crate::catalogue::{appended, plots};
use crate::generate::documents::document;
use crate::generate::queries::question;
use crate::generate::records::records;
use crate::naive::dom::Dom;
use crate::random::{Random, cases};
use crate::support::*;

/// The same archive with its root spoilt, so that a reader does without the catalogue.
fn without_catalogue(packed: &[u8]) -> Archive {
    let mut spoilt = packed.to_vec();
    let last = spoilt.len() - 1;
    if spoilt.ends_with(b"tzc\xf5") {
        spoilt[last] = 1;
    }
    open(spoilt)
}

#[track_caller]
fn assert_same(with: &Archive, without: &Archive, query: &Query, about: &str) {
    if query.is_value() {
        return assert_eq!(
            with.value(query).unwrap().to_string(),
            without.value(query).unwrap().to_string(),
            "{about}"
        );
    }
    let found = matches(without, query).unwrap();
    assert_eq!(matches(with, query).unwrap(), found, "{about}");
    assert_eq!(with.count(query).unwrap(), found.len() as u64, "{about}");
}

#[test]
fn generated_queries_give_the_same_answers_without_the_catalogue() {
    let mut spared = 0;
    cases(12, |random| {
        let text = if random.one_in(4) { records(random, 25) } else { document(random, 40) };
        let files = [("one.xml".to_owned(), text.into_bytes())];
        let packed = collect(&files, &modelled(Level::Default, random.pick(&[40, 200, 900])));
        let (with, without, dom) = (open(packed.clone()), without_catalogue(&packed), Dom::new(&files));
        for _ in 0..25 {
            let question = question(random, &dom);
            let query = question.query().unwrap();
            assert_same(&with, &without, &query, &question.to_string());
            spared += with.segments() - with.segments_for(&query).unwrap().len();
        }
    });
    assert!(spared > 0);
}

const PIECES: [&str; 22] = [
    "sea",
    "Holly",
    "7",
    "07.0",
    "-3",
    "1e2",
    "2023-02-01",
    "2024-11-30",
    "10.1/x",
    "é",
    "e\u{301}",
    "mü\u{ad}hle",
    "京",
    "&#115;ea",
    " ",
    " ",
    "\n",
    "",
    "<!-- -->",
    "<![CDATA[ho]]>",
    "lly",
    "-",
];

/// Few names and short texts that touch, in which any rule that goes too far soon loses a result.
fn close_knit(random: &mut Random, depth: usize, out: &mut String) {
    let name = random.pick(&["a", "b", "p:b", "c"]);
    let value = random.pick(&PIECES[..14]);
    out.push_str(&if random.one_in(2) { format!("<{name} k='{value}'>") } else { format!("<{name}>") });
    for _ in 0..random.pick(&[0, 1, 1, 1, 2, 4]) {
        if depth > 0 && random.one_in(2) {
            close_knit(random, depth - 1, out);
        } else {
            out.push_str(random.pick(&PIECES));
        }
    }
    out.push_str(&format!("</{name}>"));
}

fn close_query(random: &mut Random) -> (Query, String) {
    let name = |random: &mut Random| random.pick(&["a", "b", "c", "p:b", "*", "a/b", "c//a"]);
    let text = random.pick(&[
        "sea",
        "holly",
        "Holly",
        "seaHolly",
        "sea Holly",
        "7",
        "77",
        "-3",
        "100",
        "10.1/x",
        "2023-02-01",
        "2024",
        "é",
        "hle",
        "muhle",
        "mü\u{ad}hle",
        "e",
        "京 7",
    ]);
    let subject =
        random.pick(&[".", "@k", "b", "a/@k", ".//c", "text()", "*", "normalize-space(b)", "../@k"]);
    let test = match random.below(5) {
        0 => format!("{subject} {} {}", random.pick(&["=", "<", ">="]), random.pick(&["7", "-3", "100"])),
        1 => format!("{subject} {} '{text}'", random.pick(&["<", "<=", ">"])),
        2 => format!("starts-with({subject}, '{text}') or c"),
        _ => format!("{subject} = '{text}'"),
    };
    let path = format!("{}[{test}]{}", name(random), random.pick(&["", "", "/@k", "/b", "//text()", "/.."]));
    let mut folding = PatternOptions::default();
    folding.ignore_case = random.one_in(2);
    folding.ignore_accents = random.one_in(2);
    let words = Query::search(Pattern::new(&[text], &folding).unwrap());
    let around = name(random);
    let query = match random.below(9) {
        0 | 1 => words,
        2 => words.within(around).unwrap(),
        3 => words.show(around).unwrap(),
        4 => extract(&format!("count(//{around}) + count(//{path})")),
        5 => extract(&format!("(//{around})[{}]", 1 + random.below(20))),
        _ => extract(&path),
    };
    let about = format!("{text:?} {around} {}", query.explain());
    (query, about)
}

#[test]
fn values_and_words_at_the_edges_of_segments_are_never_lost() {
    cases(30, |random| {
        let mut text = String::from("<r>");
        for _ in 0..12 {
            close_knit(random, 3, &mut text);
            text.push_str(random.pick(&["", "\n", "\n"]));
            // Enough words for a segment to confine a phrase.
            text.push_str(&" and".repeat(random.pick(&[0, 0, 300])));
        }
        let packed =
            compress(text.as_bytes(), &modelled(Level::Default, random.pick(&[10, 90, 1500]))).unwrap();
        let (with, without) = (open(packed.clone()), without_catalogue(&packed));
        with.check_index().unwrap();
        for _ in 0..40 {
            let (query, about) = close_query(random);
            assert_same(&with, &without, &query, &format!("{about}\n{text}"));
        }
    });
}

/// Bytes that note where they are read.
struct Watched {
    bytes: Vec<u8>,
    starts: Mutex<Vec<u64>>,
}

impl ReadRanges for Watched {
    fn size(&self) -> io::Result<u64> {
        self.bytes.size()
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        self.starts.lock().unwrap().push(range.start);
        self.bytes.read_range(range)
    }
}

/// How many segments `ask` opens, which is to read from the start of their frames.
fn opened<T>(packed: &[u8], ask: impl FnOnce(&Archive) -> T) -> (T, usize) {
    let watched = Arc::new(Watched { bytes: packed.to_vec(), starts: Mutex::default() });
    let archive = Archive::from_ranges(watched.clone(), "watched", &reading(1)).unwrap();
    let answer = ask(&archive);
    let mut starts = watched.starts.lock().unwrap().clone();
    starts.retain(|&start| packed[start as usize..].starts_with(b"\xf5tz"));
    (answer, starts.len())
}

/// A record with a rising id and date, a DOI made of common words, and a word split by a tag.
fn papers() -> Vec<u8> {
    let paper = |n: usize| {
        let (doi, day) = (format!("10.{}/j.{}.{}", n * 7 % 11, n * 5 % 13, n % 9), 1000 + n);
        let cited = format!("<cites>\n<id>{}</id>\n</cites>", n * 7919 % 600);
        let title = format!("<title>On the rare{n}x and the split<i>{n}</i>y of the sea</title>");
        let extra = if n == 300 { "<erratum/>" } else { "" };
        format!(
            "<paper day='{day}-01-01'>\n<id>{n}</id>\n<doi>{doi}</doi>\n{title}\n{cited}{extra}\n</paper>\n"
        )
    };
    let text = format!("<papers>\n{}</papers>\n", (0..600).map(paper).collect::<String>());
    compress(text.as_bytes(), &modelled(Level::Default, 5000)).unwrap()
}

#[test]
fn each_rule_opens_only_the_segments_that_it_must() {
    let packed = papers();
    assert!(open(packed.clone()).segments() > 15);
    let within = |words, path| search(words).within(path).unwrap();
    // A search without a path also opens the segment where the root starts, and a phrase its neighbours
    // and the two at the end, where the catalogue cannot tell how far it may run.
    // One segment more is allowed where the filter is asked.
    let cases = [
        (extract("paper"), 600, 0),
        (extract("cites/id"), 600, 0),
        (extract("*"), 4202, 0),
        (extract("absent"), 0, 0),
        (extract("paper[erratum]"), 1, 1),
        (extract("(//paper)[444]"), 1, 1),
        (extract("paper[id = 444]"), 1, 1),
        (extract("paper[id = '444']/title"), 1, 1),
        (extract("paper[id > 595]"), 4, 1),
        (extract("paper[id < '3' or id = 599]"), 4, 2),
        (extract("paper[@day >= '1598-01']"), 2, 1),
        (extract("paper[@day < '1002-01']"), 2, 1),
        (extract("paper[starts-with(@day, '1444')]"), 1, 1),
        (extract("cites[id = 444]"), 1, 2),
        (extract("doi[. = '10.6/j.10.3']"), 1, 2),
        (within("RARE444X", "title"), 0, 2),
        (within("the rare444x", "paper"), 1, 2),
        (within("split444y", "title"), 1, 2),
        (search("rare444x"), 1, 3),
        (search("rare444x").show("paper").unwrap(), 1, 3),
        (search("the rare444x and"), 1, 6),
        (search("zyzzyva"), 0, 2),
    ];
    for (query, count, most) in cases {
        let (found, segments) = opened(&packed, |archive| archive.count(&query).unwrap());
        assert_eq!(found, count, "{}", query.explain());
        assert!(segments <= most, "{segments} segments for {}", query.explain());
    }
    let value = opened(&packed, |archive| archive.value(&extract("count(//paper)")).unwrap());
    assert_eq!(value, (Value::Number(600.0), 0));
    let hints = opened(&packed, |archive| archive.unknown_names(&extract("paper/titel")).unwrap());
    assert_eq!((hints.0[0].0.as_str(), hints.0[0].1[0].as_str(), hints.1), ("titel", "title", 0));
}

#[test]
fn a_record_that_is_cut_is_ruled_out_by_all_its_segments() {
    let paper = |n: usize| {
        format!("<paper>\n<id>{n}</id>\n{}<year>{}</year>\n</paper>\n", "<p>text</p>\n".repeat(30), 3000 - n)
    };
    let text = format!(
        "<papers>\n{}<end/></papers>",
        (0..40).map(|n| paper(n) + &"<gap/>\n".repeat(60)).collect::<String>()
    );
    let archive = open(compress(text.as_bytes(), &modelled(Level::Default, 150)).unwrap());
    for (path, count) in [
        ("paper[year = 2980]/id", 1),
        ("paper[id = 20 and year = 2980]", 1),
        ("paper[id = 20 and year = 2979]", 0),
    ] {
        assert_eq!(archive.count(&extract(path)).unwrap(), count);
        assert!(archive.segments_for(&extract(path)).unwrap().len() <= 5 * count as usize, "{path}");
    }
}

#[test]
fn the_end_of_a_list_does_not_make_the_next_cut_fall_in_a_record() {
    let lists: Vec<u8> = (0..12).flat_map(|list| plots(1000 * list..1000 * list + 500)).collect();
    let archive = open(compress(&lists, &options(Level::Fast, 20_000)).unwrap());
    for segment in 0..archive.segments() {
        let count = |path| archive.count(&extract(path).segments(segment..segment + 1)).unwrap();
        assert_eq!(count("plot"), count("plot/text()[last()]"), "in segment {segment}");
    }
}

#[test]
fn json_is_ruled_out_by_keys_that_seldom_repeat() {
    let town = |n: usize| {
        format!(r#""t\u00e9{n}": {{"people": {n}, "name": "Little town{n}", "near": ["{n}", "a"]}}"#)
    };
    let text = format!("{{{}}}", (0..700).map(town).collect::<Vec<_>>().join(", "));
    let cases = [
        ("té650", 1),
        ("té650/people", 1),
        ("té3/people", 1),
        ("people", 700),
        ("*[people = 650]", 1),
        ("té650[name = 'Little town650']/near/item", 2),
        ("near[. = '650a']", 1),
        ("*[name() = '']", 0),
    ];
    // In the smaller segments, the cuts fall inside the towns.
    for size in [150, 4000] {
        let packed = compress(text.as_bytes(), &modelled(Level::Default, size)).unwrap();
        let archive = open(packed.clone());
        archive.check_index().unwrap();
        for (path, count) in cases {
            assert_eq!(archive.count(&extract(path)).unwrap(), count, "{path}");
            assert_eq!(matches(&archive, &extract(path)).unwrap().len() as u64, count, "{path}");
        }
        if size == 4000 {
            for query in [
                extract("té650/people"),
                extract("people[. = 650]"),
                search("town650").within("name").unwrap(),
            ] {
                assert!(archive.segments_for(&query).unwrap().len() <= 2, "{}", query.explain());
            }
        }
    }
}

#[test]
fn a_file_is_found_by_name_in_its_own_segments() {
    let files: Vec<File> = (0..30).map(|n| (format!("{}.xml", n % 29), plots(0..n % 7 * 3))).collect();
    let packed = collect(&files, &modelled(Level::Fast, 700));
    let mut start = 0;
    let mut all = Vec::new();
    for (name, bytes) in &files {
        all.push((name.clone(), start, bytes.len() as u64));
        start += bytes.len() as u64;
    }
    for name in ["0.xml", "6.xml", "28.xml", "absent"] {
        let (found, segments) = opened(&packed, |archive| archive.entries_named(name.as_bytes()).unwrap());
        let found: Vec<_> =
            found.iter().map(|(start, entry)| (name.to_owned(), *start, entry.size)).collect();
        assert_eq!(found, Vec::from_iter(all.iter().filter(|file| file.0 == name).cloned()));
        assert!(segments <= 3 * found.len(), "{segments} segments for {name}");
    }
}

#[test]
fn appended_files_are_ruled_out_by_name_number_and_word() {
    let options = options(Level::Default, WHOLE);
    let mut packed = collect(&[("0.xml".into(), plots(0..5))], &options);
    for day in 1..20 {
        packed = appended(packed, &(format!("days/{day}.xml"), plots(5 * day..5 * day + 5)), &options);
    }
    let archive = open(packed);
    // The first member was written with no catalogue, and has been merged into one since.
    assert_eq!(archive.segments_for(&extract("plot").files("7.xml").unwrap()).unwrap(), [7]);
    assert_eq!(archive.segments_for(&extract("plot[@id = 91]")).unwrap(), [18]);
    let rare = archive.segments_for(&search("seed36x")).unwrap();
    assert!(rare.contains(&7) && rare.len() <= 4, "{rare:?}");
    assert_eq!(archive.count(&extract("plot")).unwrap(), 100);
}
