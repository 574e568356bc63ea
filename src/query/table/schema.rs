//! A table and its columns.

use std::sync::Arc;

use crate::archive::access::Archive;
use crate::error::{Error, Result};
use crate::query::request::{FieldType, Query};

/// What a column's cells hold, when they are not null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellType {
    /// Text from markup, however much it looks like a number, or JSON strings.
    Text,
    /// An XPath's number, or JSON numbers, as 64-bit floats.
    Number,
    /// JSON numbers that are all written as integers and fit in 64 bits.
    Integer,
    /// True or false.
    Boolean,
    /// JSON text: for arrays, objects, and values that no other type holds all of.
    Json,
}

/// A column of a [`Table`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableColumn {
    /// A field's name without `[]`, or a relative path.
    pub name: String,
    /// The type of its cells or, for a list, of their items.
    pub holds: CellType,
    /// Whether each cell is a list.
    pub list: bool,
}

impl TableColumn {
    /// For [`Archive::table_with_columns`].
    pub fn new(name: impl Into<String>, holds: CellType, list: bool) -> TableColumn {
        TableColumn { name: name.into(), holds, list }
    }
}

/// A query's results as rows. It holds none of them: each way of reading it runs the query anew.
#[derive(Clone)]
pub struct Table {
    pub(super) archive: Archive,
    pub(super) query: Query,
    pub(super) columns: Arc<[TableColumn]>,
}

impl Table {
    /// Its columns, in order.
    pub fn columns(&self) -> &[TableColumn] {
        &self.columns
    }
}

impl Archive {
    /// As [`Archive::table`], with the columns that it found earlier. So parts of one result, read
    /// through [`Query::segments`], share their columns. Reading fails at a value that they do not hold.
    pub fn table_with_columns(&self, query: &Query, columns: Vec<TableColumn>) -> Result<Table> {
        query.require_nodes("rows")?;
        let of_fields = query.fields().map(|(name, holds)| (name, holds == FieldType::List));
        let given = columns.iter().map(|column| (column.name.as_str(), column.list));
        if !query.fields.is_empty() && !of_fields.eq(given) {
            return Err(Error::Invalid("the columns are not those of the query's fields".into()));
        }
        Ok(Table { archive: self.clone(), query: query.clone(), columns: columns.into() })
    }
}
