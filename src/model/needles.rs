//! Searching without decoding: look words up, mark the phrases that hold them, scan the codes.

use hashbrown::HashMap;

use super::lexicon::{Lexicon, Loaded};
use super::stream::Stream;
use super::vocabulary::{END, Section, Vocabulary};
use crate::code::dense;
use crate::code::page::Store;
use crate::error::{Result, ensure};
use crate::markup::doctype::Entities;
use crate::markup::text::{Reading, Reference, TextDecoder, predefined, reference};
use crate::markup::words;

/// How many different words a value can be required to hold: each is a bit of a mark.
pub(crate) const MOST_WORDS: usize = 5;
/// The first word's bit.
pub(crate) const ANCHOR: u8 = 1;
/// The value ends with the beginning of an anchor, which may go on after a tag.
const SPLIT: u8 = 1 << 5;
/// The symbol ends with the beginning of an anchor.
const TAIL: u8 = 1 << 6;
/// The symbol is the end of a value, and nothing more.
const IS_END: u8 = 1 << 7;

/// So many codes are found sooner one by one than by decoding all.
const FEW: usize = 8;

/// Words to look for.
pub(crate) struct Needles {
    marks: HashMap<String, u8>,
    ignore_case: bool,
    /// The bits of all the words that one match holds.
    pub all: u8,
}

impl Needles {
    /// For matches that hold all the words of any one of `phrases`; `None` if one has no word.
    /// The longest word of each is its anchor.
    pub fn new<'a>(phrases: impl ExactSizeIterator<Item = &'a str>, ignore_case: bool) -> Option<Needles> {
        let most = if phrases.len() == 1 { MOST_WORDS } else { 1 };
        let mut needles = Needles { marks: HashMap::new(), ignore_case, all: 0 };
        for phrase in phrases {
            let chosen = by_length(phrase);
            chosen.first()?;
            for (bit, word) in chosen.into_iter().take(most).enumerate() {
                let key = needles.key(word);
                for (end, _) in key.char_indices().skip(1).filter(|_| bit == 0) {
                    *needles.marks.entry_ref(&key[..end]).or_default() |= TAIL;
                }
                *needles.marks.entry(key).or_default() |= 1 << bit;
                needles.all |= 1 << bit;
            }
        }
        Some(needles)
    }

    fn key(&self, word: &str) -> String {
        let mut key = String::new();
        if self.ignore_case {
            word.chars().for_each(|character| words::fold(character, &mut key));
        } else {
            key.push_str(word);
        }
        key
    }

    /// Whether text made of digits and the characters of `alphabet` can hold an anchor or,
    /// if words may be `split`, the beginning of one.
    pub fn fit(&self, alphabet: &str, split: bool) -> bool {
        let (alphabet, wanted) = (self.key(alphabet), if split { ANCHOR | TAIL } else { ANCHOR });
        self.marks.iter().any(|(key, mark)| {
            mark & wanted != 0 && key.chars().all(|c| c.is_ascii_digit() || alphabet.contains(c))
        })
    }

    /// The words of a vocabulary that matter, with their marks.
    fn look_up(&self, vocabulary: &Vocabulary, reach: Reach, store: &Store) -> Result<Vec<(u32, u8)>> {
        let mut found = Vec::new();
        let wanted = if reach.split { u8::MAX } else { !TAIL };
        for (key, &mark) in self.marks.iter().filter(|(_, mark)| **mark & wanted != 0) {
            let lower = key.as_bytes().to_ascii_lowercase();
            let folded = vocabulary.section(Section::Folded);
            if key.is_ascii() {
                let before = |word: &[u8]| word.iter().map(u8::to_ascii_lowercase).lt(lower.iter().copied());
                for word in (first_not(vocabulary, Section::Folded, store, before)?..folded.end).take(3) {
                    let text = vocabulary.word(word, store)?;
                    if text == key.as_bytes() || self.ignore_case && text.eq_ignore_ascii_case(&lower) {
                        found.push((word, mark));
                    }
                }
            }
            if !self.ignore_case {
                let word = first_not(vocabulary, Section::Plain, store, |word| word < key.as_bytes())?;
                if word < vocabulary.section(Section::Plain).end
                    && vocabulary.word(word, store)? == key.as_bytes()
                {
                    found.push((word, mark));
                }
            }
        }
        // Byte order says nothing about what these read as, but there are few of them.
        let ideographs = reach.entities || self.marks.keys().any(|key| !key.is_ascii());
        let scanned = [
            (Section::Separators, reach.entities),
            (Section::Ideographs, ideographs),
            (Section::Plain, self.ignore_case),
            (Section::Escaped, true),
        ];
        let (mut decoder, mut text) = (TextDecoder::default(), String::new());
        for word in
            scanned.into_iter().filter(|(_, scan)| *scan).flat_map(|(section, _)| vocabulary.section(section))
        {
            let bytes = vocabulary.word(word, store)?;
            text.clear();
            decoder.decode(bytes, Reading::Text, &Entities::default(), &mut text)?;
            let mark = match reach.entities && may_name_entity(bytes) {
                true => self.all,
                false => words::split(&text)
                    .filter_map(|word| self.marks.get(&self.key(word)))
                    .fold(0, |all, mark| all | mark),
            };
            found.extend((mark & wanted != 0).then_some((word, mark)));
        }
        Ok(found)
    }

    /// Marks the symbols of a dictionary; `None` if no value under it can hold an anchor.
    pub fn mark(&self, lexicon: &Lexicon, reach: Reach, store: &Store) -> Result<Option<Marks>> {
        let found = self.look_up(&lexicon.vocabulary, reach, store)?;
        let present = found.iter().fold(0, |all, (_, mark)| all | mark);
        if present & ANCHOR == 0 && !(reach.split && present & TAIL != 0) {
            return Ok(None);
        }
        let Loaded { phrases, ranking, .. } = lexicon.loaded(store)?;
        let mut marks = vec![0; phrases.terminals as usize];
        found.into_iter().for_each(|(word, mark)| marks[word as usize] |= mark);
        marks[END as usize] = IS_END;
        marks.reserve(phrases.len());
        for parts in phrases.iter() {
            marks.push(parts.iter().fold(0, |mark, &part| join(mark, marks[part as usize])));
        }
        let by_rank: Vec<u8> = ranking.by_rank.iter().map(|&symbol| marks[symbol as usize]).collect();
        let with =
            |bit: u8| (0..).zip(&by_rank).filter(move |(_, mark)| **mark & bit != 0).map(|(rank, _)| rank);
        let few = || Some((with(IS_END).next()?, with(ANCHOR).take(FEW + 1).collect::<Vec<u32>>()));
        let codes = (phrases.len() == 0 && !reach.split)
            .then(few)
            .flatten()
            .filter(|(_, anchors)| anchors.len() <= FEW);
        Ok(Some(Marks { by_rank, codes }))
    }
}

