//! No dictionary makes a reader panic, and any that is accepted is lossless to use.
#![no_main]

use std::sync::LazyLock;

use tagzip::{Dictionary, Level, Target, Trainer};
use tagzip_fuzz::{document, options, patched, reading};

static BASE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut trainer = Trainer::default();
    trainer.add_ranked_words(b"the\nsea\nby\nholly\nthrift\ncampion\nnote\nkind\nbed\nshore\n");
    trainer.add_sample(&document()[..400]);
    trainer.train().unwrap().as_bytes().to_vec()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, count, rest @ ..] = input else { return };
    let (edits, data) = rest.split_at(rest.len().min(3 * usize::from(count % 8)));
    let Ok(dictionary) =
        Dictionary::from_bytes(&if *choice >= 240 { rest.to_vec() } else { patched(&BASE, edits) })
    else {
        return;
    };
    for target in [Target::Lz, Target::Ppm] {
        assert_eq!(dictionary.untransform(&dictionary.transform(data, target), target).unwrap(), data);
        let _ = dictionary.untransform(data, target);
    }
    if choice % 16 < 2 {
        let (mut writing, mut reading) = (options(0), reading());
        (writing.contexts, writing.level) = (None, [Level::Fast, Level::Best][usize::from(choice % 2)]);
        (writing.dictionary, reading.dictionaries) = (Some(dictionary.clone()), vec![dictionary]);
        assert_eq!(tagzip::decompress(&tagzip::compress(data, &writing).unwrap(), &reading).unwrap(), data);
    }
});
