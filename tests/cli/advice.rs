//! What a newcomer is told after the usual slips.

use crate::sandbox::{Sandbox, says};

#[test]
fn a_query_with_an_output_file() {
    let s = Sandbox::with_plants();
    s.fails("extract name -o names.txt p.tagz", "add `> FILE`");
    s.fails("search oil --output found.txt p.tagz", "add `> FILE`");
    s.fails("extract name --outline p.tagz", "unexpected argument");
}

#[test]
fn a_phrase_without_quotes() {
    let s = Sandbox::with_plants();
    s.fails("search wood anemone p.tagz", "a phrase needs quotes: 'wood anemone'");
    s.write("copy", s.read("p.tagz"));
    assert_eq!(s.text("search Ginkgo --in name --count copy"), "1\n");
}

#[test]
fn the_archive_named_as_for_cp() {
    let s = Sandbox::with_plants();
    s.fails("compress plants.xml new.tagz", "`-o new.tagz` names the archive");
}

#[test]
fn a_path_from_the_wrong_root() {
    let s = Sandbox::with_plants();
    says(s.run("extract /plant/name p.tagz").code(1), "which is `catalogue`; `//plant` looks anywhere");
    s.run("extract /catalogue/name p.tagz").code(1).stderr("");
    s.run("extract //plant[@id='none'] p.tagz").code(1).stderr("");
}

#[test]
fn a_query_on_what_is_no_archive_or_has_no_tags() {
    let s = Sandbox::with_plants();
    s.fails("extract name plants.xml", "`tagzip compress FILE` makes one");
    s.write("noise.tagz", s.pipe("compress", b"no tags here"));
    says(s.run("extract name noise.tagz").code(1), "--unpack or --members");
}

#[test]
fn a_url_to_compress() {
    let s = Sandbox::new();
    s.fails("compress http://name:secret@127.0.0.1:9/a.xml -o a.tagz", "only archives are read from a URL");
    let said = s.run("compress http://name:secret@127.0.0.1:9/a.xml -o a.tagz").get_output().stderr.clone();
    assert!(!String::from_utf8_lossy(&said).contains("secret"));
}
