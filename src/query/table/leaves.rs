//! The attributes and leaves below a record, and their relative paths.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use crate::error::Result;
use crate::query::node_test::NodeTest;
use crate::query::tree::{Cursor, Document, Node, NodeKind};
use crate::query::xpath::Axis;

/// The name of the column for a record's own text.
pub(super) const ITSELF: &str = ".";

/// A relative path that a [`Leaves`] has met.
#[derive(Clone, Copy)]
struct PathId(usize);

const RECORD: PathId = PathId(0);

#[derive(Clone, Default)]
struct LeafPath {
    parent: Option<PathId>,
    /// `name` or `@name`.
    step: String,
    elements: HashMap<String, PathId, RandomState>,
    attributes: HashMap<String, PathId, RandomState>,
    /// Known once the path has led to a value.
    column: Option<usize>,
}

/// Takes what is found below a record.
pub(super) trait LeafSink {
    /// The number of the column with this name. It is asked about once for each path.
    fn find(&mut self, name: String) -> Result<usize>;

    fn take(&mut self, document: &mut Document, column: usize, node: Node) -> Result<()>;
}

/// Walks records. It remembers their paths, so that a value costs one look-up of its name.
#[derive(Clone)]
pub(super) struct Leaves {
    paths: Vec<LeafPath>,
}

impl Leaves {
    pub fn new() -> Leaves {
        Leaves { paths: vec![LeafPath::default()] }
    }

    /// Gives the values of a record in document order, with a leaf's text before its attributes.
    pub fn walk(&mut self, document: &mut Document, record: Node, columns: &mut impl LeafSink) -> Result<()> {
        let has_content = matches!(record.kind, NodeKind::Element | NodeKind::Root);
        if !has_content || is_scalar(document, record)? || has_own_text(document, record)? {
            self.give(document, RECORD, record, columns)?;
        }
        self.attributes(document, RECORD, record, columns)?;
        // Not recursion: elements nest far deeper than a stack allows.
        let mut open: Vec<(PathId, Cursor)> = vec![(RECORD, document.axis(Axis::Child, record)?)];
        while let Some((parent, children)) = open.last_mut() {
            let Some(element) = children.next(document, &NodeTest::ANY_NAME)? else {
                open.pop();
                continue;
            };
            let path = self.below(*parent, document.name(element)?, element);
            let children = document.axis(Axis::Child, element)?;
            let has_children = { children }.next(document, &NodeTest::ANY_NAME)?.is_some();
            if has_children && !has_own_text(document, element)? {
                open.push((path, children));
            } else {
                self.give(document, path, element, columns)?;
            }
            self.attributes(document, path, element, columns)?;
        }
        Ok(())
    }

    fn attributes(
        &mut self,
        document: &mut Document,
        owner: PathId,
        element: Node,
        columns: &mut impl LeafSink,
    ) -> Result<()> {
        let mut attributes = document.axis(Axis::Attribute, element)?;
        while let Some(attribute) = attributes.next(document, &NodeTest::ANY_NAME)? {
            let path = self.below(owner, document.name(attribute)?, attribute);
            self.give(document, path, attribute, columns)?;
        }
        Ok(())
    }

    fn give(
        &mut self,
        document: &mut Document,
        path: PathId,
        node: Node,
        columns: &mut impl LeafSink,
    ) -> Result<()> {
        let column = match self.paths[path.0].column {
            Some(column) => column,
            None => columns.find(self.spell(path))?,
        };
        self.paths[path.0].column = Some(column);
        columns.take(document, column, node)
    }

    /// The path that goes on from `parent` to `node`, which is called `name`.
    fn below(&mut self, parent: PathId, name: String, node: Node) -> PathId {
        let new = PathId(self.paths.len());
        let LeafPath { elements, attributes, .. } = &mut self.paths[parent.0];
        let (known, mark) = if node.kind == NodeKind::Element { (elements, "") } else { (attributes, "@") };
        if let Some(&path) = known.get(&name) {
            return path;
        }
        // A JSON key may hold a slash, and must not be taken for two.
        let step = format!("{mark}{}", name.replace('\\', "\\\\").replace('/', "\\/"));
        known.insert(name, new);
        self.paths.push(LeafPath { parent: Some(parent), step, ..LeafPath::default() });
        new
    }

    fn spell(&self, mut path: PathId) -> String {
        let mut steps = Vec::new();
        while let LeafPath { parent: Some(parent), step, .. } = &self.paths[path.0] {
            steps.push(step.as_str());
            path = *parent;
        }
        steps.reverse();
        if steps.is_empty() { ITSELF.into() } else { steps.join("/") }
    }
}

/// Whether a node is a JSON value with nothing inside. Even an empty string is a value.
fn is_scalar(document: &mut Document, node: Node) -> Result<bool> {
    use crate::json::JsonType::{Array, Object};
    Ok(document.json_type(node)?.is_some_and(|kind| !matches!(kind, Array | Object)))
}

/// Whether anything but white space stands directly in an element.
fn has_own_text(document: &mut Document, element: Node) -> Result<bool> {
    let mut texts = document.axis(Axis::Child, element)?;
    let mut found = false;
    while !found && let Some(text) = texts.next(document, &NodeTest::Text)? {
        document.each_text(text, &mut |piece| {
            found |= !piece.trim_ascii().is_empty();
            Ok(())
        })?;
    }
    Ok(found)
}
