//! Postings: for each row, the places that may hold it.
//!
//! Reading a few places costs little beside opening a segment, so a list need not be exact. It
//! names *zones* of neighbouring places, and the fewer it names the wider they are. A word that
//! occurs once then takes three or four bits instead of nine.

use std::ops::Range;

use super::ensure_agrees;
use super::occurrences::Occurrences;
use crate::code::ans;
use crate::code::bits::{BitReader, BitWriter};
use crate::code::page::{Directory, Lazy, Page, Sink, Store};
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire};

/// Rows in a page, all of which may have to be decoded to reach one.
const PAGE_ROWS: u32 = 1024;
/// In place of a count of zones: the row may be in any place.
const ANYWHERE: u8 = 127;
/// Each of a row's lists has tokens of its own, so that one model tells them apart.
const TOKENS: u8 = 128;

/// How one of a row's lists is cut into zones.
#[derive(Clone, Copy)]
struct Scale {
    places: u32,
    /// Zones are as wide as they can be while a list covers at most so many places.
    reach: u32,
}

impl Scale {
    /// A list of `count` zones has zones of 2^shift places.
    fn shift(self, count: usize) -> u32 {
        (self.reach / count.max(1) as u32).max(1).ilog2()
    }

    fn zones(self, count: usize) -> u32 {
        self.places.div_ceil(1 << self.shift(count))
    }

    /// Widens `places` into zones. Wider zones may be fewer, and so wider again.
    fn widen(self, places: &[u32], zones: &mut Vec<u32>) {
        zones.clear();
        zones.extend_from_slice(places);
        let mut applied = 0;
        while self.shift(zones.len()) > applied {
            let shift = self.shift(zones.len());
            for zone in zones.iter_mut() {
                *zone >>= shift - applied;
            }
            zones.dedup();
            applied = shift;
        }
    }
}

/// One of the lists that each row is to have.
pub(crate) struct List<'a> {
    pub occurrences: &'a Occurrences,
    /// As [`Scale::reach`].
    pub reach: u32,
    /// A row in more places than this is said to be anywhere, here and in the lists after this one.
    pub most: usize,
}

/// Writes postings of one or two lists. A row that is `unwanted` is said to be anywhere.
pub(crate) fn write(lists: &[List], unwanted: impl Fn(usize) -> bool, sink: &mut Sink) {
    let rows = lists[0].occurrences.rows();
    let mut zones = Vec::new();
    let mut pages = Vec::new();
    for first in (0..rows).step_by(PAGE_ROWS as usize) {
        let mut tokens = Vec::new();
        let mut bits = BitWriter::default();
        for row in first..rows.min(first + PAGE_ROWS as usize) {
            let mut anywhere = unwanted(row);
            for (list, base) in lists.iter().zip([0, TOKENS]) {
                let places = list.occurrences.of(row);
                anywhere |= places.len() > list.most.min(usize::from(ANYWHERE) - 1);
                if anywhere {
                    tokens.push(base + ANYWHERE);
                    continue;
                }
                let scale = Scale { places: list.occurrences.place_count, reach: list.reach };
                scale.widen(places, &mut zones);
                tokens.push(base + zones.len() as u8);
                put_zones(&zones, 0..scale.zones(zones.len()), &mut bits);
            }
        }
        pages.push((tokens, bits.finish()));
    }
    for list in lists {
        sink.put_u32(list.reach);
    }
    let model = ans::Model::fit(pages.iter().map(|(tokens, _)| &tokens[..]));
    let mut stored = Vec::new();
    model.write(&mut stored);
    sink.page(&stored);
    let encoder = ans::Encoder::new(&model);
    for (tokens, bits) in &pages {
        let mut page = Vec::new();
        page.put_bytes(&encoder.encode(tokens));
        page.extend_from_slice(bits);
        sink.page(&page);
    }
}

