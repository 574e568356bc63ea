//! Past a limit a query is refused by name, and the bytes still come back.

use tagzip::{Archive, Error, Level, Pattern, Query, compress, decompress};

use crate::support::*;

fn restorable(source: &str) -> Archive {
    let packed = compress(source.as_bytes(), &modelled(Level::Fast, WHOLE)).unwrap();
    assert!(decompress(&packed, &reading(1)).unwrap() == source.as_bytes());
    open(packed)
}

#[track_caller]
fn assert_limit<T>(result: tagzip::Result<T>, word: &str) {
    let error = result.err().expect("a refusal");
    assert!(matches!(error.cause(), Error::Limit(cause) if cause.contains(word)), "{error}");
}

#[test]
fn nesting_is_answered_up_to_its_limit() {
    let nested = |depth| restorable(&format!("{}oak{}", "<a>".repeat(depth), "</a>".repeat(depth)));
    let deepest = nested(250_000);
    assert_eq!(deepest.count(&extract("a//a")).unwrap(), 249_999);
    assert_eq!(deepest.count(&search("oak")).unwrap(), 1);
    assert_limit(nested(250_001).count(&extract("a")), "250");
}

#[test]
fn entity_expansion_is_bounded() {
    let level = |level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10));
    let doubling = format!("<!ENTITY e0 'oak '>{}", String::from_iter((1..10).map(level)));
    for subset in [&doubling, "<!ENTITY e9 'oak &e8;'><!ENTITY e8 '&e9;'>"] {
        let archive = restorable(&format!("<!DOCTYPE d [{subset}]><d><p>&e9;</p><q>fern</q></d>"));
        assert_limit(matches(&archive, &extract("p")), "entity");
        assert_limit(archive.count(&search("oak")), "entity");
        assert_eq!(texts(&[archive], &extract("q")), ["fern"]);
    }
}

#[test]
fn external_entities_and_those_with_markup_stay_as_written() {
    let source =
        "<!DOCTYPE d [<!ENTITY out SYSTEM 'other.txt'><!ENTITY bold '<b>x</b>'>]><d>&out; &bold;</d>";
    assert_eq!(texts(&variants("", source), &extract("d")), ["&out; &bold;"]);
}

#[test]
fn an_xpath_is_limited_in_depth_and_length() {
    let nested =
        |open: &str, close: &str, depth| format!("a[{}b{}]", open.repeat(depth), close.repeat(depth));
    for (open, close) in [("(", ")"), ("not(", ")"), ("a[", "]"), ("1 = ", "")] {
        assert_limit(Query::extract(&nested(open, close, 10_000)), "depth");
        restorable("<a><a><b/></a></a>").count(&extract(&nested(open, close, 20))).unwrap();
    }
    assert_limit(Query::extract(&"/a".repeat(10_000)), "steps");
}

#[test]
fn a_regular_expression_is_limited_in_size() {
    assert_limit(Pattern::regex(&["((a{1000}){1000}){1000}"], false), "size");
}

#[test]
fn a_bad_xpath_is_refused_with_its_cause() {
    let refusals = [
        ("a[b = $other]", "--var other=VALUE"),
        ("a[b = $key]", "--keys"),
        ("a[contains(.)]", "contains() takes 2 arguments, not 1"),
        ("count('a')", "count() takes a path"),
        ("a[b = 'x]", "quote"),
        ("a[b = “x”]", "typographic quote"),
        ("a[", "ends"),
        ("", "ends"),
        ("a[exists(b)]", "write boolean(path)"),
        ("avg(a)", "write sum(path) div count(path)"),
        ("a[startswith(., 'x')]", "did you mean starts-with()?"),
        ("a/folowing-sibling::b", "did you mean following-sibling::?"),
        ("a/name()", "write name(path)"),
        ("a/(b|c)", "write a/b | a/c"),
        ("a[b == 1]", "write ="),
        ("a[b eq 1]", "write ="),
        ("a[b && c]", "write `and`"),
        ("a[b | 1]", "write `or`"),
        ("a/..[b]", "write parent::node()"),
        ("for $a in b return $a", "write a predicate"),
        ("a[matches(., '(')]", "unclosed group"),
        ("a[matches(., 'a', 'g')]", "flags"),
        ("'a'[1]", "only a path"),
    ];
    for (xpath, name) in refusals {
        let Err(Error::Query(message)) = Query::extract(xpath) else { panic!("{xpath} is not refused") };
        assert!(message.lines().next().unwrap().contains(name), "{message}");
        assert!(message.ends_with('^'), "{message}");
    }
    for xpath in ["a[b != $key]", "a[contains(b, $key)]", "a"] {
        assert!(matches!(Query::extract_keys(xpath, ["x".to_owned()]), Err(Error::Query(_))), "{xpath}");
    }
}

#[test]
fn impossible_options_are_refused() {
    let mut rare = options(Level::Default, WHOLE);
    rare.min_freq = Some(1);
    for options in [rare, options(Level::Default, 0), options(Level::Default, (1 << 30) + 1)] {
        assert!(matches!(compress(b"", &options), Err(Error::Invalid(_))), "{options:?}");
    }
}
