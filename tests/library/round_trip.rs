//! Any bytes come back, whole or in part, under any options.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use tagzip::{Archive, Decoder, Encoder, Error, Level, Options, Trainer, compress, decompress};

use crate::generate::{documents::document, records::records, soup::any_bytes};
use crate::random::{Random, cases};
use crate::support::*;

/// Checks each way of reading an archive against its original bytes.
pub fn check_reading(random: &mut Random, packed: &[u8], data: &[u8], options: &Options) {
    let mut reading = reading(1 + random.below(2));
    reading.dictionaries.extend(options.dictionary.clone());
    assert!(decompress(packed, &reading).unwrap() == data, "{options:?}");
    let archive = Archive::from_bytes(packed.to_vec(), &reading).unwrap();
    assert_eq!((archive.size(), archive.compressed_size()), (data.len() as u64, packed.len() as u64));
    archive.stats().unwrap();
    let mut decoder = Decoder::new(Cursor::new(packed), &reading).unwrap();
    let mut position = 0;
    for _ in 0..4 {
        let (start, length) = (random.below(data.len() + 3), random.pick(&[0, 1, 7, 500, 50_000]));
        let wanted = &data[start.min(data.len())..(start + length).min(data.len())];
        let (mut copied, mut read) = (Vec::new(), Vec::new());
        archive.copy_range(start as u64..(start + length) as u64, &mut copied).unwrap();
        assert!(copied == wanted, "{length} bytes from {start}, {options:?}");
        let from = |origin: usize| start as i64 - origin as i64;
        let seek = random.pick(&[
            SeekFrom::Start(start as u64),
            SeekFrom::End(from(data.len())),
            SeekFrom::Current(from(position)),
        ]);
        assert_eq!(decoder.seek(seek).unwrap(), start as u64, "{seek:?}, {options:?}");
        position = start + decoder.by_ref().take(length as u64).read_to_end(&mut read).unwrap();
        assert!(read == wanted, "{length} bytes after {seek:?}, {options:?}");
    }
}

pub fn check_round_trip(random: &mut Random, data: &[u8], options: &Options) -> Vec<u8> {
    let packed = compress(data, options).unwrap();
    check_reading(random, &packed, data, options);
    packed
}

#[test]
fn any_bytes_come_back_at_any_segment_size() {
    cases(200, |random| {
        let sizes = [1, 64, 1 + random.below(3000) as u64, WHOLE, 1 << 30];
        let (data, options) = (any_bytes(random), any_options(random, &sizes));
        check_round_trip(random, &data, &options);
    });
}

#[test]
fn every_combination_of_model_options_comes_back() {
    cases(1, |random| {
        let data = records(random, 25) + &document(random, 20);
        for (contexts, symbols) in
            CONTEXTS.into_iter().flat_map(|contexts| SYMBOLS.map(|symbols| (contexts, symbols)))
        {
            for (code, flags) in CODES.into_iter().flat_map(|code| [0, 1, 2, 3].map(|flags| (code, flags))) {
                let mut options = options(random.pick(&LEVELS), WHOLE);
                (options.contexts, options.symbols, options.code) = (contexts, symbols, code);
                (options.merge, options.entropy) = (flags & 1 == 0, flags & 2 == 0);
                let packed = compress(data.as_bytes(), &options).unwrap();
                assert!(decompress(&packed, &reading(1)).unwrap() == data.as_bytes(), "{options:?}");
            }
        }
    });
}

#[test]
fn records_come_back_at_every_level_and_in_every_code() {
    cases(1, |random| {
        let data = records(random, 1500);
        for level in LEVELS {
            check_round_trip(random, data.as_bytes(), &options(level, WHOLE));
            check_round_trip(random, data.as_bytes(), &modelled(level, 250_000));
        }
        for (symbols, code) in SYMBOLS.into_iter().skip(1).zip(CODES) {
            let mut options = options(Level::Default, WHOLE);
            (options.symbols, options.code) = (symbols, code);
            check_round_trip(random, data.as_bytes(), &options);
        }
    });
}

/// Without this, the other tests could pass by never meeting a coding.
#[test]
fn the_generated_records_reach_every_coding() {
    let data = records(&mut Random::new(0), 1100);
    let stats = open(compress(data.as_bytes(), &modelled(Level::Default, WHOLE)).unwrap()).stats().unwrap();
    for coding in ["numbers", "table of", "copy of", "mapped from", "phrases"] {
        assert!(
            stats.columns.iter().any(|column| column.coding.contains(coding)),
            "{coding}: {:#?}",
            stats.columns
        );
    }
    assert!(
        !stats.columns.iter().any(|column| column.name.ends_with("@sort")),
        "no attribute is in a template"
    );
    assert!(stats.columns.iter().any(|column| column.packed_bytes > 32 << 10), "no column has several pages");
    assert!(stats.paths.iter().map(|path| path.count).sum::<u64>() > 8192, "there is only one block");
}

