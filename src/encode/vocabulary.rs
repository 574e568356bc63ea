//! Sorts a dictionary's words and writes them.

use crate::code::ans;
use crate::code::pack::{self, Primer};
use crate::code::page::Sink;
use crate::index::fences;
use crate::markup::words::Class;
use crate::model::front_coded::{ESCAPE, LONGEST_PREFIX};
use crate::model::unescaped;
use crate::model::vocabulary::{CAPITALISED, Section, UPPER_CASE};
use crate::options::Options;
use crate::wire::Put;

/// Pages under a shared model can be small. Pages packed alone need room to learn.
const SHARED_PAGE_BITS: u32 = 9;
const PACKED_PAGE_BITS: u32 = 12;
const MINIATURE_PAGE_BITS: u32 = 2;
/// zstd's level for a trial, and the least share of that size that the level's own packers reach.
const QUICK_LEVEL: i32 = 3;
const THOROUGH_SHARE: f64 = 0.88;
/// So few words cannot pay for a shared model.
const FEW_WORDS: usize = 64;
/// A look-up reads so few pages as they are.
const FEW_PAGES: usize = 2;

/// Words as they are stored, in their final order.
pub(super) struct Sorted {
    keys: Vec<u8>,
    words: Vec<StoredWord>,
    /// Every word, front-coded after the one before, and where each one ends there.
    coded: Vec<u8>,
    ends: Vec<usize>,
}

#[derive(Clone)]
struct StoredWord {
    section: Section,
    range: std::ops::Range<u32>,
    index: u32,
}

impl StoredWord {
    fn of<'a>(&self, keys: &'a [u8]) -> &'a [u8] {
        &keys[self.range.start as usize..self.range.end as usize]
    }

    /// The 16 bytes from its start, the first highest, with zeros in place of those after its end.
    fn head(&self, keys: &[u8]) -> u128 {
        let bytes = keys[self.range.start as usize..].first_chunk().expect("keys are padded");
        u128::from_be_bytes(*bytes) & !u128::MAX.unbounded_shr(8 * self.range.len().min(16) as u32)
    }
}

/// Appends bytes of a word, with its control characters escaped.
fn put_escaped(bytes: &[u8], section: Section, out: &mut Vec<u8>) {
    if section == Section::Folded {
        out.extend_from_slice(bytes);
        return;
    }
    for &byte in bytes {
        if byte < 32 { out.extend([ESCAPE, byte + 32]) } else { out.push(byte) }
    }
}

fn store(word: &[u8], class: Class, keys: &mut Vec<u8>) -> Section {
    let start = keys.len();
    keys.extend_from_slice(word);
    match class {
        Class::Separator => return Section::Separators,
        Class::Ideograph => return Section::Ideographs,
        Class::Letter if word.iter().all(u8::is_ascii_alphanumeric) => {}
        Class::Letter
            if memchr::memchr2(b'&', b'\\', word).is_some() || std::str::from_utf8(word).is_err() =>
        {
            if let Some(shorter) = unescaped::shorten(word) {
                keys.splice(start.., shorter);
            }
            return Section::Escaped;
        }
        Class::Letter => return Section::Plain,
    }
    let case = match word.iter().filter(|byte| byte.is_ascii_uppercase()).count() {
        0 => return Section::Folded,
        1 if word[0].is_ascii_uppercase() => CAPITALISED,
        _ if !word.iter().any(u8::is_ascii_lowercase) => UPPER_CASE,
        _ => return Section::Plain,
    };
    keys[start..].make_ascii_lowercase();
    keys.push(case);
    Section::Folded
}

