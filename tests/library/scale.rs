//! Shapes on which quadratic work would take many minutes. Nothing is timed: a fault shows as a hang.

use tagzip::{Archive, Level, compress};

use crate::support::*;

const MANY: usize = 100_000;

fn archive(source: &str) -> Archive {
    open(compress(source.as_bytes(), &modelled(Level::Fast, WHOLE)).unwrap())
}

#[test]
fn siblings_share_what_they_ask_of_their_parent_or_the_root() {
    let items: String = (0..MANY).map(|id| format!("<a id='{id}' to='{}'/>", id * 4)).collect();
    let archive = archive(&format!("<d>{items}<b>oak</b></d>"));
    for (xpath, count) in [
        ("a[../b]", MANY),
        ("a[../b = 'oak']", MANY),
        ("a[contains(../b, 'ash')]", 0),
        ("a[count(../a) > 1]", MANY),
        ("a[//a/@id = 'none']", 0),
        ("a[@to = //a/@id]", MANY / 4),
        ("a[@to <= //a/@id]", MANY / 4),
    ] {
        assert_eq!(archive.count(&extract(xpath)).unwrap(), count as u64, "{xpath}");
    }
}

#[test]
fn a_search_does_not_climb_from_each_hit_to_the_root() {
    let archive = archive(&format!("<d>{}{}</d>", "<a>oak ".repeat(MANY), "</a>".repeat(MANY)));
    assert_eq!(archive.count(&search("oak")).unwrap(), MANY as u64);
    assert_eq!(archive.count(&search("oak").show("d").unwrap()).unwrap(), 1);
}

#[test]
fn a_phrase_spans_any_number_of_blank_entities() {
    let archive =
        archive(&format!("<!DOCTYPE d [<!ENTITY s ' '>]><d>sea{}holly</d>", "<b>&s;</b>".repeat(MANY)));
    assert_eq!(paths(&[archive], &search("sea holly")), ["/d"]);
}

#[test]
fn a_tag_may_have_very_many_attributes() {
    let attributes: String = (0..MANY).map(|number| format!(" a{number}='v{number}'")).collect();
    let archive = archive(&format!("<d{attributes}/>"));
    for xpath in
        ["@*[1]", "@*[last()]", "@*[position() = last()]", "@*[70000][. = 'v69999']", "@*[not(. != 'v99')]"]
    {
        assert_eq!(archive.count(&extract(xpath)).unwrap(), 1, "{xpath}");
    }
}

#[test]
fn markup_that_never_ends_is_scanned_once() {
    for opener in
        ["<a ", "<a b=\"", "<a b='<a b=\"", "<!--", "<![CDATA[", "<?a ", "<!a ", "<!DOCTYPE a [<!--", "&"]
    {
        assert_eq!(
            archive(&format!("<d>{}", opener.repeat(MANY))).count(&extract("d")).unwrap(),
            1,
            "{opener}"
        );
    }
}

#[test]
fn steps_along_siblings_are_linear() {
    let archive = archive(&format!("<d><h/>{}<x k='1'/><x k='2'/></d>", "<a/>".repeat(MANY)));
    for (xpath, count) in [
        ("a/following-sibling::a[1]", MANY - 1),
        ("a/following-sibling::x[1]", 1),
        ("a/following-sibling::*[@k = 2][1]", 1),
        ("a[following-sibling::x[2]]", MANY),
        ("a[preceding-sibling::h[1]]", MANY),
        ("a[preceding::x or following::h]", 0),
        ("a/following-sibling::a", MANY - 1),
        ("a/preceding-sibling::a", MANY - 1),
        ("a/following::a/preceding::*/ancestor::*", 1),
    ] {
        assert_eq!(archive.count(&extract(xpath)).unwrap(), count as u64, "{xpath}");
    }
}
