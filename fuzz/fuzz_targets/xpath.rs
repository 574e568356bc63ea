//! No XPath makes the parser panic, and any that parses counts alike at any segment size.
#![no_main]

use std::sync::LazyLock;

use tagzip::{Archive, Query};
use tagzip_fuzz::{options, reading};

const DOCUMENT: &[u8] =
    b"<a b='1' c='x'><a>1</a>x<b a='2'><c/>y<!---->1<a c='x'>x</a></b><b>2</b><c b='1'>x y</c></a><b>1</b>";

static ARCHIVES: LazyLock<[Archive; 2]> = LazyLock::new(|| {
    [5, 24 + 5].map(|choice| {
        Archive::from_bytes(tagzip::compress(DOCUMENT, &options(choice)).unwrap(), &reading()).unwrap()
    })
});

libfuzzer_sys::fuzz_target!(|xpath: &str| {
    let _ = Query::extract("*").unwrap().field("f", xpath);
    let query = Query::extract(xpath).or_else(|_| Query::extract_keys(xpath, ["x".into(), "1".into()]));
    // Each level of predicates may multiply the work by the size of the document.
    if let Some(query) = query.ok().filter(|_| xpath.matches('[').count() <= 5) {
        assert_eq!(ARCHIVES[0].count(&query).unwrap(), ARCHIVES[1].count(&query).unwrap());
    }
});
