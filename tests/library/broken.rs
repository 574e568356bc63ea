//! Broken markup and HTML: the tree that is read, which no segment size changes.

use tagzip::{Format, Level, Output, Pattern, Query};

use crate::generate::soup::{mangled, soup};
use crate::random::cases;
use crate::support::*;

/// Each element's path and text.
#[track_caller]
fn tree(name: &str, source: &str) -> Vec<String> {
    let found = agreed(&variants(name, source), &extract("*"));
    found
        .into_iter()
        .map(|found| format!("{}={}", found.location.unwrap().path, found.text.unwrap()))
        .collect()
}

#[test]
fn what_is_not_markup_is_text() {
    assert_eq!(tree("", "<p>1 < 2 & 3 <> 4 <5></p>"), ["/p=1 < 2 & 3 <> 4 <5>"]);
    assert_eq!(tree("", "<p>&unknown; &#xZ; &#0; &amp</p>"), ["/p=&unknown; &#xZ; &#0; &amp"]);
    assert!(tree("", "no markup at all").is_empty());
}

#[test]
fn a_section_without_its_terminator_is_text() {
    for opener in ["<!--", "<![CDATA[", "<?note"] {
        assert_eq!(
            tree("", &format!("<d>{opener} x<p>y</p></d>")),
            [format!("/d={opener} xy"), "/d/p=y".into()]
        );
    }
}

#[test]
fn an_end_tag_closes_whatever_is_open_inside() {
    assert_eq!(tree("", "<d><i>1</i><b><i>2</b>3</d>"), ["/d=123", "/d/i=1", "/d/b=2", "/d/b/i=2"]);
}

#[test]
fn an_end_tag_without_an_element_closes_nothing() {
    assert_eq!(tree("", "</x><d><p>1</x>2</p></d></d>"), ["/d=12", "/d/p=12"]);
}

#[test]
fn a_name_that_is_never_closed_holds_the_text_up_to_the_next_tag() {
    let source = "<doc><title>Tides<date>May<body>High <b>water</b></body></doc>";
    let wanted = [
        "/doc=TidesMayHigh water",
        "/doc/title=Tides",
        "/doc/date=May",
        "/doc/body=High water",
        "/doc/body/b=water",
    ];
    assert_eq!(tree("", source), wanted);
}

#[test]
fn the_end_of_a_file_closes_what_is_open() {
    let files = [("cut.xml".into(), b"<d><p>1</p><p>2".into()), ("next.xml".into(), b"<d>3</d>".into())];
    let archives = [1, WHOLE].map(|size| open(collect(&files, &modelled(Level::Fast, size))));
    assert_eq!(texts(&archives, &extract("/d")), ["12", "3"]);
    assert!(texts(&archives, &search("2 3")).is_empty());
}

#[test]
fn attributes_need_no_quotes_or_values() {
    let archives = variants("", "<d a=1 b c = 'x>y' a=\"2\"/>");
    assert_eq!(texts(&archives, &extract("@*")), ["1", "", "x>y", "2"]);
}

#[test]
fn html_has_void_elements_and_implied_ends() {
    let wanted = ["/ul=123", "/ul/li=12", "/ul/li/br=", "/ul/li=3", "/p=4", "/p=5"];
    assert_eq!(tree("page.html", "<ul><li>1<br>2<li>3</ul><p>4<p>5"), wanted);
}

#[test]
fn well_nested_html_keeps_the_tree_of_xml() {
    assert_eq!(tree("page.html", "<p>1<p>2</p><br>3</br></p>"), ["/p=123", "/p/p=2", "/p/br=3"]);
}

#[test]
fn html_has_raw_text_and_names_without_case() {
    let archives =
        variants("", "<!DOCTYPE html><HTML><Script>a<b && '<p>&amp;'</SCRIPT><P Class=x>1</p></html>");
    assert_eq!(texts(&archives, &extract("script")), ["a<b && '<p>&amp;'"]);
    assert_eq!(texts(&archives, &extract("/html/P[@class = 'x']")), ["1"]);
    assert!(texts(&variants("", "<d><P/></d>"), &extract("p")).is_empty());
}

#[test]
fn no_segment_size_or_shortcut_changes_an_answer() {
    cases(25, |random| {
        let bytes = if random.one_in(3) { mangled(random) } else { soup(random) };
        let archives = variants(random.pick(&["a.xml", "a.html"]), &bytes);
        for xpath in ["* | @* | text()", "*[last()]", "a/*[2]", "text()/..", "*[count(.//*) = 1]"] {
            agreed(&archives, &extract(xpath));
        }
        // `not(not(…))` hides a predicate from the columns, so every node is tested.
        for (name, test) in
            [("a", ". = 'oak'"), ("b", "contains(., 'ak')"), ("*", "b = 17"), ("p", "text() = 'oak'")]
        {
            let [quick, slow] = [format!("{name}[{test}]"), format!("{name}[not(not({test}))]")];
            assert_eq!(agreed(&archives, &extract(&quick)), agreed(&archives, &extract(&slow)), "{quick}");
        }
        for query in [
            search("oak"),
            search("o ak"),
            search("東"),
            Query::search(Pattern::regex(&["o.k"], false).unwrap()),
        ] {
            agreed(&archives, &query);
            agreed(&archives, &query.clone().show("a").unwrap());
            let slow = query.clone().within("(b)[.]").unwrap();
            assert_eq!(agreed(&archives, &query.within("b").unwrap()), agreed(&archives, &slow));
        }
        let mut alone = Vec::new();
        archives[0].print(&extract("/* | @*"), &Output::new(Format::Standalone), &mut alone).unwrap();
        let flaw = tagzip::check_well_formed(&alone[..]).unwrap();
        assert!(flaw.is_none(), "{flaw:?} in {}", alone.escape_ascii());
    });
}

#[test]
fn the_look_ahead_ends_at_the_same_tag_whatever_the_segment_size() {
    // The evidence is the end tag, just out of reach. Where the text before it is cut must not matter.
    let source = format!("<d><br>1<p/>{}</d>", "x ".repeat((8 << 20) + 20_000));
    let files = [(String::new(), source.into_bytes())];
    let archives = [130_000, WHOLE].map(|size| open(collect(&files, &options(Level::Fast, size))));
    assert_eq!(paths(&archives, &extract("p")), ["/d/br/p"]);
}
