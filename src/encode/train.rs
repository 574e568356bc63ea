//! Trains a dictionary on sample documents or a ranked list of words.

use super::layout::lay_out;
use super::tokens::tokenise;
use super::vocabulary::Sorted;
use crate::dictionary::Dictionary;
use crate::entry::{Entry, EntryKind};
use crate::error::{Error, Result};
use crate::markup::text::Reading;
use crate::options::Options;
use crate::structure::parsed::Parsed;
use crate::structure::parser::Parser;
use crate::structure::route::RawColumn;
use crate::transform::WordList;

/// The primers for a whole segment and for a directory. Those for a tag carry its column's name.
pub(super) const DOCUMENTS: &str = "documents";
pub(super) const TEMPLATES: &str = "templates";

/// Sample bytes that are kept, and that are needed.
const MOST: usize = 16 << 20;
const LEAST: usize = 2 << 10;
const FEWEST_WORDS: usize = 8;
/// Priming takes as long as coding, each time a primer is used.
const DOCUMENT_BYTES: usize = 384 << 10;
const VALUE_BYTES: usize = 48 << 10;
const EXCERPT: usize = 16 << 10;
const TAGS: usize = 64;

/// Collects samples, and makes a [`Dictionary`] of them.
#[derive(Default)]
pub struct Trainer {
    samples: Vec<Vec<u8>>,
    bytes: usize,
    ranked: Option<Vec<u8>>,
}

impl Trainer {
    /// Adds a document like those to be compressed. Only the first 16 MiB of samples are used.
    pub fn add_sample(&mut self, document: &[u8]) {
        let kept = &document[..document.len().min(MOST - self.bytes)];
        self.bytes += kept.len();
        self.samples.extend((!kept.is_empty()).then(|| kept.to_vec()));
    }

    /// Whether further samples would be ignored.
    pub fn is_full(&self) -> bool {
        self.bytes == MOST
    }

    /// Adds words, one on a line and the most frequent first. They replace those of the samples.
    pub fn add_ranked_words(&mut self, list: &[u8]) {
        self.ranked.get_or_insert_default().extend(list.iter().chain(b"\n"));
    }

    /// Makes the dictionary, unless there is too little to learn from.
    pub fn train(self) -> Result<Dictionary> {
        let ranked = self.ranked.as_deref().map(WordList::from_ranked);
        let too_little = |found: String| Err(Error::Invalid(format!("too little data to train on: {found}")));
        match &ranked {
            Some(words) if words.len() < FEWEST_WORDS => {
                return too_little(format!(
                    "{} usable words, and at least {FEWEST_WORDS} are needed",
                    words.len()
                ));
            }
            None if self.bytes < LEAST => {
                return too_little(format!(
                    "{} bytes of samples, and at least {LEAST} are needed",
                    self.bytes
                ));
            }
            _ => {}
        }
        let mut primers = self.parse().map(|parsed| tag_primers(&parsed)).unwrap_or_default();
        let mut documents = spread(
            self.samples.iter().flat_map(|sample| sample.chunks(EXCERPT)).collect(),
            &[],
            DOCUMENT_BYTES,
        );
        let words = ranked.unwrap_or_else(|| WordList::from_text(&self.samples.concat()));
        if documents.is_empty() {
            // A codec finds the last bytes of a primer most cheaply, so the commonest words go there.
            let lines: Vec<&[u8]> = self
                .ranked
                .iter()
                .flat_map(|list| list.split(|&byte| byte == b'\n'))
                .take(VALUE_BYTES / 8)
                .collect();
            documents = lines
                .into_iter()
                .rev()
                .flat_map(|word| word.trim_ascii().iter().take(64).chain(b" "))
                .copied()
                .collect();
        }
        primers.push((DOCUMENTS.into(), documents));
        Dictionary::new(&words, &primers)
    }

    fn parse(&self) -> Option<Parsed> {
        let mut parser = Parser::new(usize::MAX / 2);
        for mut sample in self.samples.iter().map(Vec::as_slice) {
            parser.start(&Entry::new("", EntryKind::File));
            while !sample.is_empty() {
                sample = &sample[parser.push(sample)..];
            }
        }
        parser.finish();
        parser.ready.pop_front()
    }
}

/// About `most` bytes of `pieces`, taken evenly from all of them, each followed by `after`.
fn spread(pieces: Vec<&[u8]>, after: &[u8], most: usize) -> Vec<u8> {
    let total: usize = pieces.iter().map(|piece| piece.len() + after.len()).sum();
    pieces
        .into_iter()
        .step_by(total.div_ceil(most).max(1))
        .flat_map(|piece| piece.iter().chain(after))
        .copied()
        .take(most + most / 4)
        .collect()
}

/// The templates, and the words and some values of the largest columns.
fn tag_primers(parsed: &Parsed) -> Vec<(String, Vec<u8>)> {
    let layout = lay_out(parsed, &Options::default());
    let mut templates = Vec::new();
    layout.tables.write(&mut templates);
    templates.truncate(DOCUMENT_BYTES);
    let mut columns: Vec<(&RawColumn, &String)> = layout.columns.iter().zip(&layout.labels).collect();
    columns.sort_by_key(|(column, _)| std::cmp::Reverse(column.text.len()));
    let mut primers = vec![(TEMPLATES.into(), templates)];
    for (RawColumn { values, text, .. }, label) in columns.into_iter().take(TAGS) {
        let tokenised = tokenise(values, text, Reading::Text);
        let mut words: Vec<_> = tokenised
            .words
            .into_iter()
            .zip(tokenised.counts)
            .filter(|((word, _), count)| *count > 1 && word.len() <= 64)
            .collect();
        words.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        let sorted = Sorted::new(words.into_iter().take(VALUE_BYTES / 6).map(|(word, _)| word));
        primers.push((format!("words {label}"), sorted.pages(24).concat()));
        primers.push((
            format!("values {label}"),
            spread(values.iter().map(|span| span.of(text)).collect(), &[0], VALUE_BYTES),
        ));
    }
    primers
}