/// The distinct words of a phrase, the longest and so likely the rarest first.
pub(crate) fn by_length(phrase: &str) -> Vec<&str> {
    let mut found: Vec<&str> = words::split(phrase).collect();
    found.sort_by_key(|word| (std::cmp::Reverse(word.len()), *word));
    found.dedup();
    found
}

/// Whether a value refers to an entity that a document could have declared.
pub(crate) fn may_name_entity(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'&', bytes).any(|at| matches!(reference(&bytes[at..]), Some((Reference::Named(name), _)) if predefined(name).is_none()))
}

fn first_not(
    vocabulary: &Vocabulary,
    section: Section,
    store: &Store,
    before: impl Fn(&[u8]) -> bool,
) -> Result<u32> {
    let mut range = vocabulary.section(section);
    while !range.is_empty() {
        let middle = range.start + range.len() as u32 / 2;
        if before(vocabulary.word(middle, store)?) { range.start = middle + 1 } else { range.end = middle }
    }
    Ok(range.start)
}

/// What, besides the words themselves, can make a match.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Reach {
    /// A word may go on after the end of its value.
    pub split: bool,
    /// The segment declares entities, which can stand for any words.
    pub entities: bool,
}

/// The mark of some symbols, after one more.
#[inline(always)]
fn join(before: u8, mark: u8) -> u8 {
    let split = (before & TAIL) >> 1 & (mark & IS_END) >> 2;
    before & !TAIL | mark & !IS_END | split
}

/// What each symbol of a dictionary holds.
pub(crate) struct Marks {
    by_rank: Vec<u8>,
    /// The ranks of the end of a value and of the anchors, if no other symbol matters.
    codes: Option<(u32, Vec<u32>)>,
}

impl Marks {
    /// The values of a page that hold an anchor, if its bytes can be searched for their codes.
    pub fn find_anchors(&self, stream: &Stream, page: usize, store: &Store) -> Result<Option<Vec<usize>>> {
        let Some((end, anchors)) = &self.codes else { return Ok(None) };
        let Some((bytes, stoppers)) = stream.dense_page(page, store)? else { return Ok(None) };
        let ends = dense::occurrences(&bytes, stoppers, *end);
        let found = anchors.iter().flat_map(|&anchor| dense::occurrences(&bytes, stoppers, anchor));
        let mut values: Vec<usize> = found.map(|at| ends.partition_point(|&end| end < at)).collect();
        values.sort_unstable();
        values.dedup();
        let sound = ends.len() == stream.paging.range(page).len() && values.last() < Some(&ends.len());
        ensure(sound, "a page has the wrong number of values").map(|()| Some(values))
    }

    /// Reports each value of a page that holds the `required` words or, if words may be
    /// `split`, ends inside an anchor.
    pub fn scan(&self, ranks: &[u32], starts: &[u32], required: u8, split: bool, mut hit: impl FnMut(usize)) {
        let telling = if split { ANCHOR | TAIL | SPLIT } else { ANCHOR };
        let (mut from, mut value) = (0, 0);
        while let Some(skipped) =
            ranks[from..].iter().position(|&rank| self.by_rank[rank as usize] & telling != 0)
        {
            value +=
                starts[value + 1..].iter().take_while(|&&start| start as usize <= from + skipped).count();
            from = starts[value + 1] as usize;
            let mark = ranks[starts[value] as usize..from]
                .iter()
                .fold(0, |mark, &rank| join(mark, self.by_rank[rank as usize]));
            if mark & required == required || split && mark & SPLIT != 0 {
                hit(value);
            }
        }
    }
}
