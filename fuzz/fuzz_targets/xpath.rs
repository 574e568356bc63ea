//! No XPath makes the parser panic, and any that parses has one answer: with the planner and without,
//! and at any segment size.
#![no_main]

use std::sync::LazyLock;

use tagzip::{Archive, Format, Output, Query, Variables};
use tagzip_fuzz::{options, reading};

const DOCUMENT: &[u8] = b"<?p q?><a b='1' c='x' xmlns:n='u' xml:lang='en'><a id='x'>1</a>x\
    <b a='2'><n:c/>y<!--x-->1<a c='x'>x</a></b><b>2</b><?p?><c b='1'>x y</c></a><!----><b>1</b>";

static ARCHIVES: LazyLock<[Archive; 2]> = LazyLock::new(|| {
    [5, 24 + 5].map(|choice| {
        Archive::from_bytes(tagzip::compress(DOCUMENT, &options(choice)).unwrap(), &reading()).unwrap()
    })
});

/// `None` if it fails, as `matches()` may with a pattern that it works out.
fn answer(archive: &Archive, query: &Query, format: Format) -> Option<Vec<u8>> {
    let mut out = Vec::new();
    archive.print(query, &Output::new(format), &mut out).ok()?;
    Some(out)
}

fn check(query: Query, format: Format, may_fail: bool) {
    query.explain();
    let plain = answer(&ARCHIVES[0], &query.clone().without_planner(), format);
    for archive in &*ARCHIVES {
        let planned = answer(archive, &query, format);
        // The planner may skip the node at which an expression fails.
        if plain.is_some() && planned.is_some() || !may_fail {
            assert!(plain.is_some() && planned == plain);
        }
    }
}

libfuzzer_sys::fuzz_target!(|xpath: &str| {
    let mut variables = Variables::default();
    variables.set("v", "x");
    let field = Query::extract_with("node()", &variables).unwrap().field("f", xpath);
    if xpath.contains("$key") {
        variables.set_keys(["x".into(), "1".into()]);
    }
    let query = Query::extract_with(xpath, &variables);
    // Each level of predicates may multiply the work by the size of the document.
    if xpath.matches('[').count() > 3 {
        return;
    }
    for (query, format) in [(query, Format::Json), (field, Format::Fields)] {
        if let Ok(query) = query {
            check(query, format, xpath.contains("matches"));
        }
    }
});
