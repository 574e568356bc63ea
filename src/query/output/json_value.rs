//! Writes a value of a JSON file anew, so that it is valid whatever the state of its source.

use super::json::escape;
use crate::error::Result;
use crate::json::JsonType;
use crate::json::strict::Checker;
use crate::query::tree::{Document, Node, NodeKind};
use crate::structure::template::Role;

type Out<'a> = &'a mut dyn FnMut(&str) -> Result<()>;

/// A value that has been begun.
struct OpenValue {
    kind: JsonType,
    has_members: bool,
}

impl Document {
    /// Whether a node is a JSON value or the text of one; for the root, whether it has only those.
    pub(in crate::query) fn is_json(&mut self, node: Node) -> Result<bool> {
        if node.kind == NodeKind::Root {
            let mut all = None;
            self.each_top(|document, top| {
                all = Some(all != Some(false) && document.is_json(top)?);
                Ok(())
            })?;
            return Ok(all == Some(true));
        }
        let value = if node.kind == NodeKind::Text { self.parent(node)? } else { node };
        Ok(self.json_type(value)?.is_some())
    }

    /// Walks over a node that [is JSON](Document::is_json), as valid JSON without white space.
    /// The root's values have commas between them.
    pub(in crate::query) fn each_json(&mut self, node: Node, out: Out) -> Result<()> {
        if node.kind == NodeKind::Root {
            let mut comma = "";
            return self.each_top(|document, top| {
                out(std::mem::replace(&mut comma, ","))?;
                document.each_json(top, out)
            });
        }
        if node.kind != NodeKind::Element {
            return out(&format!("\"{}\"", escape(&self.text(node)?)));
        }
        let mut from = node.at;
        let last = self.end(node.at)?;
        let mut open: Vec<OpenValue> = Vec::new();
        // A string streams out; the text of any other scalar waits here for its end.
        let mut text = String::new();
        while let Some((block, indexes)) = self.stretch(&mut from, last)? {
            for index in indexes {
                let brief = block.brief(index);
                if let Some(inner) = open.last().filter(|_| brief.has_text) {
                    self.slot_text(&block, index, 0, &mut text)?;
                    if inner.kind == JsonType::String {
                        out(&escape(&text))?;
                        text.clear();
                    }
                }
                for closed in (0..brief.closes).map_while(|_| open.pop()) {
                    finish(closed.kind, &std::mem::take(&mut text), out)?;
                }
                let at = block.at(index);
                if brief.role.is_element() && (at != last || at == node.at) {
                    let value = at.node(NodeKind::Element);
                    if let Some(around) = open.last_mut() {
                        out(if std::mem::replace(&mut around.has_members, true) { "," } else { "" })?;
                        if around.kind == JsonType::Object {
                            out(&format!("\"{}\":", escape(&self.name(value)?)))?;
                        }
                    }
                    let kind = self.json_type(value)?.unwrap_or(JsonType::Null);
                    out(kind.opener())?;
                    if brief.role == Role::Open {
                        open.push(OpenValue { kind, has_members: false });
                    }
                }
            }
        }
        Ok(())
    }
}

fn finish(kind: JsonType, text: &str, out: Out) -> Result<()> {
    match kind {
        JsonType::String => out("\""),
        JsonType::Array => out("]"),
        JsonType::Object => out("}"),
        JsonType::Null => Ok(()),
        JsonType::Number | JsonType::Boolean if is_valid(text) => out(text),
        // Such as `+1`, `.5` or `NaN`.
        JsonType::Number | JsonType::Boolean => {
            let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
            out(&number.map_or("null".into(), |number| number.to_string()))
        }
    }
}

fn is_valid(scalar: &str) -> bool {
    let mut checker = Checker::default();
    scalar.chars().try_for_each(|character| checker.take(character)).and_then(|()| checker.finish()).is_ok()
}
