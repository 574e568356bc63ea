//! A table as a Parquet file. Each row group is encoded and compressed by the thread that found its rows.

use std::io::{self, Write};
use std::str::FromStr;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical, ZstdLevel};
use parquet::column::writer::{ColumnCloseResult, ColumnWriter, get_column_writer};
use parquet::data_type::ByteArray;
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor, Type, TypePtr};

use super::cells::{CellBatch, Cells};
use super::leaves::ITSELF;
use super::rows::{Encode, Rows};
use super::schema::{CellType, Table, TableColumn};
use crate::error::{Error, Result};

impl Table {
    /// Writes the table as Parquet, compressed with zstd, and returns the number of rows.
    pub fn write_parquet(&self, out: &mut (dyn Write + Send)) -> Result<u64> {
        if self.columns.is_empty() {
            // Readers refuse a file without columns, and it could not count its rows.
            let columns = [TableColumn::new(ITSELF, CellType::Text, false)].into();
            return Table { columns, ..self.clone() }.write_parquet(out);
        }
        let fields = self.columns.iter().map(field).collect::<std::result::Result<_, _>>().map_err(failed)?;
        let schema =
            Arc::new(Type::group_type_builder("schema").with_fields(fields).build().map_err(failed)?);
        let properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            // Those of each page would have to be kept until the file ends.
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true);
        let properties = Arc::new(properties.build());
        let mut file = SerializedFileWriter::new(out, schema.clone(), properties.clone()).map_err(failed)?;
        let encoder =
            RowGroups { columns: self.columns.clone(), schema: SchemaDescriptor::new(schema), properties };
        let mut rows = Rows::start(self, encoder)?;
        for chunks in &mut rows {
            let chunks = chunks?;
            let mut group = file.next_row_group().map_err(failed)?;
            for (bytes, closed) in chunks {
                group.append_column(&bytes, closed).map_err(failed)?;
            }
            group.close().map_err(failed)?;
        }
        file.close().map_err(failed)?;
        Ok(rows.count)
    }
}

fn field(column: &TableColumn) -> parquet::errors::Result<TypePtr> {
    let (physical, logical) = match column.holds {
        CellType::Text | CellType::Json => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        CellType::Number => (Physical::DOUBLE, None),
        CellType::Integer => (Physical::INT64, None),
        CellType::Boolean => (Physical::BOOLEAN, None),
    };
    let name = if column.list { "element" } else { &column.name };
    let item = Type::primitive_type_builder(name, physical).with_logical_type(logical);
    let item = Arc::new(item.with_repetition(Repetition::OPTIONAL).build()?);
    if !column.list {
        return Ok(item);
    }
    let items =
        Type::group_type_builder("list").with_repetition(Repetition::REPEATED).with_fields(vec![item]);
    let list = Type::group_type_builder(&column.name).with_logical_type(Some(LogicalType::List));
    list.with_repetition(Repetition::OPTIONAL)
        .with_fields(vec![Arc::new(items.build()?)])
        .build()
        .map(Arc::new)
}

struct RowGroups {
    columns: Arc<[TableColumn]>,
    schema: SchemaDescriptor,
    properties: Arc<WriterProperties>,
}

/// One column of a row group.
type ColumnChunk = (Bytes, ColumnCloseResult);

impl Encode for RowGroups {
    type Encoded = Vec<ColumnChunk>;

    /// Each thread holds one row group, and readers do better with few large ones.
    const FULL: usize = 32 << 20;
    const TOO_FEW: usize = 4 << 20;

    fn encode(&self, batch: CellBatch) -> Result<Vec<ColumnChunk>> {
        let columns = self.columns.iter().zip(self.schema.columns()).zip(batch.columns);
        columns.map(|((column, described), cells)| self.chunk(column, described.clone(), cells)).collect()
    }
}

