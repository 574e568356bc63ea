//! Sorts a dictionary's words and writes them.

use crate::code::ans;
use crate::code::pack::Primer;
use crate::code::page::Sink;
use crate::index::fences;
use crate::markup::words::Class;
use crate::model::vocabulary::{CAPITALISED, ESCAPE, LONGEST_PREFIX, Section, UPPER_CASE};
use crate::options::Options;
use crate::wire::Put;

/// Pages under a shared model can be small. Pages packed alone need room to learn.
const SHARED_PAGE_BITS: u32 = 9;
const PACKED_PAGE_BITS: u32 = 12;
const MINIATURE_PAGE_BITS: u32 = 2;
/// So few words cannot pay for a shared model.
const FEW_WORDS: usize = 64;
/// A look-up reads so few pages as they are.
const FEW_PAGES: usize = 2;

/// Words as they are stored, in their final order.
pub(super) struct Sorted {
    keys: Vec<u8>,
    words: Vec<Key>,
}

struct Key {
    section: Section,
    /// The first bytes, which settle most comparisons.
    prefix: u64,
    range: std::ops::Range<u32>,
    index: u32,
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
            let prefix = u64::from_be_bytes(std::array::from_fn(|at| *keys.get(start + at).unwrap_or(&0)));
            Key { section, prefix, range: start as u32..keys.len() as u32, index }
        };
        let mut words: Vec<Key> = words.zip(0..).map(key).collect();
        let bytes = |key: &Key| &keys[key.range.start as usize..key.range.end as usize];
        words.sort_unstable_by(|a, b| {
            (a.section, a.prefix).cmp(&(b.section, b.prefix)).then_with(|| bytes(a).cmp(bytes(b)))
        });
        Sorted { keys, words }
    }

    /// For each word in its final order, where it was among those given.
    pub fn order(&self) -> impl Iterator<Item = u32> {
        self.words.iter().map(|key| key.index)
    }

    /// The front-coded bytes of each page.
    pub fn pages(&self, bits: u32) -> Vec<Vec<u8>> {
        let page = |keys: &[Key]| {
            let (mut out, mut previous) = (Vec::new(), None::<&[u8]>);
            for key in keys {
                let word = &self.keys[key.range.start as usize..key.range.end as usize];
                let shared = previous.replace(word).map(|previous| {
                    previous.iter().zip(word).take(LONGEST_PREFIX.into()).take_while(|(a, b)| a == b).count()
                });
                out.extend(shared.map(|shared| shared as u8));
                for &byte in &word[shared.unwrap_or(0)..] {
                    if byte < 32 { out.extend([ESCAPE, byte + 32]) } else { out.push(byte) }
                }
            }
            out.push(0);
            out
        };
        self.words.chunks(1 << bits).map(page).collect()
    }

    /// A word as it is sorted, less the byte that tells its case.
    fn bare(&self, key: &Key) -> &[u8] {
        match (&self.keys[key.range.start as usize..key.range.end as usize], key.section) {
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
        if packing_may_win(&pages, shared.size(), options, primer) {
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

/// Whether `pages` may pack into `size` bytes. Of three or more, the one in the middle tells.
fn packing_may_win(pages: &[Vec<u8>], size: usize, options: &Options, primer: Primer) -> bool {
    if pages.len() < 3 {
        return true;
    }
    let middle = &pages[pages.len() / 2];
    let total: usize = pages.iter().map(Vec::len).sum();
    options.pack_bytes(middle, primer).len() * total <= size * middle.len()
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
