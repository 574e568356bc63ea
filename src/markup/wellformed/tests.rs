use super::check_well_formed;

#[test]
fn well_formed_documents_pass() {
    let documents: &[&[u8]] = &[
        b"<a/>",
        b"<!DOCTYPE a [<!ELEMENT a (b, (c | d)+)?><!ATTLIST a><!ATTLIST a b (x|1) 'x'>]><a/>",
        b"\xef\xbb\xbf<?xml version='1.0'?>\n<!-- c --><a b = '&lt;&#x41;'>&amp;<![CDATA[<&]]></a ><?pi x?>\n",
        b"<?xml version='1.0' encoding='ISO-8859-1'?><caf\xe9>\xfc</caf\xe9>",
        b"<?xml version='1.1'?><a>&#1;</a>",
        b"\xff\xfe<\0a\0/\0>\0",
        b"<!DOCTYPE a SYSTEM 'a.dtd'><a>&perhaps;</a>",
        b"<!DOCTYPE a [<!-- it's --><!ENTITY e '<b>&f;</b>'><!ENTITY f '>'>]><a c='&f;'>&e;&e;</a>",
    ];
    for document in documents {
        assert_eq!(check_well_formed(*document).unwrap(), None, "{}", document.escape_ascii());
    }
}

#[test]
fn flaws_are_placed_and_named() {
    let cases: &[(&[u8], u64, u64, &str)] = &[
        (b"", 1, 1, "no root"),
        (b"<a/>\r\n<b/>", 2, 1, "second root"),
        (b"<a/> x", 1, 6, "outside the root"),
        (b"<a>\n <b></a>", 2, 5, "expected `</b>`"),
        (b"<a><b/>", 1, 8, "never closed"),
        (b"<!DOCTYPE a [<!ELEMENT a (b,c|d)>]>", 1, 30, "`,`"),
        (b"</a>", 1, 1, "closes nothing"),
        (b"<a>\xc3\xa9 & b</a>", 1, 6, "&amp;"),
        (b"<a>1 < 2</a>", 1, 6, "&lt;"),
        (b"<a>1 < it's</a>", 1, 6, "&lt;"),
        (b"<a>]]></a>", 1, 4, "]]>"),
        (b"<a b='1' b='2'/>", 1, 10, "duplicate"),
        (b"<a b=1/>", 1, 6, "quotes"),
        (b"<a b/>", 1, 5, "no value"),
        (b"<a b='<'/>", 1, 7, "&lt;"),
        (b"<a>&nbsp;</a>", 1, 4, "not declared"),
        (b"<a>&#0;</a>", 1, 4, "not a character"),
        (b"<a>x\x0c</a>", 1, 5, "U+000C"),
        (b"<a>caf\xe9</a>", 1, 7, "encoding"),
        (b"<a><!-- -- --></a>", 1, 9, "`--`"),
        (b" <?xml version='1.0'?><a/>", 1, 2, "very start"),
        (b"<a/><!DOCTYPE a>", 1, 5, "DOCTYPE"),
        (b"<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a>&e;</a>", 2, 4, "itself"),
        (b"<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</a>", 2, 4, "never closed"),
    ];
    for &(document, line, column, cause) in cases {
        let shown = document.escape_ascii();
        let flaw = check_well_formed(document).unwrap().unwrap_or_else(|| panic!("{shown} passed"));
        assert_eq!((flaw.line, flaw.column), (line, column), "{shown}: {flaw:?}");
        assert!(flaw.cause.contains(cause), "{shown}: {flaw:?}");
    }
}

#[test]
fn positions_hold_across_chunks() {
    let document = format!("<a>\n{}<b>日本&</b></a>", "<b c='é'>日本語&amp;</b>\r\n".repeat(70_000));
    let flaw = check_well_formed(document.as_bytes()).unwrap().unwrap();
    assert_eq!((flaw.line, flaw.column), (70_002, 6));
}

#[test]
fn nested_entities_are_checked_once_each() {
    let levels: String = (1..40).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n - 1)).collect();
    let document = format!("<!DOCTYPE a [<!ENTITY e0 'x'>{levels}]><a b='&e39;'>&e39;</a>");
    assert_eq!(check_well_formed(document.as_bytes()).unwrap(), None);
}
