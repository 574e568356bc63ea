//! Corners of XPath, each worked out from the specification.

use tagzip::{Archive, Error, Field, FieldType, Format, Output, Query, Value, Variables};

use crate::support::*;

const DOCUMENT: &str = "<?xml version='1.0'?><?style a='b'?><!--top-->\
    <r xmlns='urn:d' xmlns:p='urn:p' xml:lang='en-GB'><a id='x' p:k='1'>1</a><!-- in -->\
    <p:b xml:id='y' xmlns=''>2<c xml:lang='de'>3</c></p:b><?go  far\r\naway?><a to='y x'>+4e0</a></r>";

#[track_caller]
fn assert_values(archives: &[Archive], cases: &[(&str, &str)]) {
    for (xpath, wanted) in cases {
        for archive in archives {
            assert_eq!(archive.value(&extract(xpath)).unwrap().to_string(), *wanted, "{xpath}");
        }
    }
}

#[test]
fn numbers_and_strings() {
    assert_values(
        &variants("", "<r/>")[..1],
        &[
            ("1 div 0", "Infinity"),
            ("-1 div 0", "-Infinity"),
            ("0 div 0", "NaN"),
            ("-0", "0"),
            ("1 div round(-0.2)", "-Infinity"),
            ("round(2.5) + round(-2.5)", "1"),
            ("round(0.49999999999999994)", "0"),
            ("round(1 div 0)", "Infinity"),
            ("-5 mod 2", "-1"),
            ("5 mod -2", "1"),
            ("1e21 * 10", "10000000000000000000000"),
            ("1 div 8e6", "0.000000125"),
            ("2 + 3 * 4 - -1", "15"),
            ("3 > 2 > 1", "false"),
            ("number(' +1.5e1 ') + number('.5') + number('5.')", "20.5"),
            ("concat(number('inf'), number('1e'), number(''), number('0x1'))", "NaNNaNNaNNaN"),
            ("substring('12345', 1.5, 2.6)", "234"),
            ("substring('12345', 0, 3)", "12"),
            ("substring('12345', 0 div 0, 3)", ""),
            ("substring('12345', -42, 1 div 0)", "12345"),
            ("substring('12345', -1 div 0, 1 div 0)", ""),
            ("substring('12345', -1 div 0)", "12345"),
            ("substring('🌱é🌱', 2, 1)", "é"),
            ("concat(substring-before('abc', ''), '|', substring-after('abc', ''))", "|abc"),
            ("translate('--aaa--', 'abca-', 'ABC')", "AAA"),
            ("upper-case('straße')", "STRASSE"),
            ("matches('Sea holly', '^sea \\s h #x', 'ix')", "false"),
            ("matches('Sea holly', '^sea \\s h', 'ix')", "true"),
            ("matches('a.c', concat('a', '.'), 'q') and not(matches('abc', 'a.', 'q'))", "true"),
            ("true() = 'false' and 1 = '1.0' and '1' != '1.0'", "true"),
            ("'apple' < 'banana' and '9' < '10' and not(1 < 'a')", "true"),
        ],
    );
}

#[test]
fn nodes_of_every_kind() {
    assert_values(
        &variants("f.xml", DOCUMENT),
        &[
            ("count(/node())", "3"),
            ("string-join(//comment(), '|')", "top| in "),
            ("string-join(//processing-instruction(), '|')", "a='b'|far\naway"),
            ("name(//processing-instruction()[. != \"a='b'\"])", "go"),
            ("string-join(//c/namespace::*, ' ')", "urn:p http://www.w3.org/XML/1998/namespace"),
            ("count(/r/namespace::*) + count(/r/@*)", "4"),
            ("name(/r/namespace::p/..)", "r"),
            (
                "concat(namespace-uri(/r), namespace-uri(//b), namespace-uri(//c), namespace-uri(//@id))",
                "urn:durn:p",
            ),
            ("concat(name(//@k), local-name(//@k), namespace-uri(//@k))", "p:kkurn:p"),
            ("count(//*[lang('EN')]) * 10 + count(//*[lang('en-')])", "40"),
            ("string-join(id('y x'), ',')", "1,23"),
            ("string-join(id(//@to), ',')", "1,23"),
            ("name(//c/ancestor::*[1])", "p:b"),
            ("name((//c/ancestor::*)[1])", "r"),
            ("string(//c/preceding::node()[2])", " in "),
            ("count(//@k/following::text()) + count(//@k/preceding::*)", "4"),
            ("count(//@k/following-sibling::node())", "0"),
            ("sum(//a | //c)", "8"),
            ("concat(file(//c), type(//comment()))", "f.xmlcomment"),
            ("count(//*[. >= '2']) * 10 + count(//*[. < '2x'])", "34"),
        ],
    );
}

