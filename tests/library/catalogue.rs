//! The catalogue as it is written, joined, appended to and damaged.

use std::io::{Cursor, Read, Write};

use tagzip::{
    Archive, Decoder, Encoder, Entry, EntryKind, Error, Level, Options, Piece, compress, decompress,
};
use xxhash_rust::xxh3::xxh3_64;

use crate::generate::documents::document;
use crate::generate::soup::{any_bytes, tangle};
use crate::random::cases;
use crate::support::*;

/// Records with rising ids, each with a word of its own.
pub fn plots(ids: std::ops::Range<usize>) -> Vec<u8> {
    let plot = |id: usize| format!("<plot id='{id}'>\n <note>sown with seed{id}x</note>\n</plot>\n");
    format!("<plots>\n{}</plots>\n", ids.map(plot).collect::<String>()).into_bytes()
}

pub fn appended(mut packed: Vec<u8>, file: &File, options: &Options) -> Vec<u8> {
    let mut encoder =
        Encoder::collection(Vec::new(), options).unwrap().appending_to(&open(packed.clone())).unwrap();
    encoder.start(&Entry::new(file.0.as_str(), EntryKind::File)).unwrap();
    encoder.write_all(&file.1).unwrap();
    packed.extend(encoder.finish().unwrap());
    packed
}

#[track_caller]
fn assert_holds(packed: Vec<u8>, original: &[u8]) -> Archive {
    assert!(decompress(&packed, &reading(1)).unwrap() == original);
    let archive = open(packed);
    let mut copied = Vec::new();
    archive.copy_range(0..u64::MAX, &mut copied).unwrap();
    assert!(copied == original);
    assert_eq!(archive.entries().unwrap().iter().map(|entry| entry.size).sum::<u64>(), original.len() as u64);
    archive.check_index().unwrap();
    archive
}

#[test]
fn whatever_is_written_joined_or_appended_has_a_true_catalogue() {
    cases(60, |random| {
        let (mut packed, mut original) = (Vec::new(), Vec::new());
        for _ in 0..1 + random.below(4) {
            let bytes = match random.below(3) {
                0 => any_bytes(random),
                1 => tangle(random).into_bytes(),
                _ => document(random, 30).into_bytes(),
            };
            let file = (random.pick(&["a.xml", "a.html"]).to_owned(), bytes);
            let options = any_options(random, &[64, 300, 2000, WHOLE]);
            match random.below(3) {
                0 if !packed.is_empty() => packed = appended(packed, &file, &options),
                1 => packed.extend(collect(std::slice::from_ref(&file), &options)),
                _ => packed.extend(compress(&file.1, &options).unwrap()),
            }
            packed.extend(vec![0; random.pick(&[0, 0, 5, 20_000])]);
            original.extend(file.1);
        }
        assert_holds(packed, &original);
    });
}

#[test]
fn opening_takes_a_few_reads_however_many_segments_there_are() {
    let original = plots(0..1500);
    let packed = compress(&original, &options(Level::Fast, 60)).unwrap();
    let archive = open(packed.clone());
    // More than one run holds, so a run lies in a frame of its own.
    assert!(archive.segments() > 1024);
    assert!(archive.reads().requests <= 3, "{:?}", archive.reads());
    assert_holds(packed.clone(), &original);

    let mut salvaged = Vec::new();
    Decoder::salvage(Cursor::new(packed), &reading(1)).unwrap().read_to_end(&mut salvaged).unwrap();
    assert!(salvaged == original);
}

#[test]
fn a_member_of_one_segment_pays_nothing() {
    let packed = compress(&plots(0..3000), &options(Level::Default, WHOLE)).unwrap();
    let end_frame = packed.windows(3).rposition(|bytes| bytes == b"\xf5tz").unwrap();
    assert!(packed.len() - end_frame < 24);
}

#[test]
fn a_year_of_appends_opens_in_a_few_reads() {
    let options = options(Level::Fast, WHOLE);
    let mut original = plots(0..3);
    let mut packed = compress(&original, &options).unwrap();
    for day in 1..=365 {
        let file = (format!("{day}.xml"), plots(3 * day..3 * day + 3));
        packed = appended(packed, &file, &options);
        original.extend(file.1);
    }
    let requests = open(packed.clone()).reads().requests;
    assert!(requests <= 20, "{requests} reads");
    assert!(packed.len() < 365 * 900, "{} bytes", packed.len());
    assert_eq!(assert_holds(packed, &original).entries().unwrap().len(), 366);
}

#[test]
fn only_a_last_member_that_stops_short_is_a_torn_end() {
    let options = modelled(Level::Default, 300);
    let first = compress(&plots(0..9), &options).unwrap();
    let both = appended(first.clone(), &("more.xml".into(), plots(9..18)), &options);
    for length in 1..=both.len() {
        let torn = (first.len() < length && length < both.len()).then_some(first.len() as u64);
        assert_eq!(Archive::torn_end(both[..length].to_vec()).unwrap(), torn, "at {length}");
    }
    assert_eq!(Archive::torn_end([&both[..], b"some other data"].concat()).unwrap(), None);
}

#[test]
fn zeros_may_follow_a_member_and_nothing_else() {
    let member = compress(&plots(0..20), &modelled(Level::Default, 300)).unwrap();
    let padded = [&member[..], &[0; 700], &member, &[0; 10240]].concat();
    assert_holds(padded.clone(), &plots(0..20).repeat(2));
    let mut decoder = Decoder::salvage(Cursor::new(padded.clone()), &reading(1)).unwrap();
    while let Some(piece) = decoder.next_piece().unwrap() {
        assert!(!matches!(piece, Piece::Lost(_)));
    }
    for other in [[&padded[..], b"x"].concat(), [&[0; 9], &padded[..]].concat()] {
        assert!(decompress(&other, &reading(1)).is_err());
        assert!(Archive::from_bytes(other, &reading(1)).is_err());
    }
}

#[test]
fn a_false_catalogue_with_right_checksums_is_found_out() {
    let honest = compress(&plots(100..120), &modelled(Level::Default, 600)).unwrap();
    let end_frame = honest.windows(3).rposition(|bytes| bytes == b"\xf5tz").unwrap();
    let pieces = end_frame + 8 + usize::from(honest[end_frame + 3]) + 1;
    // The first piece is the filter. Its checksum is found by trying each length.
    let sum = |bytes: &[u8]| (xxh3_64(bytes) as u32).to_le_bytes();
    let end = (pieces + 1..honest.len() - 4)
        .find(|&end| honest[end..end + 4] == sum(&honest[pieces..end]))
        .unwrap();
    let mut forged = honest.clone();
    // One slot more moves most keys to another.
    forged[pieces] ^= 1;
    let checksum = sum(&forged[pieces..end]);
    forged[end..end + 4].copy_from_slice(&checksum);

    open(honest).check_index().unwrap();
    let error = open(forged).check_index().unwrap_err();
    assert!(matches!(&error, Error::Damaged(cause) if cause.contains("catalogue")), "{error}");
}
