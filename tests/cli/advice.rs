//! What a newcomer is told after the usual slips.

use assert_cmd::assert::OutputAssertExt;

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
fn a_url_where_only_a_file_will_do() {
    let s = Sandbox::new();
    s.fails("compress http://name:secret@127.0.0.1:9/a.xml -o a.tagz", "this must be a local file");
    s.write("a.xml", "<a/>");
    s.fails("compress a.xml -o s3://bucket/a.tagz", "this must be a local file");
    s.fails("compress a.xml --dict http://127.0.0.1:9/a.dict", "this must be a local file");
    let said = s.run("compress http://name:secret@127.0.0.1:9/a.xml -o a.tagz").get_output().stderr.clone();
    assert!(!String::from_utf8_lossy(&said).contains("secret"));
}

#[test]
fn json_values_written_as_jq_has_them() {
    let s = Sandbox::new();
    s.write("j.tagz", s.pipe("compress", br#"{"on":true,"note":null,"@t":1} {"on":false,"note":""}"#));
    says(s.run("extract /item[on=true()] --count j.tagz").stdout("2\n"), "write 'true' in quotes");
    assert_eq!(s.text("extract /item[on='true'] --count j.tagz"), "1\n");
    assert_eq!(s.text("extract /item[not(on)=false()] --count j.tagz"), "2\n");
    says(s.run("extract /item[note=null] j.tagz").code(1), "type(path) = 'null'");
    assert_eq!(s.text("extract /item[type(note)='null'] --count j.tagz"), "1\n");
    says(s.run("extract /item/@t j.tagz").code(1), "write *[name()='@t']");
    assert_eq!(s.text("extract /item/*[name()='@t'] j.tagz"), "1\n");
}

#[test]
fn what_to_write_for_the_extremes_leaves_out_what_is_no_number() {
    let s = Sandbox::new();
    s.write("h.tagz", s.pipe("compress", b"<r><h>5</h><h>n/a</h><h/><h>9</h><h>7</h></r>"));
    for (function, extreme) in [("max", "9\n"), ("min", "5\n")] {
        let refusal = s.run(&format!("extract {function}(//h) h.tagz")).code(2);
        let said = String::from_utf8_lossy(&refusal.get_output().stderr);
        let advice = said.split_once("write ").unwrap().1.split_once(", with").unwrap().0;
        s.command("extract --text").args([&advice.replace("path", "//h"), "h.tagz"]).assert().stdout(extreme);
    }
}

#[test]
fn habits_from_other_tools() {
    let s = Sandbox::with_plants();
    s.fails("extract //*:name p.tagz", "leave out `*:`");
    s.fails("--ultra -22 plants.xml", "there is no level -22");
}
