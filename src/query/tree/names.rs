//! A node's name, its namespaces and its language, and whether it passes a test.

use std::rc::Rc;

use super::{Block, Document, Node, NodeKind, Position, ROOT, View};
use crate::error::{Result, damaged, ensure};
use crate::json;
use crate::markup::text::to_utf8;
use crate::query::node_test::{Names, NodeTest, is_namespace_declaration, split_name};
use crate::structure::ids::NameId;
use crate::structure::shape::Shape;

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

pub(super) struct Namespace {
    /// Empty for the default namespace.
    pub prefix: String,
    pub uri: String,
}

impl Document {
    /// XPath's `name()`: with its prefix, and empty for a node that has none.
    pub fn name(&mut self, node: Node) -> Result<String> {
        Ok(match node.kind {
            NodeKind::Root | NodeKind::Text | NodeKind::Comment => String::new(),
            NodeKind::Instruction => self.instruction(node.at)?.target,
            NodeKind::Namespace(index) => self.namespace(node.at, index)?.prefix,
            NodeKind::Attribute(slot) => {
                let (block, index) = self.locate(node.at)?;
                to_utf8(block.shape(index).slot_name(slot as usize)).into()
            }
            NodeKind::Element => {
                let (view, name) = self.name_in_tables(node)?;
                let name = &view.segment.tables.names[name.index()];
                if name.is_keyed() { self.key(node.at)? } else { to_utf8(&name.bytes).into() }
            }
        })
    }

    /// An element's name in some segment that has it.
    fn name_in_tables(&mut self, element: Node) -> Result<(Rc<View>, NameId)> {
        if let Some((view, enclosure)) = self.inherited(element) {
            return Ok((view.clone(), enclosure.opened.name));
        }
        let (block, index) = self.locate(element.at)?;
        Ok((block.view.clone(), block.shape(index).name))
    }

    /// The key of the element with a keyed name that starts at an event.
    fn key(&mut self, at: Position) -> Result<String> {
        let (block, index) = self.locate(at)?;
        ensure(block.shape(index).has_key(), "a value lacks its key")?;
        let mut key = String::new();
        self.slot_text(&block, index, Shape::KEY, &mut key)?;
        Ok(key)
    }

    /// `None` for any node but a JSON value.
    pub fn json_type(&mut self, node: Node) -> Result<Option<json::JsonType>> {
        if node.kind != NodeKind::Element {
            return Ok(None);
        }
        let (view, name) = self.name_in_tables(node)?;
        Ok(view.segment.tables.names[name.index()].json)
    }

    pub fn local_name(&mut self, node: Node) -> Result<String> {
        let mut name = self.name(node)?;
        if matches!(node.kind, NodeKind::Element | NodeKind::Attribute(_)) && self.json_type(node)?.is_none()
        {
            name.drain(..split_name(name.as_bytes()).0.len());
        }
        Ok(name)
    }

