//! A query's results as rows and typed columns.
//!
//! [`survey`] reads the whole result once where the query alone does not settle the [`schema`]: the
//! [`leaves`] of records without fields, and the types of JSON values. [`rows`] then gathers
//! [`cells`] on the query's threads, where [`text`], `arrow` or `parquet` encode them too.

#[cfg(feature = "arrow")]
mod arrow;
mod cells;
mod leaves;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod schema;
mod survey;
mod text;

#[cfg(feature = "arrow")]
pub use arrow::RecordBatches;
pub use schema::{CellType, Table, TableColumn};
pub use text::TextTable;

use crate::archive::access::Archive;
use crate::error::Result;
use crate::query::request::Query;

impl Archive {
    /// A query's results as a table, with a row for each and a column for each of its fields.
    ///
    /// Without fields, each attribute and leaf below a result is a column, named by its relative path.
    /// Finding those, or the types of JSON values, reads the whole result before this returns.
    ///
    /// ```
    /// use tagzip::{Archive, Query, TextTable};
    ///
    /// let xml = b"<plant id='007'><name>Thrift</name></plant><plant id='8'/>";
    /// let archive = Archive::from_bytes(tagzip::compress(xml, &Default::default())?, &Default::default())?;
    /// let query = Query::extract("plant")?.field("id", "@id")?.field("name", "name")?;
    /// let mut csv = Vec::new();
    /// archive.table(&query)?.write_text(TextTable::CSV, &mut csv)?;
    /// assert_eq!(csv, b"id,name\n007,Thrift\n8,\n");
    /// # Ok::<(), tagzip::Error>(())
    /// ```
    pub fn table(&self, query: &Query) -> Result<Table> {
        query.require_nodes("rows")?;
        self.table_with_columns(query, survey::columns(self, query)?)
    }
}
