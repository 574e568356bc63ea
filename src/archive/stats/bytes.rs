//! Shares each segment's bytes out among its columns and its structure.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::report::{ColumnStats, DictionaryStats, Stats};
use crate::archive::frame::FrameKind;
use crate::archive::render::SegmentReader;
use crate::archive::segment::{Segment, Stored};
use crate::column::{Columns, SharedStorage};
use crate::error::{Result, ensure_count};
use crate::markup::text::to_utf8;
use crate::structure::tables::Tables;
use crate::structure::template::Template;
use crate::wire::Wire;

#[derive(Default)]
pub(super) struct ByteCounter {
    stats: Stats,
    columns: BTreeMap<String, ColumnStats>,
}

impl ByteCounter {
    pub fn add(&mut self, number: usize, stored: &Stored, segment: &Segment) -> Result<()> {
        let size = stored.header.size as u64;
        let columns = match stored.header.kind {
            FrameKind::Whole => columns_of_whole(segment, size)?,
            kind => self.columns_of(number, kind, segment)?,
        };
        let bytes = columns.iter().map(|column| column.bytes).sum();
        let packed_bytes = columns.iter().map(|column| column.packed_bytes).sum();
        self.stats.markup_bytes += u64::from(segment.outline.end().offset).saturating_sub(bytes);
        self.stats.structure_bytes += size.saturating_sub(packed_bytes);
        for column in columns {
            if let Some(total) = self.columns.get_mut(&column.name) {
                total.values += column.values;
                total.bytes += column.bytes;
                total.packed_bytes += column.packed_bytes;
            } else {
                self.columns.insert(column.name.clone(), column);
            }
        }
        Ok(())
    }

    /// The columns of a segment that has a directory. Takes note of its dictionaries.
    fn columns_of(&mut self, number: usize, kind: FrameKind, segment: &Segment) -> Result<Vec<ColumnStats>> {
        let all = &segment.columns;
        let mut columns = Wire(&segment.unpack_list(&segment.labels)?).list(|wire| {
            let name = to_utf8(wire.bytes()?).into_owned();
            Ok(ColumnStats { name, bytes: wire.u32()?.into(), ..ColumnStats::default() })
        })?;
        ensure_count("names of columns", all.len(), columns.len())?;
        let mut users = BTreeMap::<SharedStorage, Vec<usize>>::new();
        for (index, (column, packed_bytes)) in all.columns.iter().enumerate() {
            let mut shared = Vec::new();
            columns[index].coding = if kind == FrameKind::Mixed {
                "mixed".into()
            } else {
                all.describe(column, &|source| columns[source].name.clone(), &mut shared)?
            };
            columns[index].values = column.count.into();
            columns[index].packed_bytes = *packed_bytes;
            for storage in shared {
                users.entry(storage).or_default().push(index);
            }
        }
        for (storage, mut users) in users {
            users.dedup();
            self.stats.dictionaries.push(share_out(number, storage, &users, all, &mut columns));
        }
        Ok(columns)
    }

    pub fn finish(self) -> Stats {
        let mut columns = Vec::from_iter(self.columns.into_values());
        columns.sort_by_key(|column| Reverse(column.packed_bytes));
        Stats { columns, ..self.stats }
    }
}

/// Describes what some columns share, and adds its size to theirs.
fn share_out(
    segment: usize,
    storage: SharedStorage,
    users: &[usize],
    all: &Columns,
    columns: &mut [ColumnStats],
) -> DictionaryStats {
    let names = users.iter().map(|&user| columns[user].name.clone()).collect();
    let mut shared = DictionaryStats { segment, columns: names, words: 0, phrases: 0, packed_bytes: 0 };
    match storage {
        SharedStorage::Lexicon(index) => {
            let (lexicon, size) = &all.lexicons[index];
            shared.words = lexicon.codebook.terminals.into();
            shared.phrases = lexicon.codebook.phrases.into();
            shared.packed_bytes = *size;
        }
        SharedStorage::Group(index) => shared.packed_bytes = all.groups[index].1,
    }
    // By the size of their codes; under PPM they have none, so by their text.
    let weight = |&user: &usize| if shared.words > 0 { all.columns[user].1 } else { columns[user].bytes + 1 };
    let weights: Vec<u64> = users.iter().map(weight).collect();
    let total: u64 = weights.iter().sum();
    for (&user, weight) in users.iter().zip(weights) {
        columns[user].packed_bytes += shared.packed_bytes.saturating_mul(weight) / total;
    }
    shared
}

/// One codec has packed all tags together in `size` bytes, so each gets a share by its original size.
fn columns_of_whole(segment: &Segment, size: u64) -> Result<Vec<ColumnStats>> {
    let tables = &segment.tables;
    let mut reader = SegmentReader::new(segment);
    let mut events = Vec::new();
    for block in 0..segment.outline.blocks() {
        reader.events(segment, block, &mut events)?;
    }
    let mut used = vec![0; segment.columns.len()];
    let mut by_name = BTreeMap::<String, ColumnStats>::new();
    for template in events.iter().map(|&event| &tables.templates[event as usize]) {
        for (slot, column) in tables.shape(template).cuts().zip(&template.columns) {
            let total = by_name.entry(label(tables, template, slot)).or_default();
            total.values += 1;
            total.bytes += reader.value(segment, column.index(), used[column.index()])?.len() as u64;
            used[column.index()] += 1;
        }
    }
    let length = u64::from(segment.outline.end().offset);
    let complete = |(name, column): (String, ColumnStats)| ColumnStats {
        name,
        packed_bytes: size * column.bytes / length,
        coding: "small, packed whole".into(),
        ..column
    };
    Ok(by_name.into_iter().map(complete).collect())
}

fn label(tables: &Tables, template: &Template, slot: usize) -> String {
    let shape = tables.shape(template);
    if slot == 0 {
        let tag = tables.name(template.placement.within).label();
        if tag.is_empty() { "(outside elements)".into() } else { tag.into() }
    } else if shape.has_key() {
        "*/name()".into()
    } else {
        format!("{}/@{}", tables.name(shape.name).label(), to_utf8(shape.slot_name(slot)))
    }
}
