//! Pages, documents and uuencoded files inside SGML records and crawls.

use std::fmt::Write;

use tagzip::Level;

use crate::random::{Random, cases};
use crate::support::*;

fn page(random: &mut Random, title: &str) -> String {
    let start = random.pick(&["<!DOCTYPE html><html>", "<HTML>", "<html lang=en>", "<!doctype html>"]);
    let mut page = format!("{start}<title>{title}</title>");
    for _ in 0..random.below(12) {
        page += random.pick(&[
            "<p>oak &amp ash",
            "<br>",
            "<ul><li>1<li>2</ul>",
            "<!-- <DOCNO>0</DOCNO> -->",
            "<script>if (a<b) c = '<title>no</title>'</script>",
            "<a href=\"?a=1&b=2\" title='x > y'>link</a>",
            "<svg><text>1</text></svg>",
            "<?php echo 1 ?>",
            "<table><tr><td>1<td>2",
            "</div>",
            "\n",
        ]);
    }
    let cut_off = ["<!-- open", "<script>a<b", "<a href=\"x", "<?php", "<![CDATA[", "<textarea>", "<", "<b"];
    page + if random.one_in(2) { "</html>" } else { random.pick(&cut_off) }
}

fn uuencoded(random: &mut Random) -> String {
    let mut block = String::from("begin 644 scan.jpg\n");
    let (zero, trim) = (random.pick(&[' ', '`']), random.one_in(2));
    let lines = random.pick(&[0, 1, 3, 60]);
    for count in std::iter::repeat_n(45, lines).chain([random.pick(&[1, 14, 28, 44])]) {
        let mut line = String::from(char::from(32 + count));
        while line.len() < 1 + usize::from(count).div_ceil(3) * 4 {
            let any = char::from(33 + random.below(63) as u8).to_string();
            line += random.pick(&["<?A", "<!--", "<B>", "<![CDATA[", &zero.to_string(), &any, &any, &any]);
        }
        line.truncate(1 + usize::from(count).div_ceil(3) * 4);
        writeln!(block, "{}", if trim { line.trim_end() } else { &line }).unwrap();
    }
    block + "`\nend"
}

#[test]
fn every_record_is_found_whatever_it_wraps() {
    cases(12, |random| {
        let (mut source, mut titles, mut blocks) = (String::new(), Vec::new(), Vec::new());
        let numbers: Vec<String> = (1..=2 + random.below(8)).map(|number| number.to_string()).collect();
        for number in &numbers {
            let content = match random.below(4) {
                0 if !titles.is_empty() => {
                    blocks.push(format!("\n{}\n", uuencoded(random)));
                    blocks[blocks.len() - 1].trim().to_owned()
                }
                1 if !titles.is_empty() => {
                    "<?xml version='1.0'?><r><DOCNO>x</DOCNO><link>a<b/></link></r>".into()
                }
                _ => {
                    titles.push(number.clone());
                    page(random, number)
                }
            };
            let kind = if content.starts_with("begin") { "scan" } else { "text" };
            write!(source, "<DOC>\n<DOCNO> {number}\n<KIND>{kind}\n<TEXT>\n{content}\n</TEXT>\n</DOC>\n")
                .unwrap();
        }
        let archives = variants(random.pick(&["", "a.sgml", "a.htm"]), &source);
        assert_eq!(texts(&archives, &extract("/DOC/DOCNO")), numbers, "{source}");
        assert_eq!(texts(&archives, &extract("/DOC/TEXT//title")), titles, "{source}");
        assert_eq!(texts(&archives, &extract("/DOC[KIND = 'scan']/TEXT")), blocks, "{source}");
        assert_eq!(texts(&archives, &extract("r/link/b")).len(), numbers.len() - titles.len() - blocks.len());
    });
}

fn record(media_type: &str, body: &str) -> String {
    let http =
        format!("HTTP/1.1 200 OK\r\nLink: <https://a.example/>\r\nContent-Type: {media_type}\r\n\r\n{body}");
    format!(
        "WARC/1.0\r\nWARC-Record-ID: <urn:uuid:1-2>\r\nContent-Length: {}\r\n\r\n{http}\r\n\r\n",
        http.len()
    )
}