    /// What `type()` gives.
    pub fn type_name(&mut self, node: Node) -> Result<&'static str> {
        Ok(match node.kind {
            NodeKind::Root => "root",
            NodeKind::Text => "text",
            NodeKind::Element => self.json_type(node)?.map_or("element", json::JsonType::name),
            NodeKind::Comment => "comment",
            NodeKind::Instruction => "processing-instruction",
            NodeKind::Namespace(_) => "namespace",
            NodeKind::Attribute(_) => "attribute",
        })
    }

    /// The names from the top down to a node, such as `/plants/plant/@id`.
    pub fn path(&mut self, node: Node) -> Result<String> {
        if node == ROOT {
            return Ok("/".into());
        }
        let mut path = String::new();
        for node in self.lineage(node)?.into_iter().rev() {
            path.push('/');
            path.push_str(&match node.kind {
                NodeKind::Root | NodeKind::Element => self.name(node)?,
                NodeKind::Attribute(_) => format!("@{}", self.name(node)?),
                NodeKind::Namespace(_) => format!("namespace::{}", self.name(node)?),
                NodeKind::Text | NodeKind::Comment | NodeKind::Instruction => {
                    format!("{}()", self.type_name(node)?)
                }
            });
        }
        Ok(path)
    }

    /// The value of the attribute with exactly this name, on the nearest element at or around a node
    /// that has one.
    pub fn nearest_attribute(&mut self, mut node: Node, name: &[u8]) -> Result<Option<String>> {
        while node != ROOT {
            if node.kind == NodeKind::Element {
                let (block, index) = self.locate(node.at)?;
                let shape = block.shape(index);
                if let Some(slot) = (1..=shape.attributes.len()).find(|&slot| shape.slot_name(slot) == name) {
                    return self.text(node.at.node(NodeKind::Attribute(slot as u32))).map(Some);
                }
            }
            node = self.parent(node)?;
        }
        Ok(None)
    }

    /// Empty for a node that is in no namespace, or whose prefix is not declared.
    pub fn namespace_uri(&mut self, node: Node) -> Result<String> {
        if !matches!(node.kind, NodeKind::Element | NodeKind::Attribute(_)) || self.json_type(node)?.is_some()
        {
            return Ok(String::new());
        }
        let declaration = match self.name(node)?.split_once(':') {
            Some(("xml", _)) => return Ok(XML_NAMESPACE.into()),
            Some((prefix, _)) => format!("xmlns:{prefix}"),
            None if node.kind == NodeKind::Element => "xmlns".into(),
            None => return Ok(String::new()),
        };
        Ok(self.nearest_attribute(node, declaration.as_bytes())?.unwrap_or_default())
    }

    /// The namespaces in scope at an element, in the order of their prefixes.
    pub(super) fn namespaces(&mut self, element: Position) -> Result<Vec<Namespace>> {
        let mut in_scope = std::collections::BTreeMap::from([("xml".to_owned(), XML_NAMESPACE.to_owned())]);
        for around in self.lineage(element.node(NodeKind::Element))? {
            let (block, index) = self.locate(around.at)?;
            let shape = block.shape(index);
            for slot in 1..=shape.attributes.len() {
                let name = shape.slot_name(slot);
                if is_namespace_declaration(name) {
                    let prefix = to_utf8(name.strip_prefix(b"xmlns:").unwrap_or_default());
                    let uri = self.text(around.at.node(NodeKind::Attribute(slot as u32)))?;
                    in_scope.entry(prefix.into_owned()).or_insert(uri);
                }
            }
        }
        // An empty URI undoes an outer declaration.
        let declared = in_scope.into_iter().filter(|(_, uri)| !uri.is_empty());
        Ok(declared.map(|(prefix, uri)| Namespace { prefix, uri }).collect())
    }

    pub(super) fn namespace(&mut self, element: Position, index: u32) -> Result<Namespace> {
        let namespace = self.namespaces(element)?.into_iter().nth(index as usize);
        namespace.ok_or_else(|| damaged("an element's ancestors differ from one segment to another"))
    }

    /// Whether a node passes a test on an axis whose names are those of elements.
    pub fn passes(&mut self, node: Node, test: &NodeTest) -> Result<bool> {
        Ok(match test {
            NodeTest::Node => true,
            NodeTest::Text => node.kind == NodeKind::Text,
            NodeTest::Comment => node.kind == NodeKind::Comment,
            NodeTest::Instruction(None) => node.kind == NodeKind::Instruction,
            NodeTest::Instruction(Some(target)) => {
                node.kind == NodeKind::Instruction && self.name(node)? == *target
            }
            NodeTest::Name(_) if node.kind != NodeKind::Element => false,
            NodeTest::Name(test) => {
                if let Some((view, enclosure)) = self.inherited(node) {
                    let name = view.segment.tables.name(enclosure.opened.name);
                    if !name.is_keyed() || test.names == Names::Any {
                        return Ok(test.may_accept(name));
                    }
                }
                let (block, index) = self.locate(node.at)?;
                let may_pass = block.view.elements(test)[block.events[index] as usize];
                let settled = !may_pass || test.names == Names::Any || !block.shape(index).has_key();
                if settled { may_pass } else { test.accepts_key(self.key(node.at)?.as_bytes()) }
            }
        })
    }

    /// Whether a node is an attribute that passes a test on the attribute axis.
    pub fn passes_as_attribute(&mut self, node: Node, test: &NodeTest) -> Result<bool> {
        let NodeKind::Attribute(slot) = node.kind else { return Ok(false) };
        let (block, index) = self.locate(node.at)?;
        Ok(block.view.accepts_as_attribute(test, block.shape(index), slot as usize))
    }

    /// The node that an event's markup starts, if there is one and it passes a test.
    pub fn markup_node(&mut self, block: &Block, index: usize, test: &NodeTest) -> Result<Option<Node>> {
        let Some(kind) = block.brief(index).starts else { return Ok(None) };
        let node = block.at(index).node(kind);
        if !self.passes(node, test)? {
            return Ok(None);
        }
        let is_declaration = kind == NodeKind::Instruction && self.name(node)? == "xml";
        Ok(if is_declaration { None } else { Some(node) })
    }
}
