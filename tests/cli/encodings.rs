//! A sample as other editors and systems save it.

use crate::sandbox::{PLANTS, Sandbox};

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
