//! Damage is always reported, never answered from, and costs only the segments that it touches.

use std::io::Cursor;

use tagzip::{Archive, Decoder, Error, Level, Piece, compress, decompress};
use xxhash_rust::xxh3::xxh3_64;

use crate::generate::records::records;
use crate::random::{Random, cases};
use crate::support::*;

const SIGNATURE: usize = 9;

fn files(random: &mut Random, count: usize, plots: usize) -> Vec<File> {
    (0..count).map(|number| (format!("{number}.xml"), records(random, plots).into_bytes())).collect()
}

fn small_archives() -> Vec<Vec<u8>> {
    let files = files(&mut Random::new(1), 2, 1);
    vec![
        collect(&files, &modelled(Level::Default, 500)),
        compress(&files[0].1, &options(Level::Fast, WHOLE)).unwrap(),
    ]
}

fn flipped(packed: &[u8], bit: usize) -> Vec<u8> {
    let mut damaged = packed.to_vec();
    damaged[bit / 8] ^= 1 << (bit % 8);
    damaged
}

#[track_caller]
fn assert_reported(damaged: &[u8], what: &str) {
    let error = decompress(damaged, &reading(1)).expect_err(what);
    assert!(matches!(error, Error::Damaged(_) | Error::NotAnArchive), "{what}: {error}");
}

#[test]
fn every_flipped_bit_is_reported() {
    for packed in small_archives() {
        (0..packed.len() * 8).for_each(|bit| assert_reported(&flipped(&packed, bit), &format!("bit {bit}")));
    }
}

#[test]
fn every_cut_and_any_addition_is_reported() {
    for packed in small_archives() {
        for length in 0..packed.len() {
            assert_reported(&packed[..length], &format!("cut at {length}"));
            assert!(Archive::from_bytes(packed[..length].to_vec(), &reading(1)).is_err(), "cut at {length}");
        }
        assert_reported(&[&packed[..], b"\x01"].concat(), "a byte added");
    }
}

#[test]
fn a_query_on_a_damaged_archive_is_right_or_refused() {
    cases(3, |random| {
        let packed = collect(&files(random, 2, 40), &any_options(random, &[9000, WHOLE]));
        let queries = [extract("plot[depth > 200]"), extract("@kind"), search("rare")];
        let ask = |packed| {
            let archive = Archive::from_bytes(packed, &reading(1)).ok();
            queries.each_ref().map(|query| matches(archive.as_ref()?, query).ok())
        };
        let right = ask(packed.clone());
        for _ in 0..100 {
            let bit = random.below(packed.len() * 8);
            for (answer, right) in ask(flipped(&packed, bit)).iter().zip(&right) {
                assert!(right.is_some() && (answer.is_none() || answer == right), "bit {bit}");
            }
        }
    });
}

#[test]
fn salvage_gives_every_byte_that_it_does_not_report_lost() {
    cases(10, |random| {
        let files = files(random, 5, 4);
        let packed = collect(&files, &any_options(random, &[700, 4000]));
        let owned = |(name, bytes): &File| {
            Vec::from_iter(bytes.iter().map(|&byte| (name.clone().into_bytes(), byte)))
        };
        let original: Vec<(Vec<u8>, u8)> = files.iter().flat_map(owned).collect();
        for _ in 0..20 {
            let (at, cut) = (SIGNATURE + random.below(packed.len() - SIGNATURE), random.one_in(4));
            let damaged = if cut { packed[..at].to_vec() } else { flipped(&packed, at * 8) };
            let mut decoder = Decoder::salvage(Cursor::new(damaged), &reading(1)).unwrap();
            let (mut position, mut name, mut losses) = (0, Vec::new(), Vec::new());
            while let Some(piece) = decoder.next_piece().unwrap() {
                match piece {
                    Piece::Entry(entry) => name.clone_from(&entry.name),
                    Piece::Data(bytes) => {
                        let wanted = &original[position..][..bytes.len()];
                        assert!(
                            bytes
                                .iter()
                                .zip(wanted)
                                .all(|(byte, wanted)| (&name, byte) == (&wanted.0, &wanted.1))
                        );
                        position += bytes.len();
                    }
                    Piece::Lost(loss) => {
                        assert_eq!(loss.start, position as u64, "at {at}, cut: {cut}");
                        let length = loss.length.map_or(original.len() - position, |length| length as usize);
                        let mut names: Vec<_> =
                            original[position..][..length].iter().map(|(name, _)| name.clone()).collect();
                        names.dedup();
                        assert!(cut || loss.files == names, "at {at}: {:?} for {names:?}", loss.files);
                        position += length;
                        losses.push(length);
                    }
                    _ => unreachable!(),
                }
            }
            assert!(position == original.len() && !losses.is_empty(), "at {at}, cut: {cut}");
            assert!(cut || losses.iter().sum::<usize>() < 5000, "at {at}: lost {losses:?}");
        }
    });
}

/// Rewrites the checksum that follows some bytes.
fn seal(bytes: &mut [u8], length: usize) {
    let checksum = xxh3_64(&bytes[..length]) as u32;
    bytes[length..][..4].copy_from_slice(&checksum.to_le_bytes());
}

#[track_caller]
fn assert_too_new(packed: Vec<u8>) {
    assert!(matches!(decompress(&packed, &reading(1)), Err(Error::TooNew(_))));
    let answer =
        Archive::from_bytes(packed, &reading(1)).and_then(|archive| matches(&archive, &extract("*")));
    assert!(matches!(answer.unwrap_err().cause(), Error::TooNew(_)));
}

#[test]
fn a_newer_version_frame_or_codec_is_not_called_damage() {
    let packed = compress(b"<d>oak</d>", &options(Level::Fast, WHOLE)).unwrap();
    let mut version = packed.clone();
    version[4] += 1;
    seal(&mut version, 5);
    assert_too_new(version);

    // A frame is a marker, the length of its fields, those, a checksum and the payload.
    let header = 4 + usize::from(packed[SIGNATURE + 3]);
    let mut kind = packed.clone();
    kind[SIGNATURE + 4] = 200;
    seal(&mut kind[SIGNATURE..], header);
    assert_too_new(kind);

    // In so small a frame the numbers take a byte each, and the payload starts with a codec's.
    let mut codec = packed;
    let frame = &mut codec[SIGNATURE..];
    frame[header + 4] = 200;
    let checksum = xxh3_64(&frame[header + 4..][..usize::from(frame[8])]) as u32;
    frame[9..13].copy_from_slice(&checksum.to_le_bytes());
    seal(frame, header);
    assert_too_new(codec);
}
