//! Any bytes come back, and a query's answer does not depend on how they were stored.
#![no_main]

use tagzip::{Archive, Level, Options};
use tagzip_fuzz::{options, query, reading};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [how, what, data @ ..] = input else { return };
    let mut whole = Options::default();
    (whole.level, whole.threads) = (Level::Fast, 1);
    let [first, second] = [options(*how), whole].map(|options| {
        let packed = tagzip::compress(data, &options).unwrap();
        assert_eq!(tagzip::decompress(&packed, &reading()).unwrap(), data);
        let ((query, output), mut answer) = (query(*what), Vec::new());
        match Archive::from_bytes(packed, &reading()).unwrap().print(&query, &output, &mut answer) {
            Err(tagzip::Error::Limit(_)) => None,
            result => result.map(|_| Some(answer)).unwrap(),
        }
    });
    assert!(first.is_none() || second.is_none() || first == second);
});
