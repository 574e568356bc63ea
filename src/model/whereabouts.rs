//! Follows a search's words through the postings, to the pages and phrases that may hold them.

use super::lexicon::Lexicon;
use super::mark::{Demand, MOST_TERMS, Mark, Verdict};
use super::places::PAGES;
use crate::code::page::{Page, Store};
use crate::error::Result;

/// Where in a lexicon a demand can be met.
pub(crate) struct Whereabouts {
    /// The demand, less the terms that are too common to be worth following.
    pub demand: Demand,
    pub words: Vec<(u32, Mark)>,
    /// For each page of the lexicon's streams, whether it is worth scanning.
    pub pages: Vec<bool>,
    /// The chunks of rules that may hold one of the words.
    pub chunks: Vec<usize>,
}

fn terms(mark: Mark) -> impl Iterator<Item = Mark> {
    (0..MOST_TERMS).map(Mark::term).filter(move |&term| mark.has(term))
}

impl Whereabouts {
    /// `found` has the words that matter, in order. Returns `None` if no value can meet the demand.
    pub fn new(
        lexicon: &Lexicon,
        found: &[(u32, Mark)],
        demand: Demand,
        store: &Store,
    ) -> Result<Option<Whereabouts>> {
        let present = found.iter().fold(Mark::NONE, |all, (_, mark)| all | *mark);
        if demand.judge(present.ended()) == Verdict::No {
            return Ok(None);
        }
        let chunks = lexicon.codebook.chunked().map_or(0, |chunked| chunked.rule_chunks());
        let mut whereabouts = Whereabouts {
            demand,
            words: found.to_vec(),
            pages: vec![true; lexicon.pages() as usize],
            chunks: (0..chunks).collect(),
        };
        whereabouts.keep_demanded();
        whereabouts.narrow(lexicon, store)?;
        Ok(if whereabouts.pages.contains(&true) { Some(whereabouts) } else { None })
    }

    fn keep_demanded(&mut self) {
        let needless = Mark::TERMS.without(self.demand.terms);
        for (_, mark) in &mut self.words {
            *mark = mark.without(needless);
        }
        self.words.retain(|(_, mark)| !mark.is_empty());
    }

    fn narrow(&mut self, lexicon: &Lexicon, store: &Store) -> Result<()> {
        let Some(postings) = &lexicon.postings else { return Ok(()) };
        let rows: Vec<u32> = self.words.iter().map(|(word, _)| *word).collect();
        store.prefetch(rows.iter().flat_map(|&row| postings.pages(row..row + 1)))?;
        // What each page and each chunk may hold, and what all of them may.
        let mut pages = vec![Mark::NONE; self.pages.len()];
        let mut chunks = vec![Mark::NONE; self.chunks.len()];
        let mut common = Mark::NONE;
        let mut in_any_chunk = if postings.lists() > 1 { Mark::NONE } else { Mark::TERMS };
        postings.each(&rows, store, |listed| {
            let mark = self.words[rows.partition_point(|&row| row < listed.row)].1;
            let places = if listed.list == PAGES { &mut pages } else { &mut chunks };
            let anywhere = if listed.list == PAGES { &mut common } else { &mut in_any_chunk };
            if listed.is_anywhere() {
                *anywhere |= mark;
                return;
            }
            for range in listed.ranges() {
                for place in places.get_mut(range).unwrap_or_default() {
                    *place |= mark;
                }
            }
        })?;
        // A common term rules few values out and is in very many phrases. Without it more values
        // are tested, and none is lost.
        let rare = terms(self.demand.terms).filter(|&term| !common.has(term)).reduce(|all, term| all | term);
        if let Some(rare) = rare {
            self.demand.terms = rare;
            self.keep_demanded();
        }
        for (wanted, mark) in self.pages.iter_mut().zip(pages) {
            *wanted = self.demand.judge((mark | common).ended()) != Verdict::No;
        }
        let followed = self.demand.terms | Mark::TAIL | Mark::PROOF;
        self.chunks.retain(|&chunk| !((chunks[chunk] | in_any_chunk) & followed).is_empty());
        Ok(())
    }

    /// What is read to mark the phrases.
    pub fn stored<'a>(&self, lexicon: &'a Lexicon) -> Vec<&'a Page> {
        match lexicon.codebook.chunked() {
            Some(chunked) => chunked.pages(self.chunks.iter().copied()).collect(),
            None => lexicon.codebook.pages(),
        }
    }
}
