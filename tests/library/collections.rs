//! Collections keep their entries as well as their bytes.

use std::io::Write;
use std::time::{Duration, SystemTime};

use tagzip::{Decoder, Encoder, Entry, EntryKind, Piece};

use crate::generate::soup::any_bytes;
use crate::random::{Random, cases};
use crate::round_trip::check_reading;
use crate::support::*;

fn any_entry(random: &mut Random) -> (Entry, Vec<u8>) {
    let steps: [&[u8]; 6] = [b"a.xml", b"page.html", b"caf\xe9", b"..", b"", "名".as_bytes()];
    let name = random.several(1, 3, |random| random.pick(&steps)).join(&b'/');
    let (kind, bytes) = match random.below(6) {
        0 => (EntryKind::Folder, Vec::new()),
        1 => (EntryKind::Link(random.pick(&steps).into()), Vec::new()),
        2 => (EntryKind::File, Vec::new()),
        _ => (EntryKind::File, any_bytes(random)),
    };
    let mut entry = Entry::new(name, kind);
    // Whole microseconds, which every platform's clock can hold.
    let span = Duration::new(random.pick(&[0, 1, 1_700_000_000]), random.pick(&[0, 1000, 999_999_000]));
    entry.modified =
        random.pick(&[None, Some(SystemTime::UNIX_EPOCH + span), Some(SystemTime::UNIX_EPOCH - span)]);
    entry.mode = random.pick(&[None, Some(0), Some(0o644), Some(0o7777)]);
    (entry, bytes)
}

fn summary(entry: &Entry) -> String {
    format!("{:?}", (&entry.name, &entry.kind, entry.mode, entry.modified))
}

#[test]
fn entries_and_bytes_come_back() {
    cases(80, |random| {
        let (entries, options) =
            (random.several(0, 8, any_entry), any_options(random, &[1, 100, 2000, WHOLE]));
        let mut encoder = Encoder::collection(Vec::new(), &options).unwrap();
        for (entry, bytes) in &entries {
            encoder.start(entry).unwrap();
            encoder.write_all(bytes).unwrap();
        }
        let packed = encoder.finish().unwrap();
        let wanted: Vec<_> = entries.into_iter().map(|(entry, bytes)| (summary(&entry), bytes)).collect();

        let (mut decoder, mut streamed) = (Decoder::new(&packed[..], &reading(1)).unwrap(), Vec::new());
        assert!(decoder.is_collection());
        while let Some(piece) = decoder.next_piece().unwrap() {
            match piece {
                Piece::Entry(entry) => streamed.push((summary(entry), Vec::new())),
                Piece::Data(bytes) => streamed.last_mut().unwrap().1.extend(bytes),
                _ => panic!("nothing is lost"),
            }
        }
        assert!(streamed == wanted, "{options:?}");

        let listed = open(packed.clone()).entries().unwrap();
        let listed: Vec<_> = listed.iter().map(|entry| (summary(entry), entry.size as usize)).collect();
        assert_eq!(listed, Vec::from_iter(wanted.iter().map(|(entry, bytes)| (entry.clone(), bytes.len()))));
        check_reading(
            random,
            &packed,
            &Vec::from_iter(wanted.into_iter().flat_map(|(_, bytes)| bytes)),
            &options,
        );
        matches(&open(packed), &extract("/ | /*")).unwrap();
    });
}