#[test]
fn comments_and_instructions_print_as_written() {
    let found = agreed(&variants("", DOCUMENT), &extract("/r/comment() | /r/processing-instruction()"));
    let sources = Vec::from_iter(found.into_iter().map(|found| found.source.unwrap()));
    assert_eq!(sources, ["<!-- in -->", "<?go  far\r\naway?>"]);
}

#[test]
fn fields_have_the_types_of_their_expressions() {
    let fields =
        [("n", "count(a)"), ("nan", "number(z)"), ("b", "a = 1"), ("s", "name(z)"), ("z", "z"), ("l[]", "a")];
    let query = fields.iter().fold(extract("r"), |query, (name, xpath)| query.field(name, xpath).unwrap());
    use FieldType::{Boolean, List, Number, Text};
    assert_eq!(
        Vec::from_iter(query.fields().map(|(_, holds)| holds)),
        [Number, Number, Boolean, Text, Text, List]
    );
    let archives = variants("", DOCUMENT);
    assert_eq!(
        agreed(&archives, &query)[0].fields[..3],
        [Field::Number(Some(2.0)), Field::Number(None), Field::Boolean(true)]
    );
    let mut out = Vec::new();
    archives[0].print(&query, &Output::new(Format::Fields), &mut out).unwrap();
    assert_eq!(
        String::from_utf8(out).unwrap(),
        "{\"n\":2,\"nan\":null,\"b\":true,\"s\":\"\",\"z\":null,\"l\":[\"1\",\"+4e0\"]}\n"
    );
    assert!(extract("r").field("n[]", "count(a)").is_err());
}

#[test]
fn a_value_is_not_nodes() {
    let archives = variants("", DOCUMENT);
    let value = extract("count(a)");
    assert_eq!(archives[0].value(&value).unwrap(), Value::Number(2.0));
    assert_eq!(texts(&archives, &value), ["2"]);
    assert!(matches!(archives[0].count(&value), Err(Error::Query(_))));
    assert!(matches!(archives[0].value(&extract("a")), Err(Error::Query(_))));
    assert!(value.field("f", ".").is_err() && search("oak").within("1").is_err());
}

#[test]
fn a_variable_is_only_ever_text() {
    let archives = variants("", "<r><a>' or \"1\"='1</a><a>2</a></r>");
    let mut variables = Variables::default();
    variables.set("text", "' or \"1\"='1");
    variables.set("two", "2");
    let query = |xpath| Query::extract_with(xpath, &variables).unwrap();
    assert_eq!(texts(&archives, &query("a[. = $text]")), ["' or \"1\"='1"]);
    assert_eq!(texts(&archives, &query("a[number($two)]")), ["2"]);
    assert_eq!(texts(&archives, &query("a[$two]")).len(), 2);
}

#[test]
fn any_row_of_tokens_is_refused_or_has_one_answer() {
    let tokens = "a a c * * @* @id / / // . .. [ [ ] ] ( ) ) , | = < != - 1 2 1e '1' 'x' \" $v :: p:* é last() \
        position() text() node() comment() count( not( id( name( sum( substring( matches( self:: ancestor:: \
        following:: preceding-sibling:: namespace:: [1] [last()]";
    let tokens = Vec::from_iter(tokens.split(' ').chain([" and ", " or ", " div "]));
    let archives = variants("", DOCUMENT);
    let mut answered = 0;
    crate::random::cases(10, |random| {
        for _ in 0..2000 {
            let xpath = random.several(1, 7, |random| random.pick(&tokens)).concat();
            let Ok(query) = Query::extract(&xpath) else { continue };
            assert!(!query.explain().is_empty());
            let plain = matches(&archives[3], &query.clone().without_planner()).ok();
            assert_eq!(matches(&archives[1], &query).ok(), plain, "{xpath}");
            answered += 1;
        }
    });
    assert!(answered > 50, "only {answered} were XPath");
}
