//! A vocabulary's page as it is stored: each word without what it shares with the one before.

use super::values::STRIDE;
use crate::error::{Result, ensure};

/// Bytes up to this end a word, and tell how much of it the next one shares.
pub(crate) const LONGEST_PREFIX: u8 = 30;
/// The next byte, less 32, is a control character of the word.
pub(crate) const ESCAPE: u8 = 31;
/// Most words have no more bytes of their own than this, which one vector move copies.
const SHORT_RUN: usize = 16;

/// Following a prefix back through more words than this costs more than spelling the page out.
const MOST_STEPS: usize = 1024;

/// Reads the words of a page in order.
pub(super) struct FrontCoded {
    /// The page and then zeros, so that a copy may overshoot.
    coded: Vec<u8>,
    at: usize,
    /// A space, the latest word, and slack.
    word: Vec<u8>,
    /// The latest word's length, and how much of it the next one shares.
    length: usize,
    shared: usize,
}

impl FrontCoded {
    pub fn new(mut coded: Vec<u8>) -> FrontCoded {
        coded.extend([0; STRIDE]);
        FrontCoded { coded, at: 0, word: vec![b' '; 2 * STRIDE], length: 0, shared: 0 }
    }

    /// Moves to the next word, and gives its length.
    #[inline(always)]
    pub fn advance(&mut self) -> Result<usize> {
        let FrontCoded { coded, at, word, .. } = self;
        let page_end = coded.len() - STRIDE;
        ensure(*at < page_end, "a vocabulary page has too few words")?;
        ensure(self.shared <= self.length, "a word shares more than the one before it has")?;
        let mut end = 1 + self.shared;
        loop {
            let run = run_length(&coded[*at..]);
            if word.len() < end + run + STRIDE {
                word.resize(end + run + STRIDE, 0);
            }
            if run <= SHORT_RUN {
                word[end..end + SHORT_RUN].copy_from_slice(&coded[*at..*at + SHORT_RUN]);
            } else {
                word[end..end + run].copy_from_slice(&coded[*at..*at + run]);
            }
            end += run;
            *at += run + 1;
            if coded[*at - 1] != ESCAPE || *at >= page_end {
                break;
            }
            word[end] = coded[*at].wrapping_sub(32);
            end += 1;
            *at += 1;
        }
        self.length = end - 1;
        self.shared = coded[*at - 1].into();
        Ok(self.length)
    }

    /// A space, the latest word, and enough after it for a quick copy.
    #[inline(always)]
    pub fn padded(&self) -> &[u8] {
        &self.word
    }

    pub fn finish(self) -> Result<()> {
        ensure(self.at + STRIDE == self.coded.len(), "a vocabulary page is too long")
    }
}

/// The number of bytes before the first one below 32, which comes at least 8 before the end.
#[inline]
fn run_length(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    for (index, chunk) in bytes.as_chunks::<8>().0.iter().enumerate() {
        let word = u64::from_le_bytes(*chunk);
        let found = word.wrapping_sub(32 * ONES) & !word & (128 * ONES);
        if found != 0 {
            return 8 * index + found.trailing_zeros() as usize / 8;
        }
    }
    0
}

/// Whether a word of a page without escapes may hold `key`, which is not empty. This is much quicker
/// than spelling the words out.
///
/// The first word that holds it does not share all of it with the word before. So the key's last
/// byte is stored in that word, and the rest is before it or in the prefix that the word shares.
pub(super) fn may_hold(coded: &[u8], key: &[u8]) -> bool {
    let mut steps = 0;
    memchr::memchr_iter(key[key.len() - 1], coded).any(|last| {
        let matched = coded[..=last].iter().rev().zip(key.iter().rev()).take_while(|(a, b)| a == b).count();
        let missing = &key[..key.len() - matched];
        match &coded[..last + 1 - matched] {
            _ if missing.is_empty() => true,
            [earlier @ .., shared] if *shared <= LONGEST_PREFIX => {
                prefix_ends_with(earlier, usize::from(*shared), missing, &mut steps)
            }
            _ => false,
        }
    })
}

/// Whether the first `length` bytes of the last word in `coded` may end with `missing`.
fn prefix_ends_with(mut coded: &[u8], mut length: usize, mut missing: &[u8], steps: &mut usize) -> bool {
    while !missing.is_empty() && *steps < MOST_STEPS {
        *steps += 1;
        if length < missing.len() {
            return false;
        }
        let end_of_previous = coded.iter().rposition(|&byte| byte <= LONGEST_PREFIX);
        let shared = end_of_previous.map_or(0, |at| usize::from(coded[at]));
        let own = &coded[end_of_previous.map_or(0, |at| at + 1)..];
        // A page that is corrupt is left for the decoder to report.
        let Some(own) = own.get(..length.saturating_sub(shared)) else { return true };
        let (rest, here) = missing.split_at(missing.len().saturating_sub(own.len()));
        if !own.ends_with(here) {
            return false;
        }
        missing = rest;
        length = length.min(shared);
        coded = &coded[..end_of_previous.unwrap_or(0)];
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, cases};

    fn word(rng: &mut Rng, longest: usize) -> Vec<u8> {
        (0..1 + rng.below(longest)).map(|_| rng.pick(b"abc")).collect()
    }

    #[test]
    fn it_agrees_with_a_search_of_the_words() {
        cases(200, |rng| {
            let mut words: Vec<Vec<u8>> = (0..12).map(|_| word(rng, 9)).collect();
            words.sort();
            let mut coded = words[0].clone();
            for pair in words.windows(2) {
                let shared = pair[0].iter().zip(&pair[1]).take_while(|(a, b)| a == b).count();
                coded.push(shared as u8);
                coded.extend(&pair[1][shared..]);
            }
            coded.push(0);
            for _ in 0..20 {
                let key = word(rng, 6);
                let held = words.iter().any(|word| word.windows(key.len()).any(|part| part == key));
                assert_eq!(may_hold(&coded, &key), held, "{key:?} in {words:?}");
            }
        });
    }
}
