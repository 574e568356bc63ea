//! XPath's data model, built with quick-xml.

use std::collections::HashMap;
use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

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
}

#[derive(Default)]
pub struct Node {
    pub kind: Kind,
    pub name: String,
    pub parent: usize,
    /// Its attributes and children.
    pub inside: Vec<usize>,
    /// An attribute's value, or an element's source.
    pub own: String,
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
        let mut dom = Dom { nodes: vec![Node::default()], text: String::new(), tags: Vec::new() };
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

    fn add_attributes(&mut self, element: usize, tag: &BytesStart, entities: &Entities) {
        self.nodes[element].name = tag.name().0.into();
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
                node.own = whole[node.offset..skipped + reader.buffer_position() as usize].into();
                (node.span.end, open) = (self.text.len(), node.parent);
                self.tags.push(self.text.len());
            }
        }
    }

    /// The attributes or children of one kind.
    pub fn below(&self, node: usize, kind: Kind) -> Vec<usize> {
        self.nodes[node].inside.iter().copied().filter(|&inner| self.nodes[inner].kind == kind).collect()
    }

    pub fn text(&self, node: usize) -> &str {
        let node = &self.nodes[node];
        if node.kind == Kind::Attribute { &node.own } else { &self.text[node.span.clone()] }
    }

    pub fn source(&self, node: usize) -> String {
        match self.nodes[node].kind {
            Kind::Root => self.nodes[ROOT].inside.iter().map(|&top| self.source(top)).collect(),
            Kind::Element => self.nodes[node].own.clone(),
            _ => self.text(node).into(),
        }
    }

    pub fn path(&self, node: usize) -> String {
        let Node { kind, name, parent, .. } = &self.nodes[node];
        let above = if *parent == ROOT { String::new() } else { self.path(*parent) };
        match kind {
            Kind::Attribute => format!("{above}/@{name}"),
            Kind::Text => format!("{above}/text()"),
            _ => format!("{above}/{name}"),
        }
    }
}