impl Sorted {
    /// The first of `words` must be the empty one that ends a value.
    pub fn new<'a>(words: impl Iterator<Item = (&'a [u8], Class)>) -> Sorted {
        let mut keys = Vec::new();
        let key = |((word, class), index)| {
            let start = keys.len();
            let section = store(word, class, &mut keys);
            StoredWord { section, range: start as u32..keys.len() as u32, index }
        };
        let given: Vec<StoredWord> = words.zip(0..).map(key).collect();
        keys.extend([0; 16]);
        // Integers sort fastest: a word's section, its first eleven bytes, and its index.
        let summary = |key: &StoredWord| {
            (key.section as u128) << 120 | key.head(&keys) >> 40 << 32 | u128::from(key.index)
        };
        let mut order: Vec<u128> = given.iter().map(summary).collect();
        order.sort_unstable();
        for alike in order.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|alike| alike.len() > 1) {
            alike.sort_by_key(|&summary| given[summary as u32 as usize].of(&keys));
        }
        let words: Vec<StoredWord> =
            order.into_iter().map(|summary| given[summary as u32 as usize].clone()).collect();

        let mut coded = Vec::with_capacity(keys.len());
        let mut ends = Vec::with_capacity(words.len());
        ends.push(0);
        for two in words.windows(2) {
            let before = two[0].of(&keys);
            let word = two[1].of(&keys);
            let most = before.len().min(word.len()).min(LONGEST_PREFIX.into());
            let mut shared = most.min((two[0].head(&keys) ^ two[1].head(&keys)).leading_zeros() as usize / 8);
            while shared >= 16 && shared < most && before[shared] == word[shared] {
                shared += 1;
            }
            coded.push(shared as u8);
            put_escaped(&word[shared..], two[1].section, &mut coded);
            ends.push(coded.len());
        }
        Sorted { keys, words, coded, ends }
    }

    /// For each word in its final order, where it was among those given.
    pub fn order(&self) -> impl Iterator<Item = u32> {
        self.words.iter().map(|key| key.index)
    }

    /// The front-coded bytes of each page.
    pub fn pages(&self, bits: u32) -> Vec<Vec<u8>> {
        let page = |first: usize| {
            let last = self.words.len().min(first + (1 << bits)) - 1;
            let rest = &self.coded[self.ends[first]..self.ends[last]];
            let whole = self.words[first].of(&self.keys);
            let mut out = Vec::with_capacity(whole.len() + rest.len() + 1);
            put_escaped(whole, self.words[first].section, &mut out);
            out.extend_from_slice(rest);
            out.push(0);
            out
        };
        (0..self.words.len()).step_by(1 << bits).map(page).collect()
    }

    /// A word as it is sorted, less the byte that tells its case.
    fn bare(&self, key: &StoredWord) -> &[u8] {
        match (key.of(&self.keys), key.section) {
            ([word @ .., CAPITALISED | UPPER_CASE], Section::Folded) => word,
            (word, _) => word,
        }
    }

    /// The fences between pages of 2^`bits` words, if there are enough pages to choose among.
    pub fn fences(&self, bits: u32) -> Option<Sink> {
        if self.words.len() <= FEW_PAGES << bits {
            return None;
        }
        let mut sink = Sink::default();
        for first in (0..self.words.len()).step_by(1 << bits).skip(1) {
            fences::write(self.bare(&self.words[first - 1]), self.bare(&self.words[first]), &mut sink);
        }
        Some(sink)
    }

    /// Writes the vocabulary, and returns its page bits.
    pub fn write(&self, options: &Options, primer: Primer, sink: &mut Sink) -> u32 {
        for section in
            [Section::Separators, Section::Ideographs, Section::Folded, Section::Plain, Section::Escaped]
        {
            sink.put_len(self.words[1..].iter().filter(|key| key.section == section).count());
        }
        if options.miniature_index {
            sink.append(&self.under_shared_model(MINIATURE_PAGE_BITS));
            return MINIATURE_PAGE_BITS;
        }
        let pages = self.pages(PACKED_PAGE_BITS);
        if self.words.len() <= FEW_WORDS {
            sink.append(&packed(&pages, options, primer));
            return PACKED_PAGE_BITS;
        }
        let shared = self.under_shared_model(SHARED_PAGE_BITS);
        if packing_may_win(&pages, shared.size(), primer) {
            let packed = packed(&pages, options, primer);
            if packed.size() < shared.size() {
                sink.append(&packed);
                return PACKED_PAGE_BITS;
            }
        }
        sink.append(&shared);
        SHARED_PAGE_BITS
    }

    fn under_shared_model(&self, bits: u32) -> Sink {
        let pages = self.pages(bits);
        let mut sink = Sink::default();
        let mut stored = Vec::new();
        let model = ans::Model::fit(pages.iter().map(Vec::as_slice));
        model.write(&mut stored);
        sink.put_u32(bits);
        sink.put(1);
        sink.page(&stored);
        let encoder = ans::Encoder::new(&model);
        for page in &pages {
            let mut bytes = Vec::new();
            bytes.put_len(page.len());
            bytes.extend(encoder.encode(page));
            sink.page(&bytes);
        }
        sink
    }
}

/// Whether `pages` may pack into `size` bytes. A quick pack of the one in the middle tells.
fn packing_may_win(pages: &[Vec<u8>], size: usize, primer: Primer) -> bool {
    let middle = &pages[pages.len() / 2];
    let total: usize = pages.iter().map(Vec::len).sum();
    let quick = pack::zstd(middle, QUICK_LEVEL, primer).len() as f64;
    quick * THOROUGH_SHARE * total as f64 <= size as f64 * middle.len() as f64
}

fn packed(pages: &[Vec<u8>], options: &Options, primer: Primer) -> Sink {
    let mut sink = Sink::default();
    sink.put_u32(PACKED_PAGE_BITS);
    sink.put(0);
    for page in pages {
        sink.page(&options.pack_bytes(page, primer));
    }
    sink
}
