//! XPath's data model, built with quick-xml.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::rc::Rc;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use regex::Regex;

use crate::support::File;

pub const ROOT: usize = 0;
/// Those of HTML's entities that the generators write.
const HTML: [(&str, &str); 4] = [("eacute", "é"), ("nbsp", "\u{a0}"), ("omicron", "ο"), ("fjlig", "fj")];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Root,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
    Namespace,
}

#[derive(Default)]
pub struct Node {
    pub kind: Kind,
    pub name: String,
    pub parent: usize,
    /// Its namespaces, attributes and children.
    pub inside: Vec<usize>,
    /// Its text, if that is no part of [`Dom::text`].
    pub own: String,
    pub source: Option<String>,
    /// Its share of [`Dom::text`].
    pub span: Range<usize>,
    pub file: String,
    pub offset: usize,
}

pub struct Dom {
    /// In document order.
    pub nodes: Vec<Node>,
    /// All character data, and the offsets in it where tags were.
    pub text: String,
    pub tags: Vec<usize>,
    regexes: RefCell<HashMap<String, Rc<Regex>>>,
}

type Entities = HashMap<String, String>;

/// Reads only the plain declarations that the generators write.
fn declared(doctype: &str) -> Entities {
    let entity = |declaration: &str| {
        let mut parts = declaration.split('"');
        (parts.next().unwrap().trim().to_owned(), parts.next().unwrap().to_owned())
    };
    doctype.split("<!ENTITY").skip(1).map(entity).collect()
}

fn expand(raw: &str, entities: &Entities) -> String {
    let mut pieces = raw.split('&');
    let mut out = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once(';').unwrap();
        match (entities.get(name), HTML.iter().find(|(known, _)| *known == name)) {
            (Some(value), _) => out += &expand(value, entities),
            (_, Some((_, value))) => out += value,
            _ => out += &quick_xml::escape::unescape(&format!("&{name};")).unwrap(),
        }
        out += rest;
    }
    out
}

impl Dom {
    pub fn new(files: &[File]) -> Dom {
        let mut dom = Dom {
            nodes: vec![Node::default()],
            text: String::new(),
            tags: Vec::new(),
            regexes: RefCell::default(),
        };
        for (name, bytes) in files {
            dom.read(name, std::str::from_utf8(bytes).unwrap());
        }
        dom.nodes[ROOT].span = 0..dom.text.len();
        dom
    }

    fn add(&mut self, kind: Kind, parent: usize, file: &str, offset: usize) -> usize {
        let (node, span) = (self.nodes.len(), self.text.len()..self.text.len());
        self.nodes.push(Node { kind, parent, span, file: file.into(), offset, ..Node::default() });
        self.nodes[parent].inside.push(node);
        node
    }

    fn add_namespaces(&mut self, element: usize, tag: &BytesStart) {
        let mut in_scope =
            BTreeMap::from([("xml".to_owned(), "http://www.w3.org/XML/1998/namespace".to_owned())]);
        let around = self.nodes[self.nodes[element].parent].inside.iter().map(|&node| &self.nodes[node]);
        for inherited in around.take_while(|node| node.kind == Kind::Namespace) {
            in_scope.insert(inherited.name.clone(), inherited.own.clone());
        }
        for attribute in tag.attributes().map(Result::unwrap) {
            if let Some(("xmlns", prefix)) = attribute.key.0.split_once(':').or(Some((attribute.key.0, ""))) {
                in_scope.insert(prefix.into(), attribute.value.to_string());
            }
        }
        let (file, offset) = (self.nodes[element].file.clone(), self.nodes[element].offset);
        for (prefix, uri) in in_scope {
            let node = self.add(Kind::Namespace, element, &file, offset);
            (self.nodes[node].name, self.nodes[node].own) = (prefix, uri);
        }
    }

    /// A comment or a processing instruction.
    fn add_remark(&mut self, source: &str, parent: usize, file: &str, offset: usize) {
        let text = source.replace("\r\n", "\n").replace('\r', "\n");
        let (kind, name, own) = match text.strip_prefix("<!--") {
            Some(rest) => (Kind::Comment, "", rest.strip_suffix("-->").unwrap()),
            None => {
                let (target, data) = text[2..text.len() - 2].split_once(' ').unwrap();
                (Kind::Instruction, target, data.trim_ascii_start())
            }
        };
        let node = self.add(kind, parent, file, offset);
        let node = &mut self.nodes[node];
        (node.name, node.own, node.source) = (name.into(), own.into(), Some(source.into()));
    }

    fn add_attributes(&mut self, element: usize, tag: &BytesStart, entities: &Entities) {
        self.nodes[element].name = tag.name().0.into();
        self.add_namespaces(element, tag);
        for attribute in tag.attributes().map(Result::unwrap) {
            let (name, Node { file, offset, .. }) = (attribute.key.0, &self.nodes[element]);
            if name != "xmlns" && !name.starts_with("xmlns:") {
                let offset = offset + 1 + name.as_ptr().addr() - tag.as_ptr().addr();
                let node = self.add(Kind::Attribute, element, &file.clone(), offset);
                let value = attribute.value.replace("\r\n", " ").replace(['\r', '\n', '\t'], " ");
                (self.nodes[node].name, self.nodes[node].own) = (name.into(), expand(&value, entities));
            }
        }
    }

