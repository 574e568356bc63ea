//! Counts round trips, on a source that only says that it is distant.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use tagzip::{Archive, Format, Options, Output, Query, ReadOptions, ReadRanges};

/// Records with thirty columns, each large enough to have pages of its own.
static WIDE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut xml = String::from("<all>");
    for id in 0..6000u64 {
        xml += &format!("<r><id>{}</id>", 1000 + 7 * id);
        for column in 0..30u64 {
            let noise = xxhash_rust::xxh3::xxh3_64(&(30 * id + column).to_le_bytes());
            xml += &format!("<c{column}>{}</c{column}>", noise >> 8);
        }
        xml += "</r>\n";
    }
    let mut options = Options::default();
    options.segment_size = 2 << 20;
    tagzip::compress((xml + "</all>").as_bytes(), &options).unwrap()
});

#[derive(Default)]
struct Far {
    trips: AtomicU64,
    requests: AtomicU64,
    bytes: AtomicU64,
}

impl ReadRanges for Far {
    fn size(&self) -> io::Result<u64> {
        WIDE.size()
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        Ok(self.read_ranges(&[range])?.remove(0))
    }

    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Cow<'_, [u8]>>> {
        self.trips.fetch_add(1, SeqCst);
        self.requests.fetch_add(ranges.len() as u64, SeqCst);
        self.bytes.fetch_add(ranges.iter().map(|range| range.end - range.start).sum(), SeqCst);
        WIDE.read_ranges(ranges)
    }

    fn is_distant(&self) -> bool {
        true
    }
}

/// The trips and bytes that a query takes. Its answer must be the local one, and its counts right.
fn cost(xpath: &str) -> (u64, usize) {
    let print = |archive: &Archive| {
        let mut out = Vec::new();
        archive.print(&Query::extract(xpath).unwrap(), &Output::new(Format::Source), &mut out).unwrap();
        out
    };
    let far = Arc::new(Far::default());
    let archive = Archive::from_ranges(far.clone(), "far", &ReadOptions::default()).unwrap();
    let answer = print(&archive);
    assert!(
        !answer.is_empty()
            && answer == print(&Archive::from_bytes(WIDE.clone(), &ReadOptions::default()).unwrap())
    );
    let reads = archive.reads();
    assert_eq!((reads.requests, reads.bytes), (far.requests.load(SeqCst), far.bytes.load(SeqCst)));
    let trips = far.trips.load(SeqCst);
    print(&archive);
    assert_eq!(far.trips.load(SeqCst), trips, "asking again fetches nothing");
    (trips, reads.bytes as usize)
}

#[test]
fn a_whole_record_takes_a_few_trips() {
    for xpath in ["r[id=22000]", "r[id='22000']", "(//r)[3001]"] {
        let (trips, _) = cost(xpath);
        assert!(trips <= 6, "{xpath}: {trips}");
    }
}

#[test]
fn a_scan_fetches_only_its_columns() {
    let (trips, bytes) = cost("r/c7");
    assert!(trips <= 24 && bytes < WIDE.len() / 3, "{trips} trips, {bytes} of {} bytes", WIDE.len());
}
