//! Round trips, damaged streams, and examples that pin the formats.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

const RANKED: &[u8] = b"the\nof\nand\nmill\nriver\nturn\nwheel\nwater\n";
const TARGETS: [Target; 2] = [Target::Lz, Target::Ppm];

fn random(state: &mut u64) -> usize {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
    (*state >> 33) as usize
}

/// A different word for each number.
fn nth_word(number: usize) -> String {
    let letters = [1, 26, 26 * 26, 26 * 26 * 26].map(|unit| b'a' + (number / unit % 26) as u8);
    letters.into_iter().map(char::from).collect()
}

/// Values of made-up sentences, wrapped at column 60.
fn prose(words: usize, vocabulary: usize, ending: &str) -> Vec<u8> {
    let mut text = String::new();
    let mut column = 0;
    let mut state = 1;
    for count in 1..=words {
        let mark = ["", "", "", "", "s", ",", "."][random(&mut state) % 7];
        let word = nth_word(random(&mut state) % vocabulary) + mark;
        if column + word.len() >= 60 {
            text += ending;
            column = 0;
        } else if column > 0 {
            text += " ";
            column += 1;
        }
        text += &word;
        column += word.len();
        if count % 150 == 0 {
            text += "\0";
            column = 0;
        }
    }
    text.into_bytes()
}

fn assert_round_trips(data: &[u8], list: &WordList) {
    for target in TARGETS {
        let coded = encode(data, list, target);
        assert!(decode(&coded, list, target, data.len()).is_some_and(|back| back == data), "{target:?}");
    }
    assert!(decode_alone(&encode_alone(data), data.len()).is_some_and(|back| back == data));
}

/// Pieces that meet every rule of the formats, in any order.
fn awkward_text() -> impl Strategy<Value = Vec<u8>> {
    let pieces = vec![
        "the",
        "The",
        "THE",
        "mill",
        "mills",
        "Riverbank",
        "I",
        "s",
        "qzx",
        "XMLHttp",
        " ",
        " ",
        " ",
        "\n",
        "\r\n",
        "\0",
        ".",
        ",",
        "'",
        "(",
        "42",
        "&lt;",
        "&",
        "é",
        "\u{2019}",
        "вода и река",
        "waterwheelwaterwheel",
        "and the water of the river turns the wheel\n",
    ];
    let piece = prop_oneof![
        9 => prop::sample::select(pieces).prop_map(|piece| piece.as_bytes().to_vec()),
        1 => any::<u8>().prop_map(|byte| vec![byte]),
    ];
    prop::collection::vec(piece, 0..400).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_bytes_come_back(data in prop::collection::vec(any::<u8>(), 0..300)) {
        assert_round_trips(&data, &WordList::from_ranked(RANKED));
    }

    #[test]
    fn awkward_text_comes_back(data in awkward_text()) {
        assert_round_trips(&data, &WordList::from_ranked(RANKED));
        assert_round_trips(&data, &WordList::from_text(&data));
        assert_round_trips(&data, &WordList::default());
    }

    #[test]
    fn damage_never_panics(data in awkward_text(), edits in prop::collection::vec(any::<(usize, u8)>(), 1..20)) {
        let list = WordList::from_ranked(RANKED);
        let mut streams = [encode(&data, &list, Target::Lz), encode(&data, &list, Target::Ppm), encode_alone(&data)];
        for (at, byte) in edits {
            for stream in &mut streams {
                let at = at % stream.len();
                stream[at] = byte;
            }
            decode(&streams[0], &list, Target::Lz, usize::MAX);
            decode(&streams[1], &list, Target::Ppm, usize::MAX);
            decode_alone(&streams[2], usize::MAX);
        }
    }
}

#[test]
fn codewords_of_every_length_come_back() {
    let words: Vec<_> = (0..110_000).map(nth_word).collect();
    let list = WordList::from_ranked(words.join("\n").as_bytes());
    assert_round_trips(words.join(" ").as_bytes(), &list);
    assert_round_trips(&prose(200_000, 3000, "\n"), &list);
}

