//! What a reader of every value needs throughout, as tasks that threads can share.

use std::cmp::Reverse;

use super::{Column, ColumnBody, Columns};
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) enum Preparation {
    /// Spelling a lexicon takes its codebook too, but last, so another thread can have that ready.
    Spelling {
        lexicon: usize,
    },
    Codebook {
        lexicon: usize,
    },
    Page {
        group: usize,
        page: usize,
    },
    /// The entries of a column's tables and maps.
    Entries {
        column: usize,
    },
}

impl Columns {
    /// The tasks for so many threads. They come before those that need them, and else the longest first.
    pub fn tasks(&self, threads: usize) -> Vec<Preparation> {
        let mut tasks = Vec::new();
        for lexicon in by_size(&self.lexicons) {
            tasks.extend([Preparation::Spelling { lexicon }, Preparation::Codebook { lexicon }]);
        }
        // One thread unpacks a page when it comes to it, so that output starts sooner.
        if threads > 1 {
            for group in by_size(&self.groups) {
                let pages = self.groups[group].0.paging.pages();
                tasks.extend((0..pages).map(|page| Preparation::Page { group, page }));
            }
        }
        tasks.extend(by_size(&self.columns).into_iter().map(|column| Preparation::Entries { column }));
        tasks
    }

    pub fn load(&self, task: Preparation) -> Result<()> {
        match task {
            Preparation::Spelling { lexicon } => self.lexicons[lexicon].0.prepare(&self.store),
            Preparation::Codebook { lexicon } => self.lexicons[lexicon].0.loaded(&self.store).map(|_| ()),
            Preparation::Page { group, page } => self.groups[group].0.page(page, &self.store).map(|_| ()),
            Preparation::Entries { column } => self.load_entries(self.get(column), false),
        }
    }

    /// Returns once every lexicon is spelt out, by this thread or another.
    pub fn spell_lexicons(&self) -> Result<()> {
        self.lexicons.iter().try_for_each(|(lexicon, _)| lexicon.prepare(&self.store))
    }

    /// Loads the entries inside a column, which may itself be `within` some.
    fn load_entries(&self, column: &Column, within: bool) -> Result<()> {
        let entries = match &column.kind {
            // Without waiting for the spelling, they would be read word by word.
            ColumnBody::Words { lexicon, .. } if within => {
                return self.lexicons[*lexicon].0.prepare(&self.store);
            }
            ColumnBody::Table(table) => Some(&table.entries),
            ColumnBody::Link(link) => link.map.as_ref(),
            _ => None,
        };
        for inner in column.inner() {
            self.load_entries(inner, within || entries.is_some())?;
        }
        match entries {
            Some(entries) => entries.load(self).map(|_| ()),
            None => Ok(()),
        }
    }
}

/// The numbers of some things with their stored sizes, the largest first.
fn by_size<T>(things: &[(T, u64)]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..things.len()).collect();
    order.sort_by_key(|&number| Reverse(things[number].1));
    order
}
