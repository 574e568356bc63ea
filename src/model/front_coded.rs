//! Searches a vocabulary's page as it is stored, which is much quicker than spelling its words out.

use super::vocabulary::LONGEST_PREFIX;

/// Following a prefix back through more words than this costs more than spelling the page out.
const MOST_STEPS: usize = 1024;

/// Whether a word of a page without escapes may hold `key`, which is not empty.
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
