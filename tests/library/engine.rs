//! The engine, with its planner and without, against the naive evaluator, for generated documents and queries.

use quick_xml::NsReader;
use quick_xml::events::Event;
use quick_xml::name::ResolveResult;
use tagzip::{Archive, Format, Level, Match, Output, Query, Variables};

use crate::generate::queries::{formula, question};
use crate::generate::{documents::document, records::records, soup::tangle};
use crate::naive::dom::{Dom, Kind, ROOT};
use crate::naive::query::Question;
use crate::naive::xpath::Evaluator;
use crate::random::{Random, cases};
use crate::support::{File, WHOLE, any_options, collect, extract, matches, modelled, open, reading};

fn printed(archive: &Archive, query: &Query, format: Format) -> String {
    let mut out = Vec::new();
    archive.print(query, &Output::new(format), &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn check_match(found: &Match, dom: &Dom, node: usize, question: &Question, about: &str) {
    let (location, wanted) = (found.location.as_ref().unwrap(), &dom.nodes[node]);
    assert_eq!(location.path, dom.path(node), "{about}");
    if node != ROOT {
        assert_eq!(location.file, wanted.file, "{about}");
    }
    // A text node that starts with CDATA or an empty entity has no one first byte.
    if wanted.kind != Kind::Text {
        assert_eq!(location.offset, wanted.offset as u64, "{about}");
    }
    assert_eq!(found.text.as_deref(), Some(dom.text(node)), "{about}");
    assert_eq!(found.source, Some(dom.source(node)), "{about}");
    assert_eq!(found.fields, question.fields_of(dom, node), "{about}");
}

fn check_standalone(output: String, dom: &Dom, nodes: &[usize], about: &str) {
    let mut reader = NsReader::from_str(&output);
    while let (namespace, event) = reader.read_resolved_event().unwrap()
        && event != Event::Eof
    {
        assert!(!matches!(namespace, ResolveResult::Unknown(_)), "{about}");
    }
    assert!(!output.contains("urn:undeclared"), "{about}");
    assert!(tagzip::check_well_formed(output.as_bytes()).unwrap().is_none(), "{about}");
    let alone = Dom::new(&[(String::new(), output.into_bytes())]);
    let results = alone.below(alone.nodes[ROOT].inside[0], Kind::Element);
    let wanted =
        nodes.iter().flat_map(|&node| if node == ROOT { dom.below(ROOT, Kind::Element) } else { vec![node] });
    let wanted: Vec<&str> = wanted.map(|node| dom.text(node)).collect();
    assert_eq!(Vec::from_iter(results.into_iter().map(|node| alone.text(node))), wanted, "{about}");
}

/// Asks a random question, and returns whether it had an answer.
fn check(random: &mut Random, archive: &Archive, dom: &Dom, glob: Option<&str>, setting: &str) -> bool {
    let question = question(random, dom);
    let about = format!("{question}, files {glob:?}\n{setting}");
    let query = question.query().unwrap_or_else(|error| panic!("{error}\n{about}"));
    let query = glob.into_iter().fold(query, |query, glob| query.files(glob).unwrap());
    let found = matches(archive, &query).unwrap_or_else(|error| panic!("{error}\n{about}"));
    let nodes = question.answer(dom);
    for (found, &node) in found.iter().zip(&nodes) {
        check_match(found, dom, node, &question, &about);
    }
    let extra = found.get(nodes.len());
    let missing = nodes.get(found.len()).map(|&node| (dom.path(node), dom.nodes[node].offset));
    assert!(found.len() == nodes.len(), "extra {extra:?}, missing {missing:?}: {about}");
    let lines =
        |line: &dyn Fn(usize) -> String| nodes.iter().map(|&node| line(node) + "\n").collect::<String>();
    match random.below(12) {
        0 => assert_eq!(archive.count(&query).unwrap(), nodes.len() as u64, "{about}"),
        1 => assert_eq!(printed(archive, &query, Format::Source), lines(&|node| dom.source(node)), "{about}"),
        2 => assert_eq!(
            printed(archive, &query, Format::Text),
            lines(&|node| dom.text(node).into()),
            "{about}"
        ),
        3 => check_standalone(printed(archive, &query, Format::Standalone), dom, &nodes, &about),
        4 => {
            let format = random.pick(&[Format::Snippet, Format::Json]);
            assert_eq!(printed(archive, &query, format).lines().count(), nodes.len(), "{about}");
        }
        5 if question.limit.is_none() => {
            let mut cuts = random.several(1, 3, |random| random.below(archive.segments() + 1));
            cuts.extend([0, archive.segments()]);
            cuts.sort_unstable();
            let tile = |cut: &[usize]| matches(archive, &query.clone().segments(cut[0]..cut[1])).unwrap();
            assert_eq!(Vec::from_iter(cuts.windows(2).flat_map(tile)), found, "cut at {cuts:?}: {about}");
        }
        6..9 => assert_eq!(matches(archive, &query.without_planner()).unwrap(), found, "unplanned: {about}"),
        _ => check_value(random, archive, dom, glob, setting),
    }
    !nodes.is_empty()
}

fn check_value(random: &mut Random, archive: &Archive, dom: &Dom, glob: Option<&str>, setting: &str) {
    let (expr, variable) = formula(random, dom);
    let about = format!("{expr}, $v {variable:?}, files {glob:?}\n{setting}");
    let evaluator = Evaluator { dom, keys: &[], variable: &variable };
    let wanted = evaluator.text(&evaluator.value(&expr, ROOT, 1, 1));
    let mut variables = Variables::default();
    variables.set("v", &variable);
    let query =
        Query::extract_with(&expr.to_string(), &variables).unwrap_or_else(|error| panic!("{error}\n{about}"));
    let query = glob.into_iter().fold(query, |query, glob| query.files(glob).unwrap());
    assert_eq!(archive.value(&query).unwrap().to_string(), wanted, "{about}");
    assert_eq!(archive.value(&query.without_planner()).unwrap().to_string(), wanted, "unplanned: {about}");
}

#[test]
fn irregular_documents_give_the_naive_answers() {
    let (mut asked, mut answered) = (0, 0);
    cases(100, |random| {
        let names = &["one.xml", "in/two.xml", "in/three.svg"][..random.pick(&[1, 1, 2, 3])];
        let file = |name: &&str| {
            let elements = random.pick(&[3, 10, 30]);
            (name.to_string(), document(random, elements).into_bytes())
        };
        let files: Vec<File> = names.iter().map(file).collect();
        let options = any_options(random, &[1, 64, 300, 2000, WHOLE, WHOLE]);
        let archive = match random.below(4) {
            0 => Archive::join(files.chunks(1).map(|file| open(collect(file, &options)))),
            threads => Archive::from_bytes(collect(&files, &options), &reading(threads)),
        };
        let (glob, visible) = match random.below(8) {
            0 => (Some("in/*"), &files[1..]),
            1 => (Some("*.xml"), &files[..files.len().min(2)]),
            _ => (None, &files[..]),
        };
        let sources: Vec<_> = files.iter().map(|(_, bytes)| String::from_utf8_lossy(bytes)).collect();
        let (archive, dom, setting) =
            (archive.unwrap(), Dom::new(visible), format!("{options:?}\n{sources:?}"));
        for _ in 0..30 {
            asked += 1;
            answered += usize::from(check(random, &archive, &dom, glob, &setting));
        }
    });
    assert!(answered * 4 > asked || asked < 100, "only {answered} of {asked} queries had results");
}

#[test]
fn irregular_documents_of_several_blocks_give_the_naive_answers() {
    cases(2, |random| {
        let files = [("large.xml".to_owned(), document(random, 6000).into_bytes())];
        let options = any_options(random, &[100_000, WHOLE, WHOLE]);
        let (archive, dom) = (open(collect(&files, &options)), Dom::new(&files));
        for _ in 0..25 {
            check(random, &archive, &dom, None, &format!("{options:?}"));
        }
    });
}

#[test]
fn records_give_the_naive_answers() {
    cases(3, |random| {
        let files = [("survey.xml".to_owned(), records(random, 1100).into_bytes())];
        let dom = Dom::new(&files);
        for options in [modelled(Level::Default, WHOLE), any_options(random, &[20_000, 200_000, WHOLE])] {
            let archive = open(collect(&files, &options));
            for _ in 0..20 {
                check(random, &archive, &dom, None, &format!("{options:?}"));
            }
        }
    });
}

/// The repaired tree is what standalone output spells out, so the naive evaluator can read that.
#[test]
fn repaired_markup_gives_the_naive_answers() {
    cases(60, |random| {
        let (name, mut source) = (random.pick(&["a.sgml", "a.html"]), tangle(random));
        // XML cannot spell white space that is text of an SGML element's parent but not its own.
        while name == "a.sgml" && (source.contains("> ") || source.contains(" <") || source.ends_with(' ')) {
            source = source.replace("> ", ">").replace(" <", "<").trim_end().into();
        }
        let options = any_options(random, &[1, 30, 100, WHOLE, WHOLE]);
        let archive = open(collect(&[(name.into(), source.clone().into_bytes())], &options));
        let repaired = printed(&archive, &extract("/*"), Format::Standalone)
            .replace("<results>", "")
            .replace("</results>", "");
        let dom = Dom::new(&[(name.into(), repaired.into_bytes())]);
        for _ in 0..30 {
            let question = question(random, &dom);
            let found = matches(&archive, &question.query().unwrap()).unwrap().into_iter();
            let found = found.map(|found| (found.location.unwrap().path, found.text.unwrap(), found.fields));
            let wanted = question.answer(&dom).into_iter();
            let wanted = wanted
                .map(|node| (dom.path(node), dom.text(node).to_owned(), question.fields_of(&dom, node)));
            assert_eq!(
                Vec::from_iter(found),
                Vec::from_iter(wanted),
                "{question}\n{options:?}\n{name}: {source}"
            );
        }
    });
}
