//! That each option of `extract` and `search` reaches the library, which has the tests of their meaning.

use crate::sandbox::{Sandbox, says};

#[test]
fn output_formats() {
    let s = Sandbox::with_plants();
    assert_eq!(s.text("extract (//name)[2] p.tagz"), "<name>Ginkgo</name>\n");
    assert_eq!(s.text("extract name --text -0 -m2 p.tagz"), "Wood anemone\0Ginkgo\0");
    assert_eq!(s.text("extract plant --count p.tagz p.tagz"), "32\n");
    assert_eq!(s.pipe("extract plant --count --file *.xml", &s.read("p.tagz")), b"16\n");
    let standalone = s.ok("extract name --standalone p.tagz");
    assert_eq!(tagzip::check_well_formed(&standalone[..]).unwrap(), None);
}

#[test]
fn search_prints_snippets_unless_told_what_to_show() {
    let s = Sandbox::with_plants();
    let snippet = s.text("search rhizome p.tagz");
    assert!(snippet.contains("plants.xml") && snippet.contains("rhizome") && !snippet.contains('\x1b'));
    assert!(s.text("search rhizome p.tagz --color always").contains('\x1b'));
    assert!(s.text("search rhizome --show plant p.tagz").starts_with("<plant id=\"p1\""));
    assert_eq!(s.text("search -i OIL --in note --count p.tagz"), "3\n");
    assert_eq!(s.text("search -E ^Gink.o$ --in name --text p.tagz"), "Ginkgo\n");
}

#[test]
fn lists_may_have_a_byte_order_mark_crlf_and_blank_lines() {
    let s = Sandbox::with_plants();
    s.write("keys", "\u{feff}p2\r\n\r\np10\r\n");
    assert_eq!(s.text("extract plant[@id=$key]/name --keys keys --text p.tagz"), "Ginkgo\nThyme\n");
    assert_eq!(s.text("search Ginkgo --in plant[@id=$key]/name --keys keys --count p.tagz"), "1\n");
    s.write("patterns", "\u{feff}Ginkgo\r\n \r\nThyme");
    assert_eq!(s.text("search --patterns patterns --in name --count p.tagz"), "2\n");
    assert_eq!(s.text("search --patterns patterns --in name --count p.tagz p.tagz"), "4\n");
}

#[test]
fn exit_statuses() {
    let s = Sandbox::with_plants();
    s.run("search zeppelin --count p.tagz").code(1).stdout("0\n").stderr("");
    says(s.run("extract plannt p.tagz").code(1), "did you mean `plant`");
    says(s.run("extract name|plannt p.tagz").success(), "plannt");
    says(s.run("extract plant --file *.html p.tagz").code(1), "--file matches no file");
    s.run("search zeppelin --file *.xml p.tagz").code(1).stderr("");
    s.fails("extract p.tagz plant", "archives come after");
    s.fails("extract plant[ p.tagz", "^");
    s.fails("extract plant p.tagz missing.tagz", "missing.tagz");
    s.fails("extract plant --json --count p.tagz", "cannot be used with");
}

#[test]
fn values_variables_and_plans() {
    let s = Sandbox::with_plants();
    assert_eq!(s.text("extract count(//plant) p.tagz"), "16\n");
    s.run("extract count(//plant[@id='none']) p.tagz").code(1).stdout("0\n");
    assert_eq!(s.text("extract count(//plant)>3 --json p.tagz"), "{\"value\":true}\n");
    s.fails("extract count(//plant) --count p.tagz", "one value");
    assert_eq!(
        s.text("extract plant[@id=$id] --var id=p2 --field n=concat(name,$id) p.tagz"),
        "{\"n\":\"Ginkgop2\"}\n"
    );
    s.fails("extract plant[@id=$id] p.tagz", "--var id=VALUE");
    says(s.run("extract plant[@id=p2] p.tagz").code(1), "write 'p2' in quotes");
    let explained =
        || s.run("extract plant[@id='p2']/name --text --explain p.tagz").success().stdout("Ginkgo\n");
    says(explained(), "plant/@id is \"p2\"");
    says(explained(), "1 of 1 segments");
}

#[test]
fn fixed_strings_accents_and_punctuation() {
    let s = Sandbox::with_plants();
    assert_eq!(s.text("search -F inkg --in name --text p.tagz"), "Ginkgo\n");
    assert_eq!(s.text("search Gínkgö --ignore-accents --in name --text p.tagz"), "Ginkgo\n");
    says(s.run("search Gink* p.tagz").code(1), "-F finds the string as it is, and -E");
    s.fails("search -F -E Ginkgo p.tagz", "cannot be used with");
}

#[test]
fn salvage_answers_from_what_is_intact() {
    let s = Sandbox::with_plants();
    let whole = s.read("p.tagz");
    s.write("torn.tagz", [&whole[..], &whole[..whole.len() / 2]].concat());
    s.fails("extract plant --count torn.tagz", "damaged");
    says(s.run("extract plant --count --salvage torn.tagz").code(2).stdout("16\n"), "lost");
    s.run("search Ginkgo --in name --count --salvage p.tagz").success().stdout("1\n").stderr("");
}