#[test]
fn a_crawl_of_100_000_records_has_as_many_titles() {
    let pages = ["<html><title>a</title><p>b</html>", "<title>a</title><div><div><!-- cut"];
    let crawl = pages.map(|page| record("text/html", page)).concat().repeat(50_000);
    let archive = open(collect(&[("a.warc".into(), crawl.into_bytes())], &options(Level::Fast, 4 << 20)));
    assert_eq!(archive.count(&extract("/title | /html/title")).unwrap(), 100_000);
    assert_eq!(archive.count(&extract("/*")).unwrap(), 150_000);
}

#[test]
fn only_the_markup_of_a_crawl_has_tags() {
    let quoting = format!("<html><pre>{}</pre><p>1</html>", record("a/b", ""));
    let crawl = record("text/javascript", "a = '<p>0</p>'") + &record("text/html", &quoting);
    let archives =
        variants("", crawl + &record("application/rss+xml", "<?xml version='1.0'?><link>2</link>"));
    assert_eq!(paths(&archives, &extract("/*")), ["/html", "/link"]);
    assert_eq!(texts(&archives, &extract("p | link")), ["1", "2"]);
}

#[test]
fn the_wrapper_keeps_its_rules_after_a_page() {
    let source = "<DOC><HTML><P>1<P>2</HTML><script>a<b</script><TITLE>x\n<DATE>y\n</DOC>";
    let wanted = ["/DOC/html", "/DOC/script", "/DOC/TITLE", "/DOC/DATE"];
    assert_eq!(paths(&variants("", source), &extract("/DOC/*")), wanted);
}

#[test]
fn well_formed_xml_keeps_its_tree_whatever_it_resembles() {
    let source =
        "<d><html><title><B>&#146;</B></title><?a 1 > <i/> ?></html>\nbegin 644 a\n#<C/>\n`\nend\n</d>";
    let archives = variants("", source);
    assert_eq!(
        paths(&archives, &extract("*")),
        ["/d", "/d/html", "/d/html/title", "/d/html/title/B", "/d/C"]
    );
    assert_eq!(texts(&archives, &extract("title")), ["\u{92}"]);
}

#[test]
fn instructions_and_comments_end_as_html_and_sgml_say() {
    let page = "<p>1<?xml:a b />2<!-->3<!--->4<!-- a --!>5<!-- -- > -->6<!-- open <p>7";
    assert_eq!(texts(&variants("a.html", page), &extract("p")), ["123456"]);
    assert_eq!(texts(&variants("", "<d><p>1<?Pub a>2</p><p>3</p></d>"), &extract("p")), ["12", "3"]);
}

#[test]
fn an_element_that_is_never_closed_has_no_white_space_at_its_ends() {
    let long = "a ".repeat(900) + "b";
    let blank = " ".repeat(3000);
    let source = format!("<d><k> x <!-- c --> y <!-- c -->\r\n<k>\n<k>{blank}{long}{blank}<e n='1'/></d>");
    let archives = variants("", &source);
    assert_eq!(texts(&archives, &extract("k")), ["x  y", "", &long]);
    assert_eq!(texts(&archives, &extract("d[k = 'x  y']/e/@n")), ["1"]);
    assert_eq!(texts(&archives, &extract("d")), [format!(" x  y \n\n{blank}{long}{blank}")]);
}

#[test]
fn words_are_found_through_the_references_of_html() {
    let archives =
        variants("a.html", "<p>c&#x9C;ur caf&eacute au&nbsplait<a title='&Eacutet&eacute &eacute'></a>");
    for word in ["cœur", "café", "lait", "é", "Eacuteté"] {
        assert_eq!(texts(&archives, &search(word)).len(), 1, "{word}");
    }
    assert!(texts(&archives, &search("eacute")).is_empty());
}
