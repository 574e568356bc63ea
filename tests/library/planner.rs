//! Each of the planner's rules must skip what it should. Reads are counted against the plain evaluator's.

use std::sync::LazyLock;

use tagzip::{Level, Query, Reads, compress};

use crate::support::*;

const RECORDS: usize = 6000;
const SEGMENT: u64 = 100_000;

/// About ten segments of records with rising numbers. One, in the middle, has a known id and name.
static PACKED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut random = crate::random::Random::new(1);
    let mut word = || String::from_iter((0..9).map(|_| char::from(b'a' + random.below(26) as u8)));
    let record = |number: usize| {
        let (id, name) = if number == 3001 { ("r3001".into(), "Quillwort".into()) } else { (word(), word()) };
        let note = [word(), word()].join(" ");
        // An irregular structure takes pages of its own.
        let marks = String::from_iter(word().chars().take(4).map(|letter| format!("<{letter}{letter}/>")));
        format!("<rec id='{id}'><n>{number}</n><name>{name}</name><note>{note}</note>{marks}</rec>\n")
    };
    let source = format!("<all>{}</all>", (0..RECORDS).map(record).collect::<String>());
    compress(source.as_bytes(), &modelled(Level::Default, SEGMENT)).unwrap()
});

/// A query's texts, and what it read of an archive that was just opened.
fn run(query: &Query) -> (Vec<String>, Reads) {
    let archive = open(PACKED.clone());
    let before = archive.reads();
    let mut parts = tagzip::Parts::default();
    parts.text = true;
    let texts = archive.matches(query, &parts).unwrap().map(|found| found.unwrap().text.unwrap()).collect();
    (texts, archive.reads().since(before))
}

/// The planner gives the plain evaluator's answer, from less than `1 / saving` of its bytes.
#[track_caller]
fn assert_saves(xpath: &str, wanted: &str, saving: u64) -> Reads {
    let (planned, reads) = run(&extract(xpath));
    let (plain, plain_reads) = run(&extract(xpath).without_planner());
    assert_eq!((planned.join(","), plain.join(",")), (wanted.into(), wanted.into()), "{xpath}");
    assert!(reads.bytes * saving < plain_reads.bytes, "{xpath}: {reads:?} against {plain_reads:?}");
    reads
}

#[test]
fn a_need_leads_to_the_hits() {
    for condition in [
        "name = 'Quillwort'",
        "'Quillwort' = name/text()",
        "n = 3001",
        "n > 3000.5 and n < 3001.5",
        "n = 3001 or name = 'Nothing'",
        "name[. = 'Quillwort']/..",
    ] {
        assert_saves(&format!("rec[{condition}]/n"), "3001", 2);
    }
}

/// Each segment's names are read either way, but its structure only where there is a hit.
#[test]
fn other_tests_are_tried_on_their_column_alone() {
    for condition in [
        "contains(name, 'uillwor')",
        "starts-with(name, 'Quill')",
        "ends-with(name, 'llwort')",
        "matches(name, '^Quill')",
        "normalize-space(name) = 'Quillwort'",
        "substring(name, 1, 1) = 'Q'",
    ] {
        assert_saves(&format!("rec[{condition}]/n"), "3001", 1);
    }
    assert_saves("rec[name >= '{']", "", 1);
}

#[test]
fn rewritten_forms_reach_the_same_needs() {
    assert_saves("id('r3001')/n", "3001", 1);
    assert_saves("rec[count(name[. = 'Quillwort']) > 0]/n", "3001", 2);
    assert_saves("(//rec)[name = 'Quillwort']/n", "3001", 2);
    assert_saves("*[local-name() = 'rec' and *[name() = 'name'] = 'Quillwort']/n", "3001", 2);
    assert_saves("/descendant-or-self::node()/./child::rec[name = 'Quillwort']/n", "3001", 2);
}

#[test]
fn steps_from_a_hit_read_only_around_it() {
    for (steps, wanted) in [
        ("preceding-sibling::n", "3001"),
        ("../n", "3001"),
        ("ancestor::rec/n", "3001"),
        ("../following-sibling::rec[2]/n", "3003"),
        ("../preceding-sibling::*[1]/n", "3000"),
        ("following::n[1]", "3002"),
        ("preceding::n[position() <= 2]", "3000,3001"),
    ] {
        let reads = assert_saves(&format!("name[. = 'Quillwort']/{steps}"), wanted, 2);
        assert!(reads.segments <= 2, "{steps}: {reads:?}");
    }
}

#[test]
fn counts_and_positions_come_from_totals() {
    assert_eq!(assert_saves("count(//rec) + count(n)", "12000", 2).segments, 0);
    for (xpath, wanted) in [("(//n)[3002]", "3001"), ("(//n)[last()]", "5999"), ("(//n)[last() - 1]", "5998")]
    {
        assert_eq!(assert_saves(xpath, wanted, 2).segments, 1, "{xpath}");
    }
}

#[test]
fn a_walk_ends_at_the_last_position_that_can_pass() {
    assert_eq!(assert_saves("/descendant::n[position() < 3]", "0,1", 2).segments, 1);
}

#[test]
fn a_value_that_contexts_share_is_worked_out_once() {
    assert_saves("(//rec)[position() < 9][n = /all/rec/n[. < 2]]/n", "0,1", 4);
}
