//! Finds hashes and other unique values in a group, which has no vocabulary.
//!
//! Long words are hashed into buckets, and postings give each bucket's pages. Words that share a
//! bucket cost a needless page or two, and nothing is stored of the words themselves.

use super::ensure_agrees;
use super::occurrences::{OccurrenceBuilder, Occurrences};
use super::postings::{self, List, Postings};
use crate::code::page::{Directory, Page, Sink, Store};
use crate::error::{Result, ensure};
use crate::wire::{Put, hash};

/// Fewer pages are unpacked in about a millisecond.
const FEWEST_PAGES: usize = 12;
/// A look-up reads about one page in so many, at log2 of this plus 1.5 bits for each word.
const SELECTIVITY: usize = 16;
/// A bucket must stay well below the longest list that postings hold.
const FULLEST_BUCKET: usize = 64;
/// Longer values are data such as base64, in which nobody looks a word up.
const LONGEST_MEAN_VALUE: usize = 160;
/// The index is dropped if it adds more than one part in so many to its group.
const WORTH: usize = 10;

/// The words of a value, if it reads the same in any column: as it is written.
fn plain_words(value: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    let plain = value.is_ascii() && memchr::memchr2(b'&', b'\\', value).is_none();
    plain.then(|| value.split(|byte| !byte.is_ascii_alphanumeric()))
}

fn bucket(hash: u32, buckets: u32) -> u32 {
    ((u64::from(hash) * u64::from(buckets)) >> 32) as u32
}

/// The hashes of a page's words of at least `shortest` bytes; `None` if a value is not plain.
fn hashes<'a>(values: impl Iterator<Item = &'a [u8]>, shortest: usize) -> Option<Vec<u32>> {
    let mut hashes = Vec::new();
    let mut key = Vec::new();
    for value in values {
        for word in plain_words(value)?.filter(|word| word.len() >= shortest) {
            word.clone_into(&mut key);
            key.make_ascii_lowercase();
            hashes.push(hash(&key) as u32);
        }
    }
    Some(hashes)
}

fn occurrences(pages: &[Option<Vec<u32>>], buckets: u32) -> Occurrences {
    let mut builder = OccurrenceBuilder::new(buckets as usize);
    for hashes in pages {
        builder.add_place(&Vec::from_iter(hashes.iter().flatten().map(|&hash| bucket(hash, buckets))));
    }
    builder.finish()
}

/// The greatest length that a word of nearly every value reaches. One word finds a value, so the
/// shorter ones need no entry.
fn shortest_needed(pages: &[&[&[u8]]]) -> usize {
    const SAMPLE_STEP: usize = 16;
    let sample = pages.iter().flat_map(|page| page.iter().step_by(SAMPLE_STEP));
    let mut longest: Vec<usize> =
        sample.filter_map(|value| plain_words(value)?.map(<[u8]>::len).max()).collect();
    longest.sort_unstable();
    longest.get(longest.len() / 64).map_or(1, |&length| length.max(1))
}

/// The index of a group with these `pages` of values, which take `stored` bytes, if it pays.
pub(crate) fn write(pages: &[&[&[u8]]], stored: usize) -> Option<Sink> {
    if pages.len() < FEWEST_PAGES {
        return None;
    }
    let values: usize = pages.iter().map(|page| page.len()).sum();
    let bytes: usize = pages.iter().copied().flatten().map(|value| value.len()).sum();
    if bytes > LONGEST_MEAN_VALUE * values {
        return None;
    }
    let shortest = shortest_needed(pages);
    let hashes: Vec<_> = pages.iter().map(|page| hashes(page.iter().copied(), shortest)).collect();
    let unlisted: Vec<usize> = (0..pages.len()).filter(|&page| hashes[page].is_none()).collect();
    if 2 * unlisted.len() > pages.len() {
        return None;
    }
    let words: usize = hashes.iter().flatten().map(Vec::len).sum();
    let buckets = (words / (pages.len() / SELECTIVITY).clamp(1, FULLEST_BUCKET)).max(1) as u32;
    let mut sink = Sink::default();
    sink.put_len(shortest);
    sink.put_u32(buckets);
    sink.put_len(unlisted.len());
    for page in unlisted {
        sink.put_len(page);
    }
    let list = List { occurrences: &occurrences(&hashes, buckets), reach: 0, most: usize::MAX };
    postings::write(&[list], |_| false, &mut sink);
    (WORTH * sink.size() <= stored).then_some(sink)
}

pub(crate) struct Hashed {
    shortest: usize,
    buckets: u32,
    /// For each page: whether its words are left out.
    unlisted: Vec<bool>,
    postings: Postings,
}

impl Hashed {
    pub fn read(directory: &mut Directory, pages: usize) -> Result<Hashed> {
        let shortest = directory.u32()? as usize;
        let buckets = directory.more(0)?;
        ensure(buckets > 0, "an index has no buckets")?;
        let mut unlisted = vec![false; pages];
        for page in directory.list(|directory| directory.index(pages))? {
            unlisted[page as usize] = true;
        }
        let postings = Postings::read(directory, buckets, &[pages as u32])?;
        Ok(Hashed { shortest, buckets, unlisted, postings })
    }

    /// The rows of the words with these keys; `None` if one is too short to be listed.
    pub fn rows<'a>(&self, keys: impl Iterator<Item = &'a str>) -> Option<Vec<u32>> {
        let row = |key: &str| {
            (key.len() >= self.shortest).then(|| bucket(hash(key.as_bytes()) as u32, self.buckets))
        };
        let mut rows = keys.map(row).collect::<Option<Vec<u32>>>()?;
        rows.sort_unstable();
        rows.dedup();
        Some(rows)
    }

    /// What is read to look `rows` up.
    pub fn pages(&self, rows: Vec<u32>) -> impl Iterator<Item = &Page> {
        rows.into_iter().flat_map(|row| self.postings.pages(row..row + 1))
    }

    /// For each page of the group, whether it may hold a word of one of `rows`.
    pub fn find(&self, rows: &[u32], store: &Store) -> Result<Vec<bool>> {
        let mut pages = self.unlisted.clone();
        self.postings
            .each(rows, store, |listed| listed.ranges().for_each(|range| pages[range].fill(true)))?;
        Ok(pages)
    }

    /// Checks it against the values of each page.
    pub fn check<'a, I>(&self, pages: impl Iterator<Item = I>, store: &Store) -> Result<()>
    where
        I: Iterator<Item = &'a [u8]>,
    {
        let mut all = Vec::new();
        for (values, &unlisted) in pages.zip(&self.unlisted) {
            let hashes = if unlisted { None } else { hashes(values, self.shortest) };
            ensure_agrees(unlisted || hashes.is_some(), "which pages are plain")?;
            all.push(hashes);
        }
        self.postings.check(&[&occurrences(&all, self.buckets)], store)
    }
}
