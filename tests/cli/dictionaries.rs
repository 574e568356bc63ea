//! Making a dictionary, and finding the one that an archive needs.

use crate::sandbox::{PLANTS, Sandbox};

#[test]
fn list_shows_the_hash_that_an_archive_asks_for() {
    let s = Sandbox::with_plants();
    s.ok("train plants.xml -o p.dict");
    s.ok("compress plants.xml --dict p.dict -o d.tagz");
    let listed = s.text("list p.dict");
    let hash = listed.strip_prefix("p.dict: dictionary with hash ").unwrap().trim_end();
    s.fails("test d.tagz", hash);
    s.fails("test d.tagz", "--dict");
    s.fails("list plants.xml", "not a tagzip archive");
}

#[test]
fn packed_samples_are_unpacked() {
    let s = Sandbox::with_plants();
    s.write("plants.zst", zstd::encode_all(PLANTS, 1).unwrap());
    assert_eq!(s.ok("train plants.zst -o -"), s.ok("train plants.xml -o -"));
}