    fn read(&mut self, file: &str, whole: &str) {
        let source = whole.trim_start_matches('\u{feff}');
        let (mut reader, skipped) = (Reader::from_str(source), whole.len() - source.len());
        let (mut open, mut entities, mut text_node) = (ROOT, Entities::new(), None);
        loop {
            let start = skipped + reader.buffer_position() as usize;
            let event = reader.read_event().unwrap();
            let text = match &event {
                Event::Text(text) => Some(text.xml10_content().into_owned()),
                Event::CData(text) => Some(text.xml10_content().into_owned()),
                Event::GeneralRef(name) => Some(expand(&format!("&{};", &**name), &entities)),
                Event::Eof => return assert_eq!(open, ROOT, "an element is left open"),
                _ => None,
            };
            if let Some(text) = text {
                if open != ROOT && !text.is_empty() {
                    let node = *text_node.get_or_insert_with(|| self.add(Kind::Text, open, file, start));
                    self.text += &text;
                    self.nodes[node].span.end = self.text.len();
                }
                continue;
            }
            text_node = None;
            if let Event::Comment(_) | Event::PI(_) = &event {
                self.add_remark(
                    &whole[start..skipped + reader.buffer_position() as usize],
                    open,
                    file,
                    start,
                );
            }
            if let Event::DocType(doctype) = &event {
                entities = declared(doctype);
            }
            if let Event::Start(tag) | Event::Empty(tag) = &event {
                open = self.add(Kind::Element, open, file, start);
                self.add_attributes(open, tag, &entities);
                self.tags.push(self.text.len());
            }
            if let Event::End(_) | Event::Empty(_) = &event {
                let node = &mut self.nodes[open];
                node.source = Some(whole[node.offset..skipped + reader.buffer_position() as usize].into());
                (node.span.end, open) = (self.text.len(), node.parent);
                self.tags.push(self.text.len());
            }
        }
    }

    /// The attributes or children of one kind.
    pub fn below(&self, node: usize, kind: Kind) -> Vec<usize> {
        self.nodes[node].inside.iter().copied().filter(|&inner| self.nodes[inner].kind == kind).collect()
    }

    pub fn is_child(&self, node: usize) -> bool {
        !matches!(self.nodes[node].kind, Kind::Root | Kind::Attribute | Kind::Namespace)
    }

    /// A node and its ancestors.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| (node != ROOT).then(|| self.nodes[node].parent))
    }

    /// The first node after this one and all that is inside it.
    pub fn after(&self, node: usize) -> usize {
        self.nodes[node].inside.last().map_or(node + 1, |&last| self.after(last))
    }

    pub fn namespace_uri(&self, node: usize) -> &str {
        let Node { kind, name, parent, .. } = &self.nodes[node];
        let (element, prefix) = match (kind, name.split_once(':')) {
            (Kind::Element, prefixed) => (node, prefixed.map_or("", |(prefix, _)| prefix)),
            (Kind::Attribute, Some((prefix, _))) => (*parent, prefix),
            _ => return "",
        };
        let declared =
            self.below(element, Kind::Namespace).into_iter().find(|&node| self.nodes[node].name == prefix);
        declared.map_or("", |node| self.text(node))
    }

    /// Compiled once, as a predicate would otherwise spend all its time on that.
    pub fn regex(&self, source: &str) -> Rc<Regex> {
        self.regexes
            .borrow_mut()
            .entry(source.into())
            .or_insert_with(|| Regex::new(source).unwrap().into())
            .clone()
    }

    pub fn text(&self, node: usize) -> &str {
        let node = &self.nodes[node];
        if matches!(node.kind, Kind::Root | Kind::Element | Kind::Text) {
            &self.text[node.span.clone()]
        } else {
            &node.own
        }
    }

    pub fn source(&self, node: usize) -> String {
        if node == ROOT {
            return self.below(ROOT, Kind::Element).into_iter().map(|top| self.source(top)).collect();
        }
        self.nodes[node].source.clone().unwrap_or_else(|| self.text(node).into())
    }

    pub fn path(&self, node: usize) -> String {
        let Node { kind, name, parent, .. } = &self.nodes[node];
        let above = if *parent == ROOT { String::new() } else { self.path(*parent) };
        match kind {
            Kind::Attribute => format!("{above}/@{name}"),
            Kind::Namespace => format!("{above}/namespace::{name}"),
            Kind::Text => format!("{above}/text()"),
            Kind::Comment => format!("{above}/comment()"),
            Kind::Instruction => format!("{above}/processing-instruction()"),
            Kind::Root | Kind::Element => format!("{above}/{name}"),
        }
    }
}
