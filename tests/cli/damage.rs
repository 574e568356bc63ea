//! Damaged archives.

use crate::sandbox::{Sandbox, records, says};

/// Compresses `input` in many segments, and overwrites bytes in the middle of the archive.
fn damage(s: &Sandbox, input: &str) {
    let mut archive = s.ok(&format!("compress -c --fast --segment-size 16K {input}"));
    let middle = archive.len() / 2;
    archive[middle..middle + 4].iter_mut().for_each(|byte| *byte ^= 0x55);
    s.write("bad.tagz", archive);
}

#[test]
fn damage_leaves_no_output_and_keeps_the_archive() {
    let s = Sandbox::new();
    s.write("a.xml", records(9000));
    damage(&s, "a.xml");
    s.fails("test bad.tagz", "bad.tagz");
    s.fails("test bad.tagz", "--salvage");
    s.fails("decompress --rm bad.tagz", "bad.tagz");
    let whole = s.ok("compress -c a.xml");
    s.write("cut.tagz", &whole[..whole.len() - 1]);
    s.fails("decompress --rm cut.tagz", "cut.tagz");
    assert_eq!(s.names(""), ["a.xml", "bad.tagz", "cut.tagz"]);
}

#[test]
fn a_folder_gets_only_whole_files_unless_salvaged() {
    let s = Sandbox::new();
    for (name, count) in [("a", 10), ("b", 9000), ("c", 20)] {
        s.write(format!("in/{name}"), records(count));
    }
    damage(&s, "in");
    s.fails("decompress bad.tagz -o out", "bad.tagz");
    assert_eq!(s.names("out"), ["a"]);
    s.fails("decompress --salvage bad.tagz -o saved", "lost");
    assert_eq!(s.names("saved"), ["a", "b", "c"]);
    assert_eq!(s.read("saved/c"), records(20));
    assert!(s.read("saved/b").ends_with(b"</all>\n"));
}

#[test]
fn salvage_keeps_its_output_and_the_archive() {
    let (s, original) = (Sandbox::new(), records(9000));
    s.write("a.xml", &original);
    damage(&s, "a.xml");
    s.fails("decompress --salvage --rm bad.tagz", "lost");
    let saved = s.read("bad");
    assert!(saved.len() > original.len() / 2 && saved.len() < original.len());
    assert!(saved.starts_with(&original[..999]) && saved.ends_with(&original[original.len() - 999..]));
    assert!(s.has("bad.tagz"));
}

#[test]
fn rm_is_ignored_by_salvage_and_partial_restores() {
    let s = Sandbox::with_plants();
    for option in ["--salvage", "--file plants.xml", "--range 0:5"] {
        says(s.run(&format!("decompress p.tagz --rm -f -o out {option}")).success(), "--rm is ignored");
        assert!(s.has("p.tagz"));
    }
}
