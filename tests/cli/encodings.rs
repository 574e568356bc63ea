//! A sample as other editors and systems save it.

use crate::sandbox::{PLANTS, Sandbox, says};

#[test]
fn encodings_marks_and_line_ends_change_no_answer() {
    let plain = std::str::from_utf8(PLANTS).unwrap();
    let windows = format!("\u{feff}{}", plain.replace('\n', "\r\n"));
    let wide = windows.replacen("UTF-8", "UTF-16", 1);
    let saved: [Vec<u8>; 5] = [
        format!("\u{feff}{plain}").into_bytes(),
        plain.replace('\n', "\r\n").into_bytes(),
        windows.into_bytes(),
        wide.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        wide.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let s = Sandbox::with_plants();
    let all_text = s.text("extract catalogue --text p.tagz");
    for bytes in saved {
        s.write("a.xml", &bytes);
        // A small file is stored whole unless the model is chosen for it.
        for options in ["", "--contexts parent --segment-size 500"] {
            s.ok(&format!("compress a.xml -f -o a.tagz {options}"));
            assert_eq!(s.ok("decompress -c a.tagz"), bytes);
            assert_eq!(s.text("extract plant --count a.tagz"), "16\n");
            assert_eq!(s.text("extract catalogue --text a.tagz"), all_text);
            assert_eq!(
                s.text("search イチョウ --show plant --field id=@id --field aliases[]=alias a.tagz"),
                "{\"id\":\"p2\",\"aliases\":[\"Fächerblattbaum\",\"イチョウ\"]}\n"
            );
        }
    }
}

#[test]
fn a_list_of_keys_may_be_utf16() {
    let s = Sandbox::with_plants();
    s.write("keys", "\u{feff}p2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(s.text("extract plant[@id=$key]/name --keys keys --text p.tagz"), "Ginkgo\n");
}

#[test]
fn an_encoding_that_cannot_be_read_is_named_when_compressing_and_querying() {
    let s = Sandbox::new();
    s.write("a.xml", b"<?xml version='1.0' encoding='IBM437'?><a>caf\x82</a>");
    for options in ["", "--contexts parent --segment-size 20"] {
        says(s.run(&format!("compress a.xml -f -o a.tagz {options}")).success(), "`IBM437`");
        says(s.run("search café a.tagz").code(1), "`IBM437`");
    }
}

#[test]
fn a_dtd_supplies_entities_from_its_own_folder_alone() {
    let s = Sandbox::new();
    let dtd = "<!ENTITY % sets SYSTEM 'sets/all.ent'> %sets; <!ENTITY % out SYSTEM '../out.ent'> %out;
        <!-- <!ENTITY firm 'hidden'> --> <![%draft;[ <![INCLUDE[ ]]> <!ENTITY firm 'draft'> ]]>
        <!ENTITY firm '%first; Works'> <!ENTITY own 'outer'>";
    s.write("dtd/a.dtd", dtd);
    s.write(
        "dtd/sets/all.ent",
        "<!ENTITY % more PUBLIC '-//A//EN' 'more.ent'>%more;<!ENTITY % draft 'IGNORE'>",
    );
    s.write("dtd/sets/more.ent", "<!ENTITY % first 'K&#xe9;ttle'>");
    s.write("out.ent", "<!ENTITY secret 'read'>");
    s.write(
        "a.xml",
        "<!DOCTYPE d [<!ENTITY own 'inner'>]><d><p>1</p><p>&firm; &own; &secret;</p><p>2</p></d>",
    );
    for options in ["", "--contexts parent --segment-size 20"] {
        s.ok(&format!("compress a.xml -f -o a.tagz {options}"));
        let done = s.run("search Kéttle --text --dtd dtd/a.dtd a.tagz").success();
        says(done.stdout("Kéttle Works inner &secret;\n"), "../out.ent");
    }
    s.write("loop.dtd", "<!ENTITY % again SYSTEM 'loop.dtd'>%again;");
    s.fails("extract p --dtd loop.dtd a.tagz", "40 levels");
}

#[test]
fn another_script_in_an_undeclared_encoding_gets_a_warning() {
    let s = Sandbox::new();
    // "Погода" in Windows-1251.
    let russian = b"<DOC><TEXT>\xcf\xee\xe3\xee\xe4\xe0</TEXT></DOC>";
    s.write("a.sgml", russian);
    says(s.run("compress a.sgml").success(), "a.sgml is not UTF-8 and declares no encoding");
    s.write("b.sgml", [&b"<?xml version=\"1.0\" encoding=\"windows-1251\"?>"[..], russian].concat());
    s.ok("compress b.sgml");
    assert_eq!(s.text("extract TEXT --text b.sgml.tagz"), "Погода\n");
    s.write("c.sgml", [&b"<DOC>cr\xe9\xe9e "[..], "Погода</DOC>".as_bytes()].concat());
    s.ok("compress c.sgml");
}
