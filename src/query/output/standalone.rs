//! Writes a result as XML that parses alone, whatever the state of its source.
//!
//! Results stream, and two of them may give one prefix or entity different meanings. So the
//! wrapper declares nothing: each result carries its namespaces, and its entities are expanded.

use hashbrown::HashSet;
use quick_xml::escape::partial_escape;

use crate::error::Result;
use crate::markup::text::to_utf8;
use crate::markup::wellformed::{is_char, is_name_char, is_name_start};
use crate::query::node_test::is_namespace_declaration;
use crate::query::tree::{Block, Document, Node, NodeKind};
use crate::structure::template::Role;

pub(super) const WRAPPER: (&str, &str) =
    ("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<results>\n", "</results>\n");

pub(super) const JSON_WRAPPER: (&str, &str) = ("[", "\n]\n");

fn escaped(text: &str, attribute: bool) -> String {
    let mut out = String::with_capacity(text.len());
    for character in partial_escape(text).chars() {
        match character {
            '"' if attribute => out.push_str("&quot;"),
            '\t' | '\n' if attribute => out.push_str(&format!("&#{};", u32::from(character))),
            '\r' => out.push_str("&#13;"),
            _ => out.push(if is_char(character) { character } else { char::REPLACEMENT_CHARACTER }),
        }
    }
    out
}

/// A name that a namespace-aware parser accepts.
fn legal(name: &str) -> String {
    let part = |part: &str| {
        let start = (!part.starts_with(|c| c != ':' && is_name_start(c))).then_some('_');
        start
            .into_iter()
            .chain(part.chars().map(|c| if c != ':' && is_name_char(c) { c } else { '_' }))
            .collect::<String>()
    };
    match name.split_once(':') {
        Some((prefix, local)) if !prefix.is_empty() => format!("{}:{}", part(prefix), part(local)),
        _ => part(name),
    }
}

fn attributes(
    document: &mut Document,
    block: &Block,
    index: usize,
    only_namespaces: bool,
) -> Result<Vec<(String, String)>> {
    let shape = block.shape(index);
    let slots = shape
        .attribute_slots()
        .filter(|&slot| !only_namespaces || is_namespace_declaration(shape.slot_name(slot)));
    let attribute = |slot| {
        let mut value = String::new();
        document
            .slot_text(block, index, slot, &mut value)
            .map(|()| (legal(&to_utf8(shape.slot_name(slot))), value))
    };
    slots.map(attribute).collect()
}

/// The open elements: each one's name, and the prefixes that it declares.
#[derive(Default)]
struct OpenScopes {
    elements: Vec<(String, Vec<String>)>,
    prefixes: HashSet<String>,
}

impl OpenScopes {
    fn start_tag(&mut self, name: String, mut attributes: Vec<(String, String)>) -> String {
        let mut seen = HashSet::new();
        attributes.retain(|(name, value)| {
            !(name.starts_with("xmlns:") && value.is_empty()) && seen.insert(name.clone())
        });
        let declared = attributes.iter().filter_map(|(name, _)| name.strip_prefix("xmlns:"));
        let mut own: Vec<String> =
            declared.filter(|prefix| self.prefixes.insert((*prefix).into())).map(Into::into).collect();
        let used = attributes
            .iter()
            .map(|(name, _)| name)
            .chain([&name])
            .filter_map(|name| Some(name.split_once(':')?.0));
        let missing: Vec<String> = used
            .filter(|prefix| !matches!(*prefix, "xml" | "xmlns") && self.prefixes.insert((*prefix).into()))
            .map(Into::into)
            .collect();
        attributes.extend(missing.iter().map(|prefix| {
            (format!("xmlns:{prefix}"), format!("urn:undeclared:{}", prefix.escape_default()))
        }));
        own.extend(missing);
        let tag = attributes.iter().fold(format!("<{name}"), |tag, (name, value)| {
            tag + &format!(" {name}=\"{}\"", escaped(value, true))
        });
        self.elements.push((name, own));
        tag
    }

    fn end(&mut self) -> Option<String> {
        let (name, prefixes) = self.elements.pop()?;
        for prefix in prefixes.iter() {
            self.prefixes.remove(prefix);
        }
        Some(format!("</{name}>"))
    }
}

/// A whole document for a query that is a value.
pub(super) fn of_value(text: &str) -> String {
    let (head, foot) = WRAPPER;
    format!("{head}<value>{}</value>\n{foot}", escaped(text, false))
}

pub(super) fn write(
    document: &mut Document,
    node: Node,
    out: &mut dyn FnMut(&str) -> Result<()>,
) -> Result<()> {
    match node.kind {
        NodeKind::Root => return document.each_top(|document, top| write(document, top, out)),
        NodeKind::Text | NodeKind::Comment => {
            let wrapper = document.type_name(node)?;
            return out(&format!("<{wrapper}>{}</{wrapper}>", escaped(&document.text(node)?, false)));
        }
        NodeKind::Attribute(_) | NodeKind::Namespace(_) | NodeKind::Instruction => {
            let wrapper = document.type_name(node)?;
            let name = escaped(&document.name(node)?, true);
            return out(&format!(
                "<{wrapper} name=\"{name}\">{}</{wrapper}>",
                escaped(&document.text(node)?, false)
            ));
        }
        NodeKind::Element => {}
    }
    let mut inherited = Vec::new();
    for ancestor in document.lineage(node)?.into_iter().skip(1) {
        let (block, index) = document.locate(ancestor.at)?;
        inherited.extend(attributes(document, &block, index, true)?);
    }
    let mut from = node.at;
    let last = document.end(node.at)?;
    let mut open = OpenScopes::default();
    let mut text = String::new();
    while let Some((block, indexes)) = document.stretch(&mut from, last)? {
        for index in indexes {
            let brief = block.brief(index);
            let at = block.at(index);
            if at != node.at {
                text.clear();
                document.slot_text(&block, index, 0, &mut text)?;
                out(&escaped(&text, false))?;
                (0..brief.closes).map_while(|_| open.end()).try_for_each(|tag| out(&tag))?;
            }
            if brief.role.is_element() && (at != last || at == node.at) {
                let mut attributes = attributes(document, &block, index, false)?;
                attributes.append(&mut inherited);
                out(&open.start_tag(legal(&document.name(at.node(NodeKind::Element))?), attributes))?;
                out(if brief.role == Role::Empty && open.end().is_some() { "/>" } else { ">" })?;
            }
        }
    }
    Ok(())
}
