//! Writes the self-contained variant: counts the words, gives them codewords, fills them in.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::classes::{self, Neighbour};
use super::{CLASS, CLASS_CAPACITY, CLASSES, PAGE, Recent, SHORTEST_RECENT, SINGLE, SINGLES, SLOT, SLOTS};
use crate::transform::spaced::{self, Spaces};
use crate::transform::syntax::{RECENT, SPELLED};
use crate::transform::word::Word;

/// PPMd predicts a rarer word better from its letters than from a codeword.
const FEWEST_USES: u32 = 28;
/// Classes with fewer words than this, on average, only split the statistics.
const WORDS_PER_CLASS: usize = 28;

/// Appends the transformed `text` to `out`.
pub(in crate::transform) fn encode(text: &[u8], out: &mut Vec<u8>) {
    let draft = StreamDraft::new(text);
    let codes = draft.choose_codes();
    draft.fill(codes, out);
}

/// A place in the skeleton where a word belongs.
#[derive(Clone, Copy)]
struct Hole {
    at: usize,
    /// An index into [`StreamDraft::words`], or [`Hole::FILLED`].
    word: u32,
    starts_value: bool,
}

impl Hole {
    /// The skeleton has the word after all, as it is too long to be listed or remembered.
    const FILLED: u32 = u32::MAX;
}

/// How a word will be written when it next occurs.
#[derive(Clone, Copy)]
enum WordState {
    Spelled,
    /// It will be defined under this first byte.
    New(u8),
    /// The codeword, padded, and its length.
    Known([u8; 3], u8),
}

/// The stream without its words, and the words that it lacks, each with its count.
struct StreamDraft {
    skeleton: Vec<u8>,
    holes: Vec<Hole>,
    words: Vec<(Word, u32)>,
}

impl StreamDraft {
    fn new(text: &[u8]) -> Self {
        let mut skeleton = Vec::new();
        let mut words = Vec::<(Word, u32)>::new();
        let mut holes = Vec::with_capacity(text.len() / 5);
        let mut indices = HashTable::<u32>::new();
        let hasher = RandomState::default();
        spaced::encode(text, Spaces::After, &mut skeleton, |letters, starts_value, skeleton| {
            let at = skeleton.len();
            let Some(word) = letters.word() else {
                skeleton.push(SPELLED);
                skeleton.extend(letters.lowercase());
                holes.push(Hole { at, word: Hole::FILLED, starts_value });
                return;
            };
            let hash = hasher.hash_one(word);
            let found = indices.find(hash, |&index| words[index as usize].0 == word).copied();
            let index = found.unwrap_or_else(|| {
                let index = words.len() as u32;
                words.push((word, 0));
                indices.insert_unique(hash, index, |&index| hasher.hash_one(words[index as usize].0));
                index
            });
            let count = &mut words[index as usize].1;
            *count = count.saturating_add(1);
            holes.push(Hole { at, word: index, starts_value });
        });
        Self { skeleton, holes, words }
    }

    fn choose_codes(&self) -> Vec<WordState> {
        let count = |index: usize| self.words[index].1;
        let mut ranked: Vec<_> = (0..self.words.len()).filter(|&index| count(index) >= FEWEST_USES).collect();
        ranked.sort_by_key(|&index| Reverse(count(index)));
        ranked.truncate(CLASSES * CLASS_CAPACITY);
        let (singles, others) = ranked.split_at(SINGLES.min(ranked.len()));

        let mut codes = vec![WordState::Spelled; self.words.len()];
        let mut roles = vec![Neighbour::Fixed(SPELLED); self.words.len()];
        for (&index, byte) in singles.iter().zip(SINGLE..) {
            codes[index] = WordState::New(byte);
            roles[index] = Neighbour::Fixed(byte);
        }
        for (&index, rank) in others.iter().zip(0..) {
            roles[index] = Neighbour::Word(rank);
        }
        let class_count = (others.len() / WORDS_PER_CLASS).clamp(1, CLASSES);
        let classes = classes::assign(others.len(), class_count, &self.pairs(&roles));
        let mut sizes = [0; CLASSES];
        for (&index, class) in others.iter().zip(classes) {
            sizes[usize::from(class)] += 1;
            if sizes[usize::from(class)] <= CLASS_CAPACITY {
                codes[index] = WordState::New(CLASS + class);
            }
        }
        codes
    }

    /// Every occurrence of a word that needs a class, with what stands before it.
    fn pairs(&self, roles: &[Neighbour]) -> Vec<(Neighbour, u16)> {
        let mut pairs = Vec::new();
        let mut before = Neighbour::Fixed(0);
        let mut start = 0;
        for hole in &self.holes {
            let role = roles.get(hole.word as usize).copied().unwrap_or(Neighbour::Fixed(SPELLED));
            if let Neighbour::Word(rank) = role {
                let mark = self.skeleton[start..hole.at].iter().rfind(|&&byte| byte != b' ');
                pairs.push((mark.map_or(before, |&byte| Neighbour::Fixed(byte.min(0x7f))), rank));
            }
            before = role;
            start = hole.at;
        }
        pairs
    }

    fn fill(&self, mut codes: Vec<WordState>, out: &mut Vec<u8>) {
        let mut sizes = [0; CLASSES];
        let mut recent = Recent::new();
        let mut start = 0;
        for hole in &self.holes {
            match self.skeleton[start..hole.at] {
                [byte] => out.push(byte),
                ref bytes => out.extend_from_slice(bytes),
            }
            start = hole.at;
            if hole.starts_value {
                recent.0.clear();
            }
            let index = hole.word as usize;
            match codes.get(index) {
                Some(&WordState::Known(bytes, len)) => {
                    out.extend_from_slice(&bytes);
                    out.truncate(out.len() - bytes.len() + usize::from(len));
                }
                Some(&WordState::New(first)) => {
                    out.push(first);
                    self.words[index].0.write(out);
                    codes[index] = next_codeword(first, &mut sizes);
                }
                Some(WordState::Spelled) => self.put_rare(hole.word, &mut recent, out),
                None => {}
            }
        }
        out.extend_from_slice(&self.skeleton[start..]);
    }

    fn put_rare(&self, index: u32, recent: &mut Recent<u32>, out: &mut Vec<u8>) {
        if let Some(place) = recent.0.iter().position(|&other| other == index) {
            recent.reuse(place);
            out.extend([RECENT, SLOT + place as u8]);
            return;
        }
        let (word, _) = self.words[index as usize];
        out.push(SPELLED);
        word.write(out);
        if word.len() >= SHORTEST_RECENT {
            recent.add(index);
        }
    }
}

/// The next free codeword that starts with `first`.
fn next_codeword(first: u8, sizes: &mut [usize; CLASSES]) -> WordState {
    let Some(class) = first.checked_sub(CLASS) else {
        return WordState::Known([first, 0, 0], 1);
    };
    let size = &mut sizes[usize::from(class)];
    let page = (*size / SLOTS) as u8;
    let slot = SLOT + (*size % SLOTS) as u8;
    *size += 1;
    match page {
        0 => WordState::Known([first, slot, 0], 2),
        _ => WordState::Known([first, PAGE + page - 1, slot], 3),
    }
}
