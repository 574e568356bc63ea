//! The functions that look at the tree or at the context.

use std::rc::Rc;

use hashbrown::HashMap;

use super::{Context, Evaluator, Order, pure};
use crate::error::Result;
use crate::query::node_test::NodeTest;
use crate::query::tree::{Document, Node, ROOT};
use crate::query::value::{Value, tokens};
use crate::query::xpath::{Axis, Expr, Function};

/// The elements that have each `id` or `xml:id`. Several files may well use one id.
pub(super) type IdTable = HashMap<String, Vec<Node>>;

impl Evaluator {
    pub(super) fn call(&mut self, function: Function, arguments: &[Expr], context: Context) -> Result<Value> {
        Ok(match function {
            Function::Last => Value::Number(context.size as f64),
            Function::Position => Value::Number(context.position as f64),
            Function::Count => Value::Number(self.count(&arguments[0], context)? as f64),
            Function::Sum => Value::Number(self.sum(&arguments[0], context)?),
            Function::Id => {
                let first = self.id(&arguments[0], context)?.first().copied();
                Value::Text(first.map(|node| self.document.text(node)).transpose()?.unwrap_or_default())
            }
            Function::Name => self.of_first(&arguments[0], context, Document::name)?,
            Function::LocalName => self.of_first(&arguments[0], context, Document::local_name)?,
            Function::NamespaceUri => self.of_first(&arguments[0], context, Document::namespace_uri)?,
            Function::File => self.of_first(&arguments[0], context, file)?,
            Function::Type => self.of_first(&arguments[0], context, |document, node| {
                document.type_name(node).map(Into::into)
            })?,
            Function::Lang => Value::Boolean(self.lang(&arguments[0], &arguments[1], context)?),
            Function::StringJoin => {
                let separator = match arguments.get(1) {
                    Some(separator) => self.value(separator, context)?.into_text(),
                    None => String::new(),
                };
                Value::Text(self.texts(&arguments[0], context)?.join(&separator))
            }
            Function::Pure(function) => {
                let values = arguments.iter().map(|argument| self.value(argument, context));
                pure::apply(function, &values.collect::<Result<Vec<Value>>>()?)?
            }
        })
    }

    pub(super) fn count(&mut self, nodes: &Expr, context: Context) -> Result<u64> {
        let mut count = 0;
        self.for_each(nodes, context, Order::Distinct, |_, _| {
            count += 1;
            Ok(())
        })?;
        Ok(count)
    }

    /// In document order, since the rounding of a sum depends on its order.
    fn sum(&mut self, nodes: &Expr, context: Context) -> Result<f64> {
        let mut sum = 0.0;
        self.for_each(nodes, context, Order::Document, |evaluator, node| {
            sum += evaluator.number_of(node)?;
            Ok(())
        })?;
        Ok(sum)
    }

    /// Some property of the first node, or the empty string.
    fn of_first(
        &mut self,
        nodes: &Expr,
        context: Context,
        property: fn(&mut Document, Node) -> Result<String>,
    ) -> Result<Value> {
        Ok(Value::Text(match self.first(nodes, context)? {
            Some(node) => property(&mut self.document, node)?,
            None => String::new(),
        }))
    }

    fn lang(&mut self, wanted: &Expr, nodes: &Expr, context: Context) -> Result<bool> {
        let wanted = self.value(wanted, context)?.text().to_lowercase();
        let Some(node) = self.first(nodes, context)? else { return Ok(false) };
        let Some(language) = self.document.nearest_attribute(node, b"xml:lang")? else { return Ok(false) };
        let language = language.to_lowercase();
        Ok(language.strip_prefix(&wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-')))
    }

    /// The nodes of `id()`, in document order.
    pub(super) fn id(&mut self, argument: &Expr, context: Context) -> Result<Vec<Node>> {
        let table = match &self.ids {
            Some(table) => table.clone(),
            None => self.ids.insert(Rc::new(id_table(&mut self.document)?)).clone(),
        };
        let mut nodes = Vec::new();
        for text in self.texts(argument, context)? {
            nodes.extend(tokens(&text).filter_map(|id| table.get(id)).flatten());
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }
}

/// The root spans all files, and goes by the first.
fn file(document: &mut Document, node: Node) -> Result<String> {
    if node != ROOT {
        return document.file(node);
    }
    match document.axis(Axis::Child, ROOT)?.next(document, &NodeTest::Node)? {
        Some(first) => document.file(first),
        None => Ok(String::new()),
    }
}

fn id_table(document: &mut Document) -> Result<IdTable> {
    let mut table = IdTable::new();
    let mut elements = document.axis(Axis::Descendant, ROOT)?;
    while let Some(element) = elements.next(document, &NodeTest::ANY_NAME)? {
        let mut attributes = document.axis(Axis::Attribute, element)?;
        while let Some(attribute) = attributes.next(document, &NodeTest::ANY_NAME)? {
            if matches!(document.name(attribute)?.as_str(), "id" | "xml:id") {
                table.entry(document.text(attribute)?).or_default().push(element);
            }
        }
    }
    Ok(table)
}
