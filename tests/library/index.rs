//! The index inside a segment: it changes no answer, and it saves reads.

use std::borrow::Cow;
use std::fmt::Write;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use tagzip::{Archive, Format, Level, Output, Pattern, PatternKind, PatternOptions, Query, ReadRanges};

use crate::random::{Random, cases};
use crate::support::{
    WHOLE, collect, extract, matches, modelled, open, options, reading, search, with_index,
};

/// Pieces that run together into words, in several cases, spellings and scripts.
const PIECES: [&str; 22] = [
    "sea", "Sea", "SEA", "holly", "hol", "ly", "sE", "a", "2", "thrift", "é", "e\u{301}", "&#233;", "É", "ß",
    "ss", "ι", "海", "\u{ad}", "Ł", "&amp;", "K",
];

fn word(random: &mut Random) -> String {
    random.several(1, 3, |random| random.pick(&PIECES)).concat()
}

fn mixed(random: &mut Random, depth: usize) -> String {
    let item = |random: &mut Random| match random.below(12) {
        0 | 1 if depth > 0 => format!("<i>{}</i>", mixed(random, depth - 1)),
        2 => "<br/>".into(),
        3..8 => word(random),
        _ => random.pick(&[" ", " ", ", ", "\n", "-"]).into(),
    };
    random.several(1, 8, item).concat()
}

fn document(random: &mut Random) -> String {
    let between = random.pick(&["", "\n"]);
    let remark = random.pick(&["", "", "", "<!-- -->", "<![CDATA[ly]]>"]);
    let record = |random: &mut Random| {
        let (id, name) = (word(random), word(random));
        let text = [mixed(random, 2), mixed(random, 2)].join(if random.one_in(9) { remark } else { "" });
        format!("<p id='{id}'>{between}<name>{name}</name>{between}<t>{text}</t></p>{between}")
    };
    format!("<r>{}</r>", random.several(20, 150, record).concat())
}

fn any_query(random: &mut Random) -> (String, Query) {
    let words = random.several(1, 2, word).join(" ").replace("&#233;", "é").replace("&amp;", "&");
    let place = random.pick(&["t", "name", "p", "@id", "i"]);
    let ignore_case = random.one_in(2);
    let (written, pattern) = match random.below(7) {
        0..3 => {
            let mut options = PatternOptions::default();
            options.kind = random.pick(&[PatternKind::Words, PatternKind::Words, PatternKind::Fixed]);
            options.ignore_case = ignore_case;
            options.ignore_accents = random.one_in(3);
            let any_of = [words.as_str(), "holly a"];
            let any_of = &any_of[..random.pick(&[1, 1, 2])];
            (format!("{any_of:?}, {options:?}"), Pattern::new(any_of, &options))
        }
        3 | 4 => {
            let source = random
                .pick(&["#", "#[a-z]+", r"\b#", "(#|hol+y)", "#.?a", "^#", r"\w#$"])
                .replace('#', &words);
            (format!("/{source}/"), Pattern::regex(&[source], ignore_case))
        }
        _ => {
            let test =
                random.pick(&["contains(., '#')", "starts-with(., '#')", "ends-with(., '#')", ". = '#'"]);
            let xpath = format!("//{place}[{}]", test.replace('#', &words));
            return (xpath.clone(), extract(&xpath));
        }
    };
    let query = pattern.map_or_else(|_| search("sea"), Query::search);
    if random.one_in(3) {
        (format!("{written}, {ignore_case}"), query)
    } else {
        (format!("{written} in {place}, {ignore_case}"), query.within(place).unwrap())
    }
}

#[test]
fn answers_are_the_same_with_and_without_the_index() {
    cases(12, |random| {
        let files = [("a.xml".to_owned(), document(random).into_bytes())];
        let level = random.pick(&[Level::Default, Level::Default, Level::Fast]);
        let options = modelled(level, random.pick(&[WHOLE, WHOLE, 3000]));
        let without = open(collect(&files, &options));
        let packed = collect(&files, &with_index(options));
        assert!(tagzip::decompress(&packed, &reading(1)).unwrap() == files[0].1);
        let with = open(packed);
        with.check_index().unwrap();
        for _ in 0..30 {
            let (written, query) = any_query(random);
            let plain = matches(&without, &query.clone().without_planner()).unwrap();
            assert_eq!(matches(&without, &query).unwrap(), plain, "{written}");
            assert_eq!(matches(&with, &query).unwrap(), plain, "{written}");
            assert_eq!(with.count(&query).unwrap(), plain.len() as u64, "{written}");
        }
    });
}

const RECORDS: usize = 40_000;

fn hash(record: usize) -> String {
    let mut random = Random::new(record as u64);
    format!("{:016x}{:016x}", random.below(usize::MAX), random.below(usize::MAX))
}

/// Enough records for every part of the index, at its usual size.
static LARGE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut random = Random::new(1);
    let mut text = String::from("<r>\n");
    for record in 0..RECORDS {
        write!(text, "<p>\n<sum>{}</sum>\n<t>", hash(record)).unwrap();
        for _ in 0..26 {
            let bits = random.below(17);
            let number = random.below(1 << bits);
            let letters = [1, 26, 676, 17_576].map(|unit| char::from(b'a' + (number / unit % 26) as u8));
            write!(
                text,
                "{} {}",
                String::from_iter(letters),
                if number.is_multiple_of(3) { "of the " } else { "" }
            )
            .unwrap();
        }
        text += match record {
            700 | 31_000 => "Quillwort in Tromsø",
            9000 => "sea<i>holly</i>",
            _ => "end",
        };
        text += "</t>\n</p>\n";
    }
    collect(&[("a.xml".to_owned(), (text + "</r>").into_bytes())], &options(Level::Default, WHOLE))
});

