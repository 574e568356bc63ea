//! The subcommands on good input.

use crate::sandbox::{PLANTS, Sandbox, records};

#[test]
fn a_file_comes_back_and_its_source_stays() {
    let s = Sandbox::new();
    for (name, bytes) in [("a.xml", PLANTS), ("empty", b""), ("binary", b"\0\xff<a <")] {
        s.write(name, bytes);
        s.ok(&format!("compress {name}"));
        std::fs::remove_file(s.path(name)).unwrap();
        s.ok(&format!("decompress {name}.tagz"));
        assert_eq!(s.read(name), bytes);
        s.ok(&format!("test {name}.tagz"));
    }
}

#[test]
fn every_level_and_model_option_comes_back() {
    let s = Sandbox::new();
    for options in [
        "--fast -T1",
        "--best",
        "--contexts none --symbols words --code etdc",
        "--contexts tag --no-merge --symbols pairs --min-freq 3 --code scdc",
        "--contexts parent --symbols phrases --code huffman --no-entropy",
        "--symbols repeats --segment-size 1K",
    ] {
        let archive = s.pipe(&format!("compress {options}"), PLANTS);
        assert_eq!(s.pipe("decompress", &archive), PLANTS, "{options}");
    }
    for options in ["--segment-size 0", "--segment-size 2G", "--min-freq 1", "--fast --best", "-c -o x"] {
        s.fails(&format!("compress {options}"), "error");
    }
}

#[test]
fn a_bad_file_is_reported_and_the_run_goes_on() {
    let s = Sandbox::with_plants();
    s.fails("compress missing.xml plants.xml", "missing.xml");
    assert!(s.has("plants.xml.tagz"));
    s.fails("test plants.xml p.tagz", "plants.xml");
    s.run("decompress -c plants.xml p.tagz").code(2).stdout(PLANTS);
    s.write("renamed", s.read("p.tagz"));
    s.fails("decompress renamed", ".tagz");
}

#[test]
fn several_inputs_make_one_collection() {
    let s = Sandbox::new();
    s.write("in/2/a.xml", "<two/>");
    s.write("in/1/a.xml", "<one/>");
    s.ok("compress in/2 in/1/a.xml -o c.tagz");
    assert_eq!(s.text("decompress -c c.tagz"), "<one/><two/>");
    assert_eq!(s.text("decompress -c --file 2/a.xml c.tagz"), "<two/>");
    assert_eq!(s.text("decompress -c --file 2/a.xml --range 1:99 c.tagz"), "two/>");
    assert_eq!(s.text("decompress -c --file 1/a.xml --range 4:99 c.tagz"), "/>");
    assert_eq!(s.text("decompress -c --range 4:4 c.tagz"), "/><t");
    s.fails("decompress -c --file b.xml c.tagz", "b.xml: no such file");
    s.ok("decompress --file 1/a.xml c.tagz -o one/");
    assert_eq!(s.read("one/a.xml"), b"<one/>");
}

#[test]
fn joined_archives_are_concatenated_or_restored_by_name() {
    let s = Sandbox::new();
    s.write("a.xml", "<a/>");
    s.write("b.xml", "<b/>");
    s.write("ab.tagz", s.ok("compress -c a.xml b.xml"));
    s.ok("decompress ab.tagz");
    assert_eq!(s.read("ab"), b"<a/><b/>");
    s.ok("decompress ab.tagz -o out/");
    assert_eq!(s.names("out"), ["a.xml", "b.xml"]);
}

#[test]
fn a_collection_after_a_single_file_still_becomes_a_folder() {
    let s = Sandbox::new();
    s.write("a.xml", "<a/>");
    s.write("in/b.xml", "<b/>");
    s.ok("compress a.xml in");
    let joined = [s.read("a.xml.tagz"), s.read("in.tagz")].concat();
    s.write("joined.tagz", &joined);
    s.ok("decompress joined.tagz");
    s.ok("decompress a.xml.tagz in.tagz -o both");
    assert_eq!([s.names("joined"), s.names("both")], [["a.xml", "b.xml"]; 2]);
    assert_eq!(s.read("joined/b.xml"), b"<b/>");
    assert_eq!(s.pipe("decompress", &joined), b"<a/><b/>");
    let piped = assert_cmd::Command::from_std(s.command("decompress -o piped")).write_stdin(joined).assert();
    crate::sandbox::says(piped, "-o FOLDER/");
    assert!(!s.has("piped"));
}

#[test]
fn well_formedness_knows_valid_bytes_from_invalid_in_a_legacy_encoding() {
    let s = Sandbox::new();
    let prolog = &b"<?xml version='1.0' encoding='EUC-JP'?>\n"[..];
    s.write("good.xml", [prolog, b"<a>M\x8f\xab\xe4ller</a>"].concat());
    s.write("bad.xml", [prolog, b"<a>\x8f\xab\xe4\xb6\xb6\xff</a>"].concat());
    s.ok("compress good.xml bad.xml");
    s.ok("test --well-formed good.xml.tagz");
    s.run("test --well-formed bad.xml.tagz").code(2).stderr(
        "tagzip: error: bad.xml.tagz: bad.xml:2:6: bytes that are not valid in the file's encoding\n",
    );
}

#[test]
fn commands_that_seek_take_a_pipe() {
    let s = Sandbox::with_plants();
    let archive = s.read("p.tagz");
    assert_eq!(s.pipe("decompress --range 2:3", &archive), b"xml");
    assert!(String::from_utf8(s.pipe("list", &archive)).unwrap().contains("plants.xml"));
}

#[test]
fn stats_has_bars_and_colours_only_on_request() {
    let s = Sandbox::with_plants();
    let plain = s.text("stats p.tagz");
    assert!(plain.contains('█') && plain.contains("catalogue/plant") && !plain.contains('\x1b'), "{plain}");
    assert!(s.text("stats p.tagz --color always").contains('\x1b'));
}

#[test]
fn well_formedness_is_checked_file_by_file() {
    let s = Sandbox::with_plants();
    s.ok("test --well-formed p.tagz");
    s.write("in/a.xml", "<a>\n <b></a>");
    s.write("in/b/good.xml", PLANTS);
    s.write("in/c.xml", "<c>&nbsp;</c>");
    s.ok("compress in");
    s.ok("test in.tagz");
    s.run("test --well-formed in.tagz").code(2).stderr(
        "tagzip: error: in.tagz: a.xml:2:5: expected `</b>`, found `</a>`\n\
         tagzip: error: in.tagz: c.xml:1:4: the entity `&nbsp;` is not declared\n",
    );
}

#[test]
fn a_trained_dictionary_is_needed_to_read() {
    let s = Sandbox::with_plants();
    for n in 0..20 {
        s.write(format!("samples/{n}.xml"), [PLANTS, &records(n)].concat());
    }
    s.ok("train samples -o d");
    s.ok("compress plants.xml --best --dict d");
    assert_eq!(s.ok("decompress -c --dict d plants.xml.tagz"), PLANTS);
    for kind in ["lz", "ppm"] {
        let transformed = s.ok(&format!("transform plants.xml --dict d --for {kind}"));
        assert_eq!(s.pipe(&format!("transform -d --dict d --for {kind}"), &transformed), PLANTS);
    }
    s.fails("decompress -c plants.xml.tagz", "dictionary");
    s.fails("train -o nothing", "error");
    assert!(!s.has("nothing"));
}
