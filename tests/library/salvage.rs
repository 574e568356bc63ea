//! Queries on what is intact of a damaged archive.

use tagzip::{Archive, Decoder, Level, Loss, Piece};

use crate::generate::documents::document;
use crate::random::cases;
use crate::support::*;

fn salvaged(bytes: &[u8]) -> (Archive, Vec<Loss>) {
    Archive::salvage(bytes.to_vec(), "damaged", &reading(2)).unwrap()
}

/// What restoring saves of the same bytes.
fn restored(bytes: &[u8]) -> String {
    let mut decoder = Decoder::salvage(std::io::Cursor::new(bytes), &reading(1)).unwrap();
    let mut text = Vec::new();
    while let Some(piece) = decoder.next_piece().unwrap() {
        if let Piece::Data(data) = piece {
            text.extend_from_slice(data);
        }
    }
    String::from_utf8_lossy(&text).into()
}

#[test]
fn every_record_that_can_be_restored_is_found_in_its_place() {
    let record = |number| format!("<rec id='{number}'><name>plant {number}</name></rec>\n");
    let source = format!("<all><bed>{}</bed></all>", (0..200).map(record).collect::<String>());
    let packed = collect(&[("f.xml".into(), source.into_bytes())], &modelled(Level::Fast, 1000));
    assert_eq!(texts(&[salvaged(&packed).0], &extract("count(/all/bed/rec)")), ["200"]);
    let length = packed.len();
    for spoiled in [&[60][..], &[length / 3], &[60, length / 4, length / 2]] {
        for kept in [length, length * 2 / 3] {
            let mut bytes = packed[..kept].to_vec();
            spoiled.iter().for_each(|&at| bytes[at] ^= 0x55);
            let (archive, losses) = salvaged(&bytes);
            let text = restored(&bytes);
            let ids = Vec::from_iter(text.split("id='").skip(1).map(|rest| rest.split('\'').next().unwrap()));
            assert!(!losses.is_empty() && (1..200).contains(&ids.len()), "{spoiled:?}");
            let archive = [archive];
            assert_eq!(texts(&archive, &extract("/all/bed/rec/@id")), ids);
            assert_eq!(texts(&archive, &extract("/all/bed/rec/@id").without_planner()), ids);
            assert_eq!(texts(&archive, &extract("count(/*) + count(//bed)")), ["2"]);
            let last = ids[ids.len() - 2];
            assert_eq!(paths(&archive, &search(last).within("name").unwrap()), ["/all/bed/rec/name"]);
        }
    }
}

#[test]
fn the_tree_holds_together_whatever_is_lost() {
    cases(12, |random| {
        let files = ["a.xml", "b.xml"].map(|name| (name.to_owned(), document(random, 25).into_bytes()));
        let mut bytes = collect(&files, &modelled(Level::Fast, random.pick(&[30, 200])));
        for _ in 0..3 {
            let at = 20 + random.below(bytes.len() - 20);
            bytes[at] ^= 1;
        }
        let archive = [salvaged(&bytes).0];
        let all = agreed(&archive, &extract("//*"));
        assert_eq!(archive[0].count(&extract("//*")).unwrap(), all.len() as u64);
        for xpath in [
            "/descendant::*",
            "/*/descendant-or-self::*",
            "//*/ancestor-or-self::*",
            "//*[1] | //*/following-sibling::*",
        ] {
            assert_eq!(agreed(&archive, &extract(xpath).without_planner()), all, "{xpath}");
        }
        agreed(&archive, &search("oak").show("a").unwrap());
    });
}
