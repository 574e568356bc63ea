//! Accents, fixed strings and punctuation in searches.

use tagzip::{Pattern, PatternKind, PatternOptions, Query};

use crate::support::*;

fn pattern(
    text: &str,
    kind: PatternKind,
    ignore_case: bool,
    ignore_accents: bool,
) -> tagzip::Result<Pattern> {
    let mut options = PatternOptions::default();
    (options.kind, options.ignore_case, options.ignore_accents) = (kind, ignore_case, ignore_accents);
    Pattern::new(&[text], &options)
}

/// A document with an element for each text.
struct Texts(Vec<tagzip::Archive>);

impl Texts {
    fn new(texts: &[&str]) -> Texts {
        Texts(variants(
            "",
            format!("<d>{}</d>", texts.iter().map(|text| format!("<t>{text}</t>\n")).collect::<String>()),
        ))
    }

    /// The texts that hold a pattern, which are the same with a path and without.
    #[track_caller]
    fn holding(&self, pattern: tagzip::Result<Pattern>) -> Vec<String> {
        let query = Query::search(pattern.unwrap());
        let found = texts(&self.0, &query);
        assert_eq!(texts(&self.0, &query.within("t").unwrap()), found);
        found
    }
}

#[test]
fn composed_and_decomposed_accents_match_each_other() {
    let same: [&[&str]; 4] = [
        &["Mühle", "Mu\u{308}hle"],
        &["Việt", "Vie\u{323}\u{302}t", "Vie\u{302}\u{323}t", "Viê\u{323}t"],
        &["がく", "か\u{3099}く"],
        &["한", "\u{1112}\u{1161}\u{11ab}"],
    ];
    let document = Texts::new(&[&same.concat()[..], &["Muhle", "Viet", "하"]].concat());
    for spellings in same {
        for spelling in spellings {
            assert_eq!(document.holding(Pattern::words(&[spelling], false)), spellings, "{spelling:?}");
            assert_eq!(
                document.holding(Pattern::words(&[spelling.to_uppercase()], true)),
                spellings,
                "{spelling:?}"
            );
        }
    }
    assert_eq!(document.holding(Pattern::words(&["Muhle"], false)), ["Muhle"]);
}

#[test]
fn accents_and_soft_hyphens_can_be_ignored() {
    let mills = ["Mühle", "Mu\u{308}hle", "Muhle", "Müh\u{ad}le"];
    let document = Texts::new(&[&mills[..], &["MÜHLE", "Łódź", "कुल", "कल", "Müh le"]].concat());
    for kind in [PatternKind::Words, PatternKind::Fixed] {
        for spelling in mills {
            assert_eq!(document.holding(pattern(spelling, kind, false, true)), mills, "{spelling:?}");
        }
        assert_eq!(document.holding(pattern("muhle", kind, true, true)).len(), 5);
        assert_eq!(document.holding(pattern("Lodz", kind, false, true)), ["Łódź"]);
        // A vowel sign is no accent.
        assert_eq!(document.holding(pattern("कल", kind, false, true)), ["कल"]);
    }
    assert!(pattern("M.hle", PatternKind::Regex, false, true).is_err());
}

#[test]
fn a_soft_hyphen_may_stand_at_a_tag() {
    let archives = variants("", "<d><p><l>water&#173;</l><l>mill</l></p> <q>water<b>&#173;</b>mill</q></d>");
    let query = Query::search(pattern("watermill", PatternKind::Words, false, true).unwrap());
    assert_eq!(paths(&archives, &query), ["/d/p", "/d/q"]);
    assert!(paths(&archives, &search("watermill")).is_empty());
}

#[test]
fn a_fixed_string_matches_as_it_is_and_anywhere() {
    let document = Texts::new(&["c++ and rust", "c# too", "abc++11", "a.c", "abc", "C++"]);
    assert_eq!(
        document.holding(pattern("c++", PatternKind::Fixed, false, false)),
        ["c++ and rust", "abc++11"]
    );
    assert_eq!(document.holding(pattern("c++", PatternKind::Fixed, true, false)).len(), 3);
    assert_eq!(document.holding(pattern("a.c", PatternKind::Fixed, false, false)), ["a.c"]);
    assert_eq!(document.holding(pattern("#", PatternKind::Fixed, false, false)), ["c# too"]);
}

#[test]
fn punctuation_that_looks_meant_is_noticed() {
    let is_noticed = |text| Pattern::words(&[text], false).unwrap().ignored_punctuation().is_some();
    assert!(["c++", "melaton*", "a|b", "-5", ".net", "^sea"].into_iter().all(is_noticed));
    assert!(!["sea holly", "well-known", "traveller's joy", "東京"].into_iter().any(is_noticed));
    assert_eq!(Pattern::regex(&["c+"], false).unwrap().ignored_punctuation(), None);
}
