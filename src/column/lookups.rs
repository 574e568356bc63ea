//! What a search has learnt of a segment's dictionaries, for all the columns that share them.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::texts::Texts;
use super::{Column, ColumnBody, Columns};
use crate::code::page::Page;
use crate::error::Result;
use crate::model::lookup::Lookup;
use crate::model::mark::{Demand, Mark};
use crate::model::needles::Needles;
use crate::model::scan::SymbolScanner;
use crate::model::sequence::Sequence;
use crate::model::whereabouts::Whereabouts;

/// Whereabouts, and their scanner once a page has needed one.
type Followed = (Whereabouts, Option<SymbolScanner>);

/// It must always be given the same columns and needles.
#[derive(Default)]
pub(crate) struct Lookups {
    /// By lexicon, and whether words may be split.
    found: HashMap<(usize, bool), Vec<(u32, Mark)>>,
    trails: HashMap<(usize, Demand), Option<Followed>>,
}

/// A search for words in one segment.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub all: &'a Columns,
    pub needles: &'a Needles,
    /// The segment declares entities, which can stand for any words.
    pub entities: bool,
    pub threads: usize,
}

impl<'a> Search<'a> {
    /// Whether a pivot can start in a value of a column that touches the next text, and go on there.
    pub fn may_split(self, column: usize) -> Result<bool> {
        // Joins are found without the entities.
        let Some(joins) = self.all.joins.as_ref().filter(|_| !self.entities) else { return Ok(true) };
        Ok(joins
            .of(column, &self.all.store)?
            .is_none_or(|mut joins| joins.any(|join| self.needles.cross(join))))
    }

    fn lookup(self, lexicon: usize, split: bool) -> Lookup<'a> {
        let vocabulary = &self.all.lexicons[lexicon].0.vocabulary;
        Lookup { needles: self.needles, vocabulary, store: &self.all.store, split, entities: self.entities }
    }

    /// The rows of a group's index that tell where the pivots are, if any do.
    fn rows(self, texts: &Texts, split: bool) -> Option<Vec<u32>> {
        // The index has whole words only.
        let index = texts.index.as_ref().filter(|_| !split)?;
        index.rows(self.needles.pivots()?)
    }

    /// For each page of a group, whether it may meet the demand.
    pub(super) fn group_pages(self, texts: &Texts, demand: Demand) -> Result<Vec<bool>> {
        match (&texts.index, self.rows(texts, demand.split)) {
            (Some(index), Some(rows)) => index.find(&rows, &self.all.store),
            _ => Ok(vec![true; texts.paging.pages()]),
        }
    }

    /// Fetches from a distant source, in one trip, what looking words up in these columns reads,
    /// and the other `pages`.
    pub fn fetch_vocabularies(
        self,
        columns: impl Iterator<Item = usize>,
        mut pages: Vec<&'a Page>,
    ) -> Result<()> {
        if !self.all.store.source.is_distant() {
            return Ok(());
        }
        let mut lexicons = Vec::new();
        pages.extend(self.all.joins.iter().map(|joins| &joins.page));
        for column in columns {
            self.all.walk_with_source(column, &mut |column| match column.kind {
                ColumnBody::Words { lexicon, .. } => lexicons.push(lexicon),
                ColumnBody::Texts { group, .. } => {
                    let texts = &self.all.groups[group].0;
                    if let (Some(index), Some(rows)) = (&texts.index, self.rows(texts, false)) {
                        pages.extend(index.pages(rows));
                    }
                }
                _ => {}
            });
        }
        lexicons.sort_unstable();
        lexicons.dedup();
        for number in lexicons {
            let lexicon = &self.all.lexicons[number].0;
            // Beginnings of words are seldom needed, but cost a few pages more and no trip.
            let own = self.lookup(number, true).pages()?;
            if let Some(postings) = &lexicon.postings {
                pages.extend(own.iter().flat_map(|&page| postings.pages(lexicon.vocabulary.words_of(page))));
            }
            pages.extend(lexicon.vocabulary.stored(own.into_iter()));
        }
        self.all.store.prefetch(pages)
    }

    /// Fetches from a distant source, in one trip, what scanning these columns reads, and the
    /// `structure` too if they may have hits.
    pub fn fetch_pages(
        self,
        columns: &[(usize, Demand)],
        structure: Option<&'a Sequence>,
        lookups: &mut Lookups,
    ) -> Result<()> {
        if !self.all.store.source.is_distant() {
            return Ok(());
        }
        let mut pages: Vec<&Page> = Vec::new();
        for &(column, demand) in columns {
            let mut parts = Vec::new();
            self.all.walk_with_source(column, &mut |part| parts.push(part));
            let before = pages.len();
            for part in &parts {
                self.add_candidates(part, demand, lookups, &mut pages)?;
            }
            if pages.len() > before {
                pages.extend(parts.iter().filter_map(|part| part.sequence()).flat_map(Sequence::all_stored));
            }
        }
        if let Some(structure) = structure.filter(|_| !pages.is_empty()) {
            pages.extend(structure.all_stored());
        }
        self.all.store.prefetch(pages)
    }

    fn add_candidates(
        self,
        column: &'a Column,
        demand: Demand,
        lookups: &mut Lookups,
        pages: &mut Vec<&'a Page>,
    ) -> Result<()> {
        match &column.kind {
            ColumnBody::Words { lexicon, stream, first_page } => {
                let Some((whereabouts, _)) = lookups.whereabouts(self, *lexicon, demand)? else {
                    return Ok(());
                };
                let own: Vec<usize> =
                    (0..stream.paging.pages()).filter(|page| whereabouts.pages[first_page + page]).collect();
                if !own.is_empty() {
                    pages.extend(whereabouts.stored(&self.all.lexicons[*lexicon].0));
                    pages.extend(stream.stored(own.into_iter()));
                }
            }
            ColumnBody::Texts { group, first } => {
                let texts = &self.all.groups[*group].0;
                let wanted = self.group_pages(texts, demand)?;
                let own = texts.paging.cover(*first..first + column.count).filter(|(page, _)| wanted[*page]);
                pages.extend(own.map(|(page, _)| texts.stored(page)));
            }
            _ => {}
        }
        Ok(())
    }
}

impl Lookups {
    /// Where in a lexicon a demand can be met, and room for the scanner that looks there.
    pub(super) fn whereabouts(
        &mut self,
        search: Search,
        lexicon: usize,
        demand: Demand,
    ) -> Result<Option<&mut Followed>> {
        let whereabouts = match self.trails.entry((lexicon, demand)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(vacant) => {
                let found = match self.found.entry((lexicon, demand.split)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(vacant) => {
                        vacant.insert(search.lookup(lexicon, demand.split).words(search.threads)?)
                    }
                };
                let whereabouts =
                    Whereabouts::new(&search.all.lexicons[lexicon].0, found, demand, &search.all.store)?;
                vacant.insert(whereabouts.map(|whereabouts| (whereabouts, None)))
            }
        };
        Ok(whereabouts.as_mut())
    }
}
