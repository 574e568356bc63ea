//! Some rows of a table, column by column.

use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result};

/// The values of one column. Each is kept as text, and numbers are parsed for the formats that type them.
#[derive(Clone, Default)]
pub(super) struct Cells {
    /// All values, end to end. A new one is written here, and then ended.
    pub text: String,
    /// For each value: where it ends in `text`, and whether it is there or null.
    pub ends: Vec<usize>,
    pub present: Vec<bool>,
    /// For each row: where its values end. Outside lists each row has one.
    pub row_ends: Vec<usize>,
}

/// The stretch that ends at `ends[index]`.
fn span(ends: &[usize], index: usize) -> Range<usize> {
    let start = if index == 0 { 0 } else { ends[index - 1] };
    start..ends[index]
}

impl Cells {
    pub fn end_value(&mut self) {
        self.ends.push(self.text.len());
        self.present.push(true);
    }

    pub fn push_null(&mut self) {
        self.ends.push(self.text.len());
        self.present.push(false);
    }

    /// The values given since the last row ended.
    pub fn in_open_row(&self) -> usize {
        self.ends.len() - self.row_ends.last().unwrap_or(&0)
    }

    pub fn end_row(&mut self, list: bool) {
        if !list && self.in_open_row() == 0 {
            self.push_null();
        }
        self.row_ends.push(self.ends.len());
    }

    /// The numbers of a row's values.
    pub fn row(&self, row: usize) -> Range<usize> {
        span(&self.row_ends, row)
    }

    pub fn span(&self, value: usize) -> Option<Range<usize>> {
        self.present[value].then(|| span(&self.ends, value))
    }

    pub fn value(&self, value: usize) -> Option<&str> {
        self.span(value).map(|span| &self.text[span])
    }

    /// Each value as a number or a boolean.
    #[cfg_attr(not(any(feature = "arrow", feature = "parquet")), expect(dead_code))]
    pub fn parsed<T: FromStr>(&self) -> impl Iterator<Item = Result<Option<T>>> {
        let parse = |text: &str| {
            text.parse().map_err(|_| Error::Invalid(format!("{text:?} is not of its column's type")))
        };
        (0..self.ends.len()).map(move |value| self.value(value).map(parse).transpose())
    }

    fn truncate(&mut self, rows: usize) {
        self.row_ends.truncate(rows);
        let values = *self.row_ends.last().unwrap_or(&0);
        self.ends.truncate(values);
        self.present.truncate(values);
        self.text.truncate(*self.ends.last().unwrap_or(&0));
    }

    fn append(&mut self, more: &Cells) {
        self.row_ends.extend(more.row_ends.iter().map(|end| self.ends.len() + end));
        self.ends.extend(more.ends.iter().map(|end| self.text.len() + end));
        self.present.extend(&more.present);
        self.text.push_str(&more.text);
    }
}

#[derive(Clone)]
pub(super) struct CellBatch {
    pub columns: Vec<Cells>,
    pub rows: usize,
}

impl CellBatch {
    pub fn new(columns: usize) -> CellBatch {
        CellBatch { columns: vec![Cells::default(); columns], rows: 0 }
    }

    /// Roughly the memory that it takes. Nulls count too, as a wide table is mostly those.
    pub fn bytes(&self) -> usize {
        let of =
            |cells: &Cells| cells.text.len() + (cells.ends.len() + cells.row_ends.len()) * size_of::<usize>();
        self.rows + self.columns.iter().map(of).sum::<usize>()
    }

    /// An empty batch that will seldom have to grow, if its rows are like these.
    pub fn with_as_much_room(&self) -> CellBatch {
        let roomy = |length: usize| length + length / 8;
        let like = |cells: &Cells| Cells {
            text: String::with_capacity(roomy(cells.text.len())),
            ends: Vec::with_capacity(roomy(cells.ends.len())),
            present: Vec::with_capacity(roomy(cells.ends.len())),
            row_ends: Vec::with_capacity(roomy(self.rows)),
        };
        CellBatch { columns: self.columns.iter().map(like).collect(), rows: 0 }
    }

    /// Takes the rows out.
    pub fn take(&mut self) -> CellBatch {
        std::mem::replace(self, CellBatch::new(self.columns.len()))
    }

    /// Keeps the first `rows`, and nothing of a row that was not ended.
    pub fn truncate(&mut self, rows: usize) {
        self.rows = self.rows.min(rows);
        for cells in &mut self.columns {
            cells.truncate(self.rows);
        }
    }

    pub fn append(&mut self, more: CellBatch) {
        if self.rows == 0 {
            *self = more;
            return;
        }
        self.rows += more.rows;
        for (cells, more) in self.columns.iter_mut().zip(&more.columns) {
            cells.append(more);
        }
    }
}