#[test]
fn a_full_class_spills_into_spelling() {
    // With the same neighbour, every word wants the same class.
    let text: String = (0..2000 * 30).map(|number| nth_word(number % 2000) + ",").collect();
    assert_round_trips(text.as_bytes(), &WordList::default());
}

#[test]
fn wrapped_lines_cost_under_a_bit_each() {
    for ending in ["\n", "\r\n"] {
        let data = prose(60_000, 500, ending);
        let (text, breaks) = lines::join(&data);
        assert!(!text.contains(&b'\n'));
        assert!(breaks.len() * 8 < data.len() / 60);
        assert_eq!(lines::split(text.into_owned(), &breaks), Some(data));
    }
}

#[test]
fn other_scripts_and_binary_data_hardly_grow() {
    let mut state = 1;
    let noise: Vec<u8> = (0..20_000).map(|_| random(&mut state) as u8).collect();
    let list = WordList::from_ranked(RANKED);
    for data in [noise, "Вода крутит колесо. 水が車を回す。\n".repeat(300).into_bytes()]
    {
        let most = data.len() + 32;
        assert!(encode_alone(&data).len() <= most);
        assert!(TARGETS.iter().all(|&target| encode(&data, &list, target).len() <= most));
    }
}

#[test]
fn a_cut_stream_a_low_limit_and_the_wrong_list_fail() {
    let data = prose(200, 20, "\n");
    let list = WordList::from_ranked(RANKED);
    for (target, other) in [(Target::Lz, Target::Ppm), (Target::Ppm, Target::Lz)] {
        let coded = encode(&data, &list, target);
        assert!((0..coded.len()).all(|len| decode(&coded[..len], &list, target, usize::MAX).is_none()));
        assert_eq!(decode(&coded, &list, target, data.len() - 1), None);
        assert_eq!(decode(&coded, &list, other, usize::MAX), None);
        assert_eq!(decode(&coded, &WordList::default(), target, usize::MAX), None);
    }
    let coded = encode_alone(&data);
    assert!((0..coded.len()).all(|len| decode_alone(&coded[..len], usize::MAX).is_none()));
    assert_eq!(decode_alone(&coded, data.len() - 1), None);
}

#[test]
fn word_lists_are_read_leniently_and_stored_strictly() {
    let list = WordList::from_ranked("\u{feff}The 90\r\n\r\n of\t7\nthe\ndon't\nand,3".as_bytes());
    assert_eq!((list.len(), list.to_bytes()), (3, b"the\nof\nand\n".to_vec()));
    assert_eq!(WordList::from_bytes(RANKED).map(|list| list.len()), Some(8));
    for bad in ["the", "the\nthe\n", "The\n", "\n"] {
        assert!(WordList::from_bytes(bad.as_bytes()).is_none());
    }
    assert_eq!(WordList::from_text(b"up Down up down down once").to_bytes(), b"down\nup\n");
}

#[test]
fn prose_suits_and_names_do_not() {
    assert!(suits(&prose(20_000, 500, " ")));
    assert!(suits(&prose(3000, 500, "\n")));
    assert!(!suits(&prose(3000, 500, " ")));
    assert!(!suits(&b"Ada Miller\0".repeat(20_000)));
    assert!(!suits(b""));
}

/// The examples in `docs/transform.md`.
#[test]
fn the_documented_streams_decode() {
    let text = b"The mills turn. Ho!";
    let list = WordList::from_ranked(RANKED);
    let examples: [(_, &[u8]); 2] = [
        (Target::Lz, b"\x13\x00\x01\x80\x83s\x85. ho!"),
        (Target::Ppm, b"\x13\x00\x01 \x81 \x84s \x85 . \x01 ho !"),
    ];
    for (target, rest) in examples {
        let coded = [&signature(&list, target), rest].concat();
        assert_eq!(decode(&coded, &list, target, 99).as_deref(), Some(&text[..]));
    }
    let coded = b"A\x1e\x00\x01\x80the \xa4mill \x07race , \x80 \xa4\xc8 \x08\xc8 \x067 ";
    assert_eq!(decode_alone(coded, 99).as_deref(), Some(&b"The mill race, the mill race 7"[..]));
}
