//! A lexicon's index: its fences, and where each of its words is.
//!
//! A word has two lists. One is of the pages of all the lexicon's streams. The other is of the chunks
//! of rules, so that the phrases which hold the word are found without decoding all phrases.

use super::chunked::RULE_CHUNK;
use super::codebook::Phrases;
use super::lexicon::{Lexicon, Loaded};
use super::stream::SymbolStream;
use crate::code::page::{Directory, Store};
use crate::error::Result;
use crate::index::ensure_agrees;
use crate::index::occurrences::{OccurrenceBuilder, Occurrences};
use crate::index::postings::Postings;

/// The position of the list of pages among a word's lists.
pub(crate) const PAGES: usize = 0;

/// Finds the words that groups of symbols stand for, one group after another.
struct Expander<'a> {
    phrases: &'a Phrases,
    /// For each phrase: one more than the last group in which it was expanded.
    latest: Vec<u32>,
    groups: u32,
    builder: OccurrenceBuilder,
}

impl<'a> Expander<'a> {
    fn new(phrases: &'a Phrases) -> Self {
        let builder = OccurrenceBuilder::new(phrases.terminals as usize);
        Expander { phrases, latest: vec![0; phrases.len()], groups: 0, builder }
    }

    fn add_place(&mut self, mut pending: Vec<u32>) {
        self.groups += 1;
        let mut words = Vec::new();
        while let Some(symbol) = pending.pop() {
            let Some(phrase) = symbol.checked_sub(self.phrases.terminals) else {
                words.push(symbol);
                continue;
            };
            let latest = &mut self.latest[phrase as usize];
            if *latest != self.groups {
                *latest = self.groups;
                pending.extend_from_slice(self.phrases.parts_of(symbol));
            }
        }
        self.builder.add_place(&words);
    }
}

/// For each word, the chunks with a phrase that holds it at any depth.
pub(crate) fn in_rules(phrases: &Phrases) -> Occurrences {
    let mut expander = Expander::new(phrases);
    let symbols = phrases.symbols() as u32;
    for first in (phrases.terminals..symbols).step_by(RULE_CHUNK) {
        expander.add_place((first..symbols.min(first + RULE_CHUNK as u32)).collect());
    }
    expander.builder.finish()
}

impl Lexicon {
    /// Reads its index, after all its streams.
    pub fn read_index(&mut self, directory: &mut Directory) -> Result<()> {
        if directory.up_to(1)? == 1 {
            self.vocabulary.read_fences(directory)?;
        }
        let places = [self.pages(), self.codebook.phrases.div_ceil(RULE_CHUNK as u32)];
        let lists = directory.up_to(places.len())?;
        if lists > 0 {
            self.postings = Some(Postings::read(directory, self.vocabulary.len(), &places[..lists])?);
        }
        Ok(())
    }

    /// Checks all that is derived from the dictionary and from its `streams`, which are in order.
    pub fn check_index(&self, streams: &[&SymbolStream], store: &Store) -> Result<()> {
        self.vocabulary.check_fences(store)?;
        let Loaded { ranking, phrases, ends } = self.loaded(store)?;
        if let Some(chunked) = self.codebook.chunked() {
            let ranks = chunked.ranks(store)?;
            ensure_agrees(ranks.are_counted_rightly()?, "the size of a class")?;
            let mut all = 0..ranking.by_rank.len() as u32;
            ensure_agrees(
                all.all(|rank| ranks.ends.contains(rank) == ends.contains(rank)),
                "where values end",
            )?;
        }
        let Some(postings) = &self.postings else { return Ok(()) };
        let mut expander = Expander::new(phrases);
        for stream in streams {
            for page in 0..stream.paging.pages() {
                expander.add_place(ranking.symbols(stream, page, store)?);
            }
        }
        postings.check(&[&expander.builder.finish(), &in_rules(phrases)], store)
    }
}
