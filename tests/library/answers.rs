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