/// Interpolative coding: the middle zone within what is left for it, then the two halves.
fn put_zones(zones: &[u32], within: Range<u32>, bits: &mut BitWriter) {
    let before = zones.len() / 2;
    let Some(&middle) = zones.get(before) else { return };
    let choices = within.len() as u32 - zones.len() as u32 + 1;
    let choice = middle - within.start - before as u32;
    let (width, short) = truncated(choices);
    let code = if choice >> width > 0 { choice + short } else { choice };
    bits.put(code, width + u32::from(choice >= short));
    put_zones(&zones[..before], within.start..middle, bits);
    put_zones(&zones[before + 1..], middle + 1..within.end, bits);
}

/// `within` must have room for all of `zones`.
fn take_zones(zones: &mut [u32], within: Range<u32>, bits: &mut BitReader) {
    let before = zones.len() / 2;
    let (width, short) = truncated(within.len() as u32 - zones.len() as u32 + 1);
    let mut choice = bits.take(width) as u32;
    if choice >= short && bits.take(1) == 1 {
        choice += (1 << width) - short;
    }
    let middle = within.start + before as u32 + choice;
    zones[before] = middle;
    if before > 0 {
        take_zones(&mut zones[..before], within.start..middle, bits);
    }
    if before + 1 < zones.len() {
        take_zones(&mut zones[before + 1..], middle + 1..within.end, bits);
    }
}

/// A code for one of so many `choices`: the first `short` take `width` bits, and the rest one more.
fn truncated(choices: u32) -> (u32, u32) {
    let width = choices.ilog2();
    (width, ((2u64 << width) - u64::from(choices)) as u32)
}

/// One list of one row.
pub(crate) struct PostingList<'a> {
    pub row: u32,
    /// Which of the row's lists this is.
    pub list: usize,
    zones: Option<&'a [u32]>,
    scale: Scale,
}

impl PostingList<'_> {
    pub fn is_anywhere(&self) -> bool {
        self.zones.is_none()
    }

    /// The places, as rising ranges.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let places = self.scale.places as usize;
        let zones = self.zones.unwrap_or_default();
        let width = 1usize << self.scale.shift(zones.len());
        let zone = move |&zone: &u32| zone as usize * width..places.min((zone as usize + 1) * width);
        zones.iter().map(zone).chain(self.is_anywhere().then_some(0..places))
    }
}

pub(crate) struct Postings {
    rows: u32,
    scales: Vec<Scale>,
    model: Page,
    decoder: Lazy<ans::Decoder>,
    pages: Vec<Page>,
}

impl Postings {
    /// Reads postings whose one or two lists are over so many `places` each.
    pub fn read(directory: &mut Directory, rows: u32, places: &[u32]) -> Result<Postings> {
        let mut scales = Vec::new();
        for &places in places {
            scales.push(Scale { places, reach: directory.up_to(1 << 24)? as u32 });
        }
        let model = directory.page()?;
        let pages = (0..rows.div_ceil(PAGE_ROWS)).map(|_| directory.page()).collect::<Result<_>>()?;
        Ok(Postings { rows, scales, model, decoder: Lazy::default(), pages })
    }

    pub fn lists(&self) -> usize {
        self.scales.len()
    }

    /// What is read to look up a range of rows.
    pub fn pages(&self, rows: Range<u32>) -> impl Iterator<Item = &Page> {
        let pages = (rows.start / PAGE_ROWS) as usize..rows.end.div_ceil(PAGE_ROWS) as usize;
        self.pages[pages].iter().chain([&self.model])
    }

    /// Visits each list of each of `rows`, which rise and are in range.
    pub fn each(&self, rows: &[u32], store: &Store, mut visit: impl FnMut(PostingList)) -> Result<()> {
        for rows in rows.chunk_by(|a, b| a / PAGE_ROWS == b / PAGE_ROWS) {
            self.each_in_page(rows, store, &mut visit)?;
        }
        Ok(())
    }