/// A query's number of results, and the share of the archive's bytes that it reads.
fn share_read(query: &Query) -> (u64, f64) {
    let archive = open(LARGE.clone());
    let before = archive.reads();
    let count = archive.count(query).unwrap();
    (count, archive.reads().since(before).bytes as f64 / LARGE.len() as f64)
}

#[track_caller]
fn assert_reads(query: Query, results: u64, most: f64) {
    let (count, share) = share_read(&query);
    assert_eq!(count, results);
    assert!(share < most, "it read {share:.3} of the archive");
}

#[test]
fn a_large_index_agrees_with_its_content() {
    open(LARGE.clone()).check_index().unwrap();
}

#[test]
fn an_absent_word_reads_a_page_of_the_vocabulary() {
    assert_reads(search("zyzzyva").within("t").unwrap(), 0, 0.01);
    // Its beginning is a word that ends a value before a tag, but what follows does not fit.
    assert_reads(search("seathrift").within("t").unwrap(), 0, 0.01);
}

#[test]
fn a_rare_word_reads_a_part_of_its_column() {
    let (_, common) = share_read(&search("the").within("t").unwrap());
    assert_reads(search("Quillwort").within("t").unwrap(), 2, 0.6 * common);
    assert_reads(
        Query::search(Pattern::words(&["TROMSØ"], true).unwrap()).within("t").unwrap(),
        2,
        0.6 * common,
    );
    assert_reads(extract("//t[contains(., 'uillwor')]"), 2, 0.7 * common);
    assert_reads(
        Query::search(Pattern::regex(&["Quill[a-z]+"], false).unwrap()).within("t").unwrap(),
        2,
        0.7 * common,
    );
    assert_eq!(share_read(&search("seaholly")).0, 1);
}

#[test]
fn a_hash_reads_few_pages_of_its_group() {
    assert_reads(extract(&format!("//sum[. = '{}']", hash(23_456))), 1, 0.1);
}

#[test]
fn one_record_reads_few_chunks_of_its_codebook() {
    let archive = open(LARGE.clone());
    matches(&archive, &extract("(//t)[20000]")).unwrap();
    assert!(archive.reads().bytes < LARGE.len() as u64 / 10, "{:?}", archive.reads());
}

#[test]
fn the_first_result_comes_before_the_scan_ends() {
    let (_, whole) = share_read(&search("the").within("t").unwrap());
    assert_reads(search("the").within("p/t").unwrap().limit(1), 1, 0.3 * whole);
}

/// Keeps what had been written at the first flush.
#[derive(Default)]
struct Watcher {
    written: Vec<u8>,
    at_first_flush: Option<Vec<u8>>,
}

impl io::Write for Watcher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.written.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.at_first_flush.get_or_insert_with(|| self.written.clone());
        Ok(())
    }
}

#[test]
fn the_first_result_is_printed_without_waiting_for_more() {
    let text = b"<r><t>sea holly</t><t>sea thrift</t></r>".to_vec();
    let archive = open(collect(&[("a.xml".to_owned(), text)], &modelled(Level::Default, WHOLE)));
    let mut out = Watcher::default();
    archive.print(&search("sea").within("t").unwrap(), &Output::new(Format::Text), &mut out).unwrap();
    assert_eq!(out.at_first_flush.unwrap(), b"sea holly\n");
    assert_eq!(out.written, b"sea holly\nsea thrift\n");
}

#[test]
fn threads_within_a_segment_give_the_same_results() {
    let query = search("the baaa").within("t").unwrap();
    let ask =
        |threads| matches(&Archive::from_bytes(LARGE.clone(), &reading(threads)).unwrap(), &query).unwrap();
    assert!(ask(1).len() > 1000 && ask(4) == ask(1));
}

/// The large archive at a distance, with a count of the round trips to it.
#[derive(Default)]
struct Distant(AtomicUsize);

impl ReadRanges for Distant {
    fn size(&self) -> io::Result<u64> {
        LARGE.size()
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        Ok(self.read_ranges(&[range])?.remove(0))
    }

    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Cow<'_, [u8]>>> {
        self.0.fetch_add(1, Ordering::Relaxed);
        ranges.iter().map(|range| LARGE.read_range(range.clone())).collect()
    }

    fn is_distant(&self) -> bool {
        true
    }
}

#[test]
fn a_search_takes_a_round_trip_for_each_level() {
    let source = Arc::new(Distant::default());
    let archive = Archive::from_ranges(source.clone(), "large", &reading(1)).unwrap();
    // This opens the segment, and reads no more of it.
    assert_eq!(archive.count(&search("sea").within("@absent").unwrap()).unwrap(), 0);
    let opening = source.0.load(Ordering::Relaxed);
    assert_eq!(archive.count(&search("Quillwort")).unwrap(), 2);
    assert!(source.0.load(Ordering::Relaxed) - opening <= 2);
}

#[test]
fn damage_to_the_index_is_reported_and_never_changes_an_answer() {
    let files = [("a.xml".to_owned(), document(&mut Random::new(3)).into_bytes())];
    let packed = collect(&files, &with_index(modelled(Level::Default, WHOLE)));
    let query = search("holly");
    let right = open(packed.clone()).count(&query).unwrap();
    for at in (0..packed.len()).step_by(23) {
        let mut damaged = packed.clone();
        damaged[at] ^= 4;
        if let Ok(count) = Archive::from_bytes(damaged, &reading(1)).and_then(|archive| archive.count(&query))
        {
            assert_eq!(count, right, "with byte {at} damaged");
        }
    }
}
