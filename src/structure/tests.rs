//! What cannot be seen through an archive. The parser hands a syntax at least a megabyte at a time,
//! so only here do small inputs arrive in pieces.

use super::builder::Builder;
use super::json::Json;
use super::parser::Parser;
use super::shape::Shape;
use super::syntax::{Pause, Syntax, Unparsed};
use super::tags::Tags;
use super::template::Placement;
use crate::entry::{Entry, EntryKind};
use crate::testing::{Rng, cases};

/// For each segment: its events with their shapes, and where its values lie.
type Segments = Vec<(Vec<(Placement, Shape)>, Vec<(u32, u32)>)>;

fn parse(syntax: &mut dyn Syntax, text: &[u8], piece: usize) -> Segments {
    let mut builder = Builder::new(700);
    let mut parsed = Vec::new();
    syntax.start_file(b"", text);
    for end in (piece..text.len()).step_by(piece).chain([text.len()]) {
        let input = |from: u64| Unparsed {
            text: &text[from as usize..end],
            complete: end == text.len(),
            longest: 1024,
        };
        while let Pause::Full = syntax.read(input(builder.offset), &mut builder) {
            parsed.push(builder.take());
        }
    }
    assert_eq!(builder.offset, text.len() as u64);
    parsed.push(builder.take());
    let mut segments = Vec::new();
    for segment in parsed {
        let placements = segment.events.iter().map(|&event| segment.placements[event as usize]);
        let events = placements.map(|placement| (placement, segment.shapes[placement.shape.index()].clone()));
        segments
            .push((events.collect(), segment.values.iter().map(|span| (span.start, span.length)).collect()));
    }
    segments
}

fn soup(rng: &mut Rng, start: &str, pieces: &[&str]) -> Vec<u8> {
    let mut text = String::from(start);
    for _ in 0..rng.below(400) {
        let times = if rng.below(60) == 0 { 400 } else { 1 };
        text += &rng.pick(pieces).repeat(times);
    }
    text.into_bytes()
}

#[test]
fn markup_does_not_depend_on_how_it_arrives() {
    let pieces = "<DOC>|</DOC>|<K>|<html>|</html>|<!DOCTYPE html>|<?xml version='1.0'?>|<p a='|'>|<p>|</p>|<!--|-->|--!>|\
        <script>|</script>|<?a|?>|>|<![CDATA[|]]>|oak |\n| |&eacute|é|begin 644 a\n#<?A!\n|#<!--\n|\
        \r\n\r\nWARC/1.0\r\nContent-Length: 3\r\n\r\n";
    let pieces = Vec::from_iter(pieces.split('|'));
    cases(150, |rng| {
        let start = rng.pick(&["<DOC>", "x<DOC>", "<html>", "WARC/1.0\nWARC-Type: a\n\n"]);
        let text = soup(rng, start, &pieces);
        let pieces = parse(&mut Tags::new(), &text, 1 + rng.below(90));
        assert!(pieces == parse(&mut Tags::new(), &text, usize::MAX), "{}", text.escape_ascii());
    });
}

#[test]
fn json_does_not_depend_on_how_it_arrives() {
    let pieces = r#"{"a":|{"a":1}|[|]|}|"|"b"|:|,| |1|-2.5e|null|tru|\|\u00e9|\ud83d|//|/*|*/|é|x"#;
    let pieces = Vec::from_iter(pieces.split('|').chain(["\n", "\r\n", "\u{feff}"]));
    cases(150, |rng| {
        let start = rng.pick(&["", "{\"k\":", "[[[[[["]);
        let mut text = soup(rng, start, &pieces);
        // At a line's end the lexer waits for far more than this.
        if rng.below(2) == 0 {
            text.retain(|&byte| byte != b'\n');
        }
        let pieces = parse(&mut Json::new(), &text, 1 + rng.below(90));
        assert!(pieces == parse(&mut Json::new(), &text, usize::MAX), "{}", text.escape_ascii());
    });
}

#[test]
fn only_files_that_need_more_than_xmls_rules_are_untidy() {
    let files: [(&[u8], bool); 10] = [
        (b"<?xml version='1.0'?><!-- one --><a b='c'>caf\xc3\xa9 <script>1</script></a>\n", false),
        (b"<a><b>never closed</a>", true),
        (b"\xff\xfe<\0a\0/\0>\0", false),
        (b"<?xml version='1.0' encoding='latin1'?><a>caf\xe9</a>", true),
        (b"text with no markup", false),
        (b"<!DOCTYPE html><html><p>&copy</p></html>", true),
        (b"{\"a\": \"<b>\"}", false),
        (b"<a><?open></a>", true),
        (b"<a>left open", true),
        (b"<a/>", false),
    ];
    // One parser takes them all, so that nothing may carry over.
    let mut parser = Parser::new(1 << 20);
    for (bytes, _) in files {
        parser.start(&Entry::new("", EntryKind::File));
        assert_eq!(parser.push(bytes), bytes.len());
    }
    parser.finish();
    let untidy: Vec<bool> = parser.ready[0].parts.iter().map(|part| part.untidy).collect();
    assert_eq!(untidy, files.map(|(_, untidy)| untidy));
}