    fn each_in_page(
        &self,
        mut rows: &[u32],
        store: &Store,
        visit: &mut impl FnMut(PostingList),
    ) -> Result<()> {
        let load = || Ok(ans::Decoder::new(&ans::Model::read(&mut Wire(&store.read(&self.model)?))?));
        let decoder = self.decoder.get(load)?;
        let first = rows[0] - rows[0] % PAGE_ROWS;
        let page = store.read(&self.pages[(first / PAGE_ROWS) as usize])?;
        let mut wire = Wire(&page);
        let count = PAGE_ROWS.min(self.rows - first) as usize;
        let tokens = decoder.decode(wire.bytes()?, count * self.scales.len())?;
        let mut bits = BitReader::new(wire.0);
        let mut buffer = [0; ANYWHERE as usize];
        for (tokens, row) in tokens.chunks(self.scales.len()).zip(first..) {
            let Some(&wanted) = rows.first() else { break };
            for (list, (&token, &scale)) in tokens.iter().zip(&self.scales).enumerate() {
                let mut zones = buffer.get_mut(..usize::from(token % TOKENS));
                zones.take_if(|_| token % TOKENS == ANYWHERE);
                if let Some(zones) = zones.as_deref_mut().filter(|zones| !zones.is_empty()) {
                    let all = scale.zones(zones.len());
                    ensure(zones.len() <= all as usize, "the index lists more zones than there are")?;
                    take_zones(zones, 0..all, &mut bits);
                }
                if row == wanted {
                    visit(PostingList { row, list, zones: zones.as_deref(), scale });
                }
            }
            if row == wanted {
                rows = &rows[1..];
            }
        }
        Ok(())
    }

    /// Checks that no place is left out, given the true places for each list.
    pub fn check(&self, truth: &[&Occurrences], store: &Store) -> Result<()> {
        let mut complete = true;
        self.each(&Vec::from_iter(0..self.rows), store, |listed| {
            let mut places = truth[listed.list].of(listed.row as usize);
            for range in listed.ranges() {
                let covered = places.iter().take_while(|&&place| range.contains(&(place as usize))).count();
                places = &places[covered..];
            }
            complete &= places.is_empty();
        })?;
        ensure_agrees(complete, "where a word is")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::occurrences::OccurrenceBuilder;
    use crate::testing::{Rng, cases, read_back};

    fn scattered(rng: &mut Rng, rows: usize, places: usize) -> Occurrences {
        let mut builder = OccurrenceBuilder::new(rows);
        for _ in 0..places {
            builder.add_place(&Vec::from_iter((0..40).map(|_| rng.skewed(rows) as u32)));
        }
        builder.finish()
    }

    #[test]
    fn lists_cover_their_places_and_little_more() {
        cases(12, |rng| {
            let rows = 1 + rng.below(2500);
            let places = 1 + rng.below(300);
            let reach = rng.pick(&[0, 4, 32]);
            let truth = scattered(rng, rows, places);
            let mut sink = Sink::default();
            write(&[List { occurrences: &truth, reach, most: 50 }], |_| false, &mut sink);
            read_back(sink, |directory, store| {
                let postings = Postings::read(directory, rows as u32, &[places as u32]).unwrap();
                postings.check(&[&truth], &store).unwrap();
                let some = Vec::from_iter((0..rows as u32).step_by(7));
                let mut visited = Vec::new();
                let visit = |listed: PostingList| {
                    let exact = truth.of(listed.row as usize).len();
                    let covered: usize = listed.ranges().map(|range| range.len()).sum();
                    assert_eq!(listed.is_anywhere(), exact > 50);
                    assert!(listed.is_anywhere() || covered <= exact.max(reach as usize));
                    visited.push(listed.row);
                };
                postings.each(&some, &store, visit).unwrap();
                assert_eq!(visited, some);
            });
        });
    }

    #[test]
    fn postings_of_other_content_fail_their_check() {
        cases(1, |rng| {
            let truth = scattered(rng, 900, 100);
            let other = scattered(rng, 900, 100);
            let mut sink = Sink::default();
            write(&[List { occurrences: &other, reach: 8, most: 50 }], |_| false, &mut sink);
            let checked = read_back(sink, |directory, store| {
                Postings::read(directory, 900, &[100])?.check(&[&truth], &store)
            });
            assert!(checked.unwrap_err().to_string().contains("disagrees with the content"));
        });
    }
}
