//! Single answers, each worked out by hand.

use tagzip::{Pattern, Query};

use crate::support::*;

#[test]
fn a_search_gives_each_innermost_holder_once() {
    assert_eq!(paths(&variants("", "<p>oil <b>oil</b> oil</p>"), &search("oil")), ["/p", "/p/b"]);
}

#[test]
fn a_tag_may_end_a_word_but_a_comment_or_cdata_does_not() {
    let archives =
        variants("", "<d><p><b>h</b>olly</p> <q>sea<!-- -->hol<![CDATA[ly]]></q> <r>sea<i/>holly</r></d>");
    assert_eq!(paths(&archives, &search("holly")), ["/d/p", "/d/r"]);
    assert_eq!(paths(&archives, &search("seaholly")), ["/d/q", "/d/r"]);
}

#[test]
fn an_entity_that_stands_for_nothing_is_no_text_node() {
    let archives =
        variants("", "<!DOCTYPE d [<!ENTITY no ''>]><d>&no;<p>&no;</p>&no;<![CDATA[oak]]>&no;</d>");
    assert_eq!(texts(&archives, &extract("text()")), ["oak"]);
    assert_eq!(paths(&archives, &extract("*[not(text())]")), ["/d/p"]);
}

#[test]
fn both_spellings_of_an_empty_element_hold_an_empty_match() {
    let query = Query::search(Pattern::regex(&["^$"], false).unwrap());
    assert_eq!(paths(&variants("", "<d><p><b/></p><p><b></b></p>oak</d>"), &query), ["/d/p/b", "/d/p/b"]);
}

#[test]
fn a_word_is_found_however_it_is_spelled() {
    let source = b"<!DOCTYPE d [<!ENTITY copy '\xe9t\xe9'>]><d><p>\xe9t\xe9</p><p>\xc3\xa9t&eacute;</p>\
        <p>&#xE9;t&#233;</p><p>&copy;</p><q>&fjlig;ord &#55360;&#56331;</q></d>";
    let archives = variants("", source);
    for query in [search("été"), search("été").within("p").unwrap(), extract("p[. = 'été']")] {
        assert_eq!(texts(&archives, &query), ["été"; 4]);
    }
    for word in ["fjord", "\u{2000b}"] {
        assert_eq!(paths(&archives, &search(word)), ["/d/q"]);
    }
}

#[test]
fn a_long_text_is_never_cut_inside_a_reference_or_a_line_end() {
    for (written, meant) in
        [("&#55357;&#56832;", "😀"), ("&#55357;&#56832;&lt;", "😀<"), ("\r\n", "\n"), ("東", "東")]
    {
        for padding in 0..written.len() {
            let start = "x".repeat(padding);
            let archives = variants("", format!("<d>{start}{}</d>", written.repeat(3000 / written.len())));
            assert_eq!(texts(&archives, &extract("text()")), [start + &meant.repeat(3000 / written.len())]);
        }
    }
}

#[test]
fn a_text_node_starts_at_its_first_character() {
    let found = agreed(&variants("", "<d>oak<!---->&lt;<b/><![CDATA[ash]]></d>"), &extract("text()"));
    assert_eq!(Vec::from_iter(found.into_iter().map(|found| found.location.unwrap().offset)), [3, 13, 30]);
}

#[test]
fn html_entities_of_every_length_are_decoded() {
    let archives = variants("", "<p>&alpha; &Scaron;&zhcy; &Afr; &rsquo; oak&nvlt; &nbsp &ALPHA;</p>");
    assert_eq!(texts(&archives, &extract("p")), ["α Šж 𝔄 ’ oak<\u{20d2} &nbsp &ALPHA;"]);
    for word in ["α", "Šж", "oak"] {
        assert_eq!(paths(&archives, &search(word)), ["/p"]);
    }
}
