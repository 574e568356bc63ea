//! Reads a segment's index into its columns, and checks it against their values.

use super::{ColumnBody, Columns, Reader, joining};
use crate::code::page::Directory;
use crate::error::{Result, ensure};
use crate::index::hashed::Hashed;
use crate::index::joins::Joins;
use crate::index::{GROUPS, JOINS, LEXICONS};
use crate::model::values::Values;
use crate::structure::tables::Tables;

impl Columns {
    /// Reads a trailing field of the directory, if it is part of the index.
    pub fn read_index(&mut self, tag: u64, field: &mut Directory) -> Result<()> {
        match tag {
            LEXICONS => {
                while !field.0.is_empty() {
                    let number = field.index(self.lexicons.len())? as usize;
                    self.lexicons[number].0.read_index(field)?;
                }
            }
            GROUPS => {
                while !field.0.is_empty() {
                    let number = field.index(self.groups.len())? as usize;
                    let texts = &mut self.groups[number].0;
                    texts.index = Some(Hashed::read(field, texts.paging.pages())?);
                }
            }
            JOINS => self.joins = Some(Joins::read(field, self.len())?),
            _ => {}
        }
        Ok(())
    }

    /// Checks that the index leaves nothing out. `events` gives the template of every event.
    pub fn check_index(&self, tables: &Tables, events: impl FnOnce() -> Result<Vec<u32>>) -> Result<()> {
        let mut streams = vec![Vec::new(); self.lexicons.len()];
        for (column, _) in &self.columns {
            column.walk(&mut |column| {
                if let ColumnBody::Words { lexicon, stream, .. } = &column.kind {
                    streams[*lexicon].push(stream);
                }
            });
        }
        for ((lexicon, _), streams) in self.lexicons.iter().zip(streams) {
            lexicon.check_index(&streams, &self.store)?;
        }
        for (texts, _) in &self.groups {
            let Some(index) = &texts.index else { continue };
            let pages = (0..texts.paging.pages()).map(|page| texts.page(page, &self.store));
            let pages: Vec<&Values> = pages.collect::<Result<_>>()?;
            index
                .check(pages.iter().map(|page| (0..page.len()).map(|value| page.get(value))), &self.store)?;
        }
        match &self.joins {
            Some(joins) => self.check_joins(joins, tables, &events()?),
            None => Ok(()),
        }
    }

    fn check_joins(&self, joins: &Joins, tables: &Tables, events: &[u32]) -> Result<()> {
        let mut taken = vec![0u64; self.len()];
        for &event in events {
            tables.templates[event as usize].columns.iter().for_each(|&column| taken[column.index()] += 1);
        }
        let mut values = Values::new(self.store.limit);
        let mut firsts = Vec::new();
        for ((column, _), taken) in self.columns.iter().zip(taken) {
            ensure(taken == u64::from(column.count), "a column has the wrong number of values")?;
            firsts.push(values.len());
            Reader::default().read(self, column, 0..column.count, &mut values)?;
        }
        let value = |column: usize, index: usize| values.get(firsts[column] + index);
        let truth = joining::find(tables, events, value, |column| joins.lists(column), usize::MAX);
        joins.check(&truth, &self.store)
    }
}
