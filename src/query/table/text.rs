//! A table as CSV, TSV or JSON Lines.

use std::io::Write;
use std::sync::Arc;

use super::cells::{CellBatch, Cells};
use super::rows::{Encode, Rows};
use super::schema::{CellType, Table, TableColumn};
use crate::error::{Error, Result};
use crate::query::output::json::write_string;

/// A way to write a table as text, with a line feed after each row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextTable {
    syntax: TextFormat,
    raw_cells: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum TextFormat {
    Csv,
    Tsv,
    JsonLines,
}

impl TextTable {
    /// A header and rows, quoted as RFC 4180 says. Null is an empty cell, and a list is a JSON array.
    pub const CSV: TextTable = TextTable { syntax: TextFormat::Csv, raw_cells: false };
    /// As CSV, with tabs between the cells, and `\t`, `\n`, `\r` and `\\` in place of quoting.
    pub const TSV: TextTable = TextTable { syntax: TextFormat::Tsv, raw_cells: false };
    /// A JSON object for each row.
    pub const JSON_LINES: TextTable = TextTable { syntax: TextFormat::JsonLines, raw_cells: false };

    /// Leaves out the `'` that otherwise goes before a cell which a spreadsheet would take for a formula.
    #[must_use]
    pub fn with_raw_cells(self) -> TextTable {
        TextTable { raw_cells: true, ..self }
    }

    fn separator(self) -> char {
        if self.syntax == TextFormat::Tsv { '\t' } else { ',' }
    }

    fn write_cell(self, text: &str, out: &mut String) {
        let guard = if !self.raw_cells && looks_like_formula(text) { "'" } else { "" };
        if self.syntax == TextFormat::Tsv {
            out.push_str(guard);
            write_escaped(text, out);
        } else if text.is_empty() || has_any(text, *b",\"\n\r") {
            // Quotes tell empty text from null.
            out.push('"');
            out.push_str(guard);
            for piece in text.split_inclusive('"') {
                out.push_str(piece);
                if piece.ends_with('"') {
                    out.push('"');
                }
            }
            out.push('"');
        } else {
            out.push_str(guard);
            out.push_str(text);
        }
    }
}

fn has_any(text: &str, [a, b, c, d]: [u8; 4]) -> bool {
    // Without a branch, this loop is done in vectors.
    text.bytes().fold(false, |found, byte| found | (byte == a) | (byte == b) | (byte == c) | (byte == d))
}

fn write_escaped(text: &str, out: &mut String) {
    if !has_any(text, *b"\t\n\r\\") {
        return out.push_str(text);
    }
    for character in text.chars() {
        match character {
            '\t' => out.push_str("\\t"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\\' => out.push_str("\\\\"),
            _ => out.push(character),
        }
    }
}

fn looks_like_formula(text: &str) -> bool {
    match text.as_bytes() {
        [b'=' | b'@' | b'\t' | b'\r', ..] => true,
        // Rust would also parse `-inf` and `+NaN`.
        [b'+' | b'-', b'0'..=b'9' | b'.', ..] => text.parse::<f64>().is_err(),
        [b'+' | b'-', ..] => true,
        _ => false,
    }
}

struct Lines {
    format: TextTable,
    columns: Arc<[TableColumn]>,
}

impl Lines {
    fn header(&self) -> String {
        let mut out = String::new();
        if self.format.syntax != TextFormat::JsonLines && !self.columns.is_empty() {
            for (number, column) in self.columns.iter().enumerate() {
                if number > 0 {
                    out.push(self.format.separator());
                }
                self.format.write_cell(&column.name, &mut out);
            }
            out.push('\n');
        }
        out
    }

    fn write_object(&self, batch: &CellBatch, row: usize, out: &mut String) {
        out.push('{');
        for (number, (column, cells)) in self.columns.iter().zip(&batch.columns).enumerate() {
            if number > 0 {
                out.push(',');
            }
            write_string(&column.name, out);
            out.push(':');
            write_json(column, cells, row, out);
        }
        out.push('}');
    }

    fn write_cells(&self, batch: &CellBatch, row: usize, list: &mut String, out: &mut String) {
        let start = out.len();
        for (number, (column, cells)) in self.columns.iter().zip(&batch.columns).enumerate() {
            if number > 0 {
                out.push(self.format.separator());
            }
            if column.list {
                list.clear();
                write_json(column, cells, row, list);
                self.format.write_cell(list, out);
            } else if let Some(text) = cells.value(row) {
                self.format.write_cell(text, out);
            }
        }
        // Readers skip an empty line, which would lose the row.
        if out.len() == start && self.format.syntax == TextFormat::Csv {
            out.push_str("\"\"");
        }
    }
}

fn write_json(column: &TableColumn, cells: &Cells, row: usize, out: &mut String) {
    if column.list {
        out.push('[');
    }
    for (index, value) in cells.row(row).enumerate() {
        if index > 0 {
            out.push(',');
        }
        match cells.value(value) {
            None => out.push_str("null"),
            Some(text) if column.holds == CellType::Text => write_string(text, out),
            Some(json) => out.push_str(json),
        }
    }
    if column.list {
        out.push(']');
    }
}

impl Encode for Lines {
    type Encoded = String;

    const FULL: usize = 64 << 10;
    const TOO_FEW: usize = 0;

    fn encode(&self, batch: CellBatch) -> Result<String> {
        let mut out = String::with_capacity(batch.bytes());
        let mut list = String::new();
        for row in 0..batch.rows {
            match self.format.syntax {
                TextFormat::JsonLines => self.write_object(&batch, row, &mut out),
                TextFormat::Csv | TextFormat::Tsv => self.write_cells(&batch, row, &mut list, &mut out),
            }
            out.push('\n');
        }
        Ok(out)
    }
}

impl Table {
    /// Writes the table as text, and returns the number of rows.
    pub fn write_text(&self, format: TextTable, out: &mut dyn Write) -> Result<u64> {
        let lines = Lines { format, columns: self.columns.clone() };
        out.write_all(lines.header().as_bytes()).map_err(Error::Output)?;
        let mut rows = Rows::start(self, lines)?;
        for text in &mut rows {
            out.write_all(text?.as_bytes()).map_err(Error::Output)?;
        }
        Ok(rows.count)
    }
}
