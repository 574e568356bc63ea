//! No archive makes a reader panic, hang or allocate without bound. Checksums are off, and the
//! input patches a sound archive, so that mutations reach the inner layers.
#![no_main]

use std::io::{Cursor, copy, sink};
use std::sync::LazyLock;

use tagzip::{Archive, Decoder};
use tagzip_fuzz::{appended, archive, options, patched, reading, try_catalogue, try_query};

static BASES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let mut whole = options(0);
    whole.contexts = None;
    [0, 1, 2, 3, 4, 5, 6, 16 + 4, 32, 32 + 5]
        .map(options)
        .iter()
        .chain([&whole])
        .map(archive)
        .chain([appended()])
        .collect()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [base, action, edits @ ..] = input else { return };
    let bytes = BASES.get(usize::from(base % 13)).map_or(edits.to_vec(), |base| patched(base, edits));
    let _ = match action >> 4 {
        0..3 => tagzip::decompress(&bytes, &reading()).map(drop),
        3 => Decoder::salvage(Cursor::new(bytes), &reading())
            .map(|mut decoder| drop(copy(&mut decoder, &mut sink()))),
        4 => Archive::from_bytes(bytes, &reading())
            .and_then(|archive| archive.entries().and(archive.stats()))
            .map(drop),
        5 => Archive::from_bytes(bytes, &reading()).and_then(|archive| {
            archive.copy_range(
                archive.size().saturating_sub(u64::from(action & 15).pow(3))..u64::MAX,
                &mut sink(),
            )
        }),
        6 => Archive::from_bytes(bytes, &reading()).and_then(|archive| archive.check_index()),
        7 => Archive::torn_end(bytes.clone())
            .and_then(|_| Archive::from_bytes(bytes, &reading()))
            .and_then(|archive| try_catalogue(&archive, *action)),
        _ => Archive::from_bytes(bytes, &reading()).map(|archive| try_query(&archive, *action)),
    };
});