#[test]
fn the_archive_depends_on_neither_threads_nor_writes() {
    cases(40, |random| {
        let (data, sizes) = match random.below(20) {
            0 => (records(random, 1000).into_bytes(), [100_000, WHOLE]),
            _ => (any_bytes(random), [200, WHOLE]),
        };
        let mut options = any_options(random, &sizes);
        let packed = compress(&data, &options).unwrap();
        options.threads = 3;
        let (mut encoder, mut rest) = (Encoder::new(Vec::new(), &options).unwrap(), &data[..]);
        while let Some(piece) =
            rest.split_off(..rest.len().min(random.pick(&[1, 2, 17, 900]))).filter(|piece| !piece.is_empty())
        {
            encoder.write_all(piece).unwrap();
            if random.one_in(10) {
                encoder.flush().unwrap();
            }
        }
        assert!(encoder.finish().unwrap() == packed, "{options:?}");
    });
}

#[test]
fn any_number_of_threads_unpack_one_segment() {
    let mut data = String::from("<log>");
    for line in 0..24_000 {
        let (host, path) = (line * line % 97, line * 31 % 1009);
        data += &format!("\n  <entry id=\"{line}\"><host>node {host}</host><path>/files/{path}</path>");
        data += "<note>the request was served from the cache, and nothing else happened</note></entry>";
    }
    let packed = compress(data.as_bytes(), &options(Level::Fast, 1 << 30)).unwrap();
    for threads in [1, 2, 7] {
        assert!(decompress(&packed, &reading(threads)).unwrap() == data.as_bytes(), "{threads} threads");
        // A reader may stop or seek while threads are ahead of it.
        let mut decoder = Decoder::new(Cursor::new(&packed), &reading(threads)).unwrap();
        let mut piece = [0; 100];
        for offset in [0, data.len() / 2] {
            decoder.seek(SeekFrom::Start(offset as u64)).unwrap();
            decoder.read_exact(&mut piece).unwrap();
            assert_eq!(piece, data.as_bytes()[offset..][..100]);
        }
    }
}

#[test]
fn joined_archives_read_as_one() {
    cases(30, |random| {
        let members =
            random.several(2, 4, |random| if random.one_in(4) { Vec::new() } else { any_bytes(random) });
        let packed: Vec<_> =
            members.iter().map(|data| compress(data, &any_options(random, &[300, WHOLE])).unwrap()).collect();
        check_reading(random, &packed.concat(), &members.concat(), &Options::default());
        let sizes: Vec<_> = members.iter().map(|data| data.len() as u64).collect();
        for archive in [open(packed.concat()), Archive::join(packed.into_iter().map(open)).unwrap()] {
            assert_eq!(Vec::from_iter(archive.entries().unwrap().iter().map(|entry| entry.size)), sizes);
            let mut copied = Vec::new();
            archive.copy_range(0..u64::MAX, &mut copied).unwrap();
            assert!(archive.is_collection() && copied == members.concat());
        }
    });
}

#[test]
fn a_trained_dictionary_serves_every_level_and_is_needed_to_read() {
    cases(1, |random| {
        let mut trainer = Trainer::default();
        (0..60).for_each(|_| trainer.add_sample(records(random, 5).as_bytes()));
        let dictionary = trainer.train().unwrap();
        for level in LEVELS {
            for mut options in [options(level, WHOLE), options(level, 900), modelled(level, WHOLE)] {
                options.dictionary = Some(dictionary.clone());
                let (other, data) = (any_bytes(random), records(random, 6));
                check_round_trip(random, &other, &options);
                let packed = check_round_trip(random, data.as_bytes(), &options);
                assert!(matches!(decompress(&packed, &reading(1)), Err(Error::Dictionary(_))), "{options:?}");
                let mut reading = reading(1);
                reading.dictionaries.push(dictionary.clone());
                let archives =
                    [Archive::from_bytes(packed, &reading).unwrap(), variants("", &data).remove(0)];
                assert_eq!(texts(&archives, &extract("title")).len(), 6);
            }
        }
    });
}