impl RowGroups {
    fn chunk(&self, column: &TableColumn, described: ColumnDescPtr, mut cells: Cells) -> Result<ColumnChunk> {
        if i32::try_from(cells.text.len()).is_err() {
            return Err(Error::Limit("a cell has over 2 GiB, which is more than Parquet holds".into()));
        }
        let levels = if column.list { Levels::of_lists(&cells) } else { Levels::of_values(&cells) };
        let definition = Some(levels.definition.as_slice());
        let repetition = levels.repetition.as_deref();
        let mut out = TrackedWrite::new(Vec::new());
        let pages = Box::new(SerializedPageWriter::new(&mut out));
        let mut writer = get_column_writer(described, self.properties.clone(), pages);
        let written = match &mut writer {
            ColumnWriter::DoubleColumnWriter(writer) => {
                writer.write_batch(&present(&cells)?, definition, repetition)
            }
            ColumnWriter::Int64ColumnWriter(writer) => {
                writer.write_batch(&present(&cells)?, definition, repetition)
            }
            ColumnWriter::BoolColumnWriter(writer) => {
                writer.write_batch(&present(&cells)?, definition, repetition)
            }
            ColumnWriter::ByteArrayColumnWriter(writer) => {
                let text = Bytes::from(std::mem::take(&mut cells.text));
                let spans = (0..cells.ends.len()).filter_map(|value| cells.span(value));
                let values: Vec<ByteArray> = spans.map(|span| text.slice(span).into()).collect();
                writer.write_batch(&values, definition, repetition)
            }
            _ => unreachable!("`field` gives no other type"),
        };
        let mut closed = written.and_then(|_| writer.close()).map_err(failed)?;
        detach_statistics(&mut closed).map_err(failed)?;
        Ok((out.into_inner().map_err(failed)?.into(), closed))
    }
}

/// A chunk's least and greatest text are slices of all its text, and are kept until the file ends.
/// Copying them lets the rest go, without which memory would grow with the file.
fn detach_statistics(closed: &mut ColumnCloseResult) -> parquet::errors::Result<()> {
    use parquet::file::statistics::{Statistics, ValueStatistics};
    let Some(Statistics::ByteArray(old)) = closed.metadata.statistics() else {
        return Ok(());
    };
    let copy = |text: Option<&ByteArray>| text.map(|text| ByteArray::from(text.data().to_vec()));
    let new =
        ValueStatistics::new(copy(old.min_opt()), copy(old.max_opt()), None, old.null_count_opt(), false)
            .with_min_is_exact(old.min_is_exact())
            .with_max_is_exact(old.max_is_exact());
    closed.metadata = closed.metadata.clone().into_builder().set_statistics(new.into()).build()?;
    Ok(())
}

/// The values that are not null.
fn present<T: FromStr>(cells: &Cells) -> Result<Vec<T>> {
    cells.parsed().filter_map(Result::transpose).collect()
}

/// How Parquet tells nulls and the bounds of lists.
struct Levels {
    /// For each value: how many of the optional and repeated fields above it are there.
    definition: Vec<i16>,
    /// For each value in a list: 0 if it starts a row, and else 1.
    repetition: Option<Vec<i16>>,
}

impl Levels {
    fn of_values(cells: &Cells) -> Levels {
        Levels { definition: cells.present.iter().map(|&present| present.into()).collect(), repetition: None }
    }

    fn of_lists(cells: &Cells) -> Levels {
        const EMPTY_LIST: i16 = 1;
        const NULL_ITEM: i16 = 2;
        const ITEM: i16 = 3;
        let mut definition = Vec::new();
        let mut repetition = Vec::new();
        for row in 0..cells.row_ends.len() {
            let items = &cells.present[cells.row(row)];
            if items.is_empty() {
                definition.push(EMPTY_LIST);
            }
            definition.extend(items.iter().map(|&present| if present { ITEM } else { NULL_ITEM }));
            repetition.push(0);
            repetition.resize(definition.len(), 1);
        }
        Levels { definition, repetition: Some(repetition) }
    }
}

fn failed(error: ParquetError) -> Error {
    Error::Output(match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    })
}
