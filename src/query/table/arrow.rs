//! A table as Arrow record batches.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, ListArray, RecordBatch, RecordBatchOptions, StringArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};

use super::cells::{CellBatch, Cells};
use super::rows::{Encode, Rows};
use super::schema::{CellType, Table, TableColumn};
use crate::error::{Error, Result};

impl Table {
    /// Its columns in Arrow's terms. JSON text is a string.
    pub fn arrow_schema(&self) -> SchemaRef {
        let field = |column: &TableColumn| {
            let item = item_type(column.holds);
            Field::new(&column.name, if column.list { DataType::new_list(item, true) } else { item }, true)
        };
        Arc::new(Schema::new(self.columns.iter().map(field).collect::<Vec<_>>()))
    }

    /// Starts reading its rows.
    pub fn record_batches(&self) -> Result<RecordBatches> {
        Rows::start(self, Arrow { columns: self.columns.clone(), schema: self.arrow_schema() })
            .map(RecordBatches)
    }
}

/// A table's rows in order, found a little ahead of being asked for.
///
/// It ends after an error. Dropping it stops the query.
pub struct RecordBatches(Rows<Arrow>);

impl Iterator for RecordBatches {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Result<RecordBatch>> {
        self.0.next()
    }
}

fn item_type(holds: CellType) -> DataType {
    match holds {
        CellType::Text | CellType::Json => DataType::Utf8,
        CellType::Number => DataType::Float64,
        CellType::Integer => DataType::Int64,
        CellType::Boolean => DataType::Boolean,
    }
}

struct Arrow {
    columns: Arc<[TableColumn]>,
    schema: SchemaRef,
}

impl Encode for Arrow {
    type Encoded = RecordBatch;

    /// Enough for a reader's cost for each batch not to show, and little enough to stay in the cache.
    const FULL: usize = 1 << 20;
    const TOO_FEW: usize = 64 << 10;

    fn encode(&self, batch: CellBatch) -> Result<RecordBatch> {
        let arrays = self.columns.iter().zip(batch.columns).map(|(column, cells)| array(column, cells));
        // A table may have rows and no columns.
        let options = RecordBatchOptions::new().with_row_count(Some(batch.rows));
        RecordBatch::try_new_with_options(self.schema.clone(), arrays.collect::<Result<_>>()?, &options)
            .map_err(refused)
    }
}

fn array(column: &TableColumn, mut cells: Cells) -> Result<ArrayRef> {
    let items: ArrayRef = match column.holds {
        CellType::Text | CellType::Json => {
            let nulls = cells.present.contains(&false).then(|| NullBuffer::from(cells.present.as_slice()));
            // The reader may keep every batch, so none should keep room to grow.
            cells.text.shrink_to_fit();
            let text = std::mem::take(&mut cells.text).into_bytes();
            Arc::new(StringArray::try_new(offsets(&cells.ends)?, text.into(), nulls).map_err(refused)?)
        }
        CellType::Number => Arc::new(cells.parsed::<f64>().collect::<Result<Float64Array>>()?),
        CellType::Integer => Arc::new(cells.parsed::<i64>().collect::<Result<Int64Array>>()?),
        CellType::Boolean => Arc::new(cells.parsed::<bool>().collect::<Result<BooleanArray>>()?),
    };
    if !column.list {
        return Ok(items);
    }
    let item = Arc::new(Field::new_list_field(item_type(column.holds), true));
    Ok(Arc::new(ListArray::try_new(item, offsets(&cells.row_ends)?, items, None).map_err(refused)?))
}

fn offsets(ends: &[usize]) -> Result<OffsetBuffer<i32>> {
    // A batch ends with the row that fills it, so only one huge row can come to this.
    if ends.last().is_some_and(|&last| i32::try_from(last).is_err()) {
        return Err(Error::Limit("a cell has over 2 GiB, which is more than Arrow holds".into()));
    }
    Ok(OffsetBuffer::new([0].into_iter().chain(ends.iter().map(|&end| end as i32)).collect()))
}

fn refused(error: ArrowError) -> Error {
    Error::Invalid(error.to_string())
}
