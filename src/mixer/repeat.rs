//! Follows an earlier place where the same items occurred, to guess the next one.

use prefetch_index::prefetch_index;

/// Agreement beyond this many items says nothing more.
const LONGEST: u32 = 64;
/// Less agreement than this is likely to be a collision of hashes.
const SHORTEST: u32 = 4;
/// After so many right guesses, the wrong ones before them are forgotten.
const FORGIVEN: u32 = 16;
/// A place is given up after this many wrong guesses in a row.
const PATIENCE: u32 = 8;

/// The number of values that [`Repeat::trust`] can have.
pub(super) const TRUSTS: usize = 64;

/// It looks for earlier places by `WAYS` hashes.
pub(super) struct Repeat<const WAYS: usize> {
    /// By the hash of some items: the position after their latest occurrence.
    places: Vec<u32>,
    /// The places of the hashes of one item ago, and what stood in those of two items ago.
    pending: [usize; WAYS],
    candidates: [usize; WAYS],
    /// The position of the guess, or 0 for none.
    at: usize,
    /// The items that have agreed since the last wrong guess.
    length: u32,
    misses: u32,
}

impl<const WAYS: usize> Repeat<WAYS> {
    pub fn new(bits: u32) -> Self {
        Repeat {
            places: vec![0; WAYS << bits],
            pending: [0; WAYS],
            candidates: [0; WAYS],
            at: 0,
            length: 0,
            misses: 0,
        }
    }

    #[inline]
    pub fn guess<T: Copy>(&self, items: &[T]) -> Option<T> {
        if self.at == 0 { None } else { items.get(self.at).copied() }
    }

    /// Grows with the agreement. The last value is never given, so callers can use it as a mark.
    #[inline]
    pub fn trust(&self) -> usize {
        let length = match self.length {
            0..12 => self.length,
            12..20 => 12,
            20..32 => 13,
            32..LONGEST => 14,
            _ => 15,
        };
        (4 * length + self.misses.min(if length == 15 { 2 } else { 3 })) as usize
    }

    /// Takes in the last of `items`. Each hash stands for the last few.
    #[inline]
    pub fn advance<T: Copy + PartialEq>(&mut self, items: &[T], hashes: [u32; WAYS]) {
        let end = items.len();
        if self.at > 0 {
            if items[self.at] == items[end - 1] {
                self.length = (self.length + 1).min(LONGEST);
            } else {
                self.length = 0;
                self.misses += 1;
            }
            self.at += 1;
            if self.length == FORGIVEN {
                self.misses = 0;
            }
            if self.misses > PATIENCE {
                self.at = 0;
                self.misses = 0;
            }
        }
        // Each of the two look-ups below was announced one item earlier, so its memory is at hand.
        for other in self.candidates {
            // Two ways may share a place, and then one finds the present, which predicts nothing.
            let is_earlier = other > 0 && other + 2 < end;
            if self.length < LONGEST / 2 && is_earlier && other + 2 != self.at {
                let length = common_suffix(&items[..other + 2], items);
                if length > self.length && length >= SHORTEST {
                    self.at = other + 2;
                    self.length = length;
                    self.misses = 0;
                }
            }
        }
        for (way, hash) in hashes.into_iter().enumerate() {
            self.candidates[way] =
                std::mem::replace(&mut self.places[self.pending[way]], end as u32 - 1) as usize;
            self.pending[way] = hash as usize & (self.places.len() - 1);
            prefetch_index(items, self.candidates[way]);
            prefetch_index(&self.places, self.pending[way]);
        }
    }
}

#[inline]
fn common_suffix<T: PartialEq>(first: &[T], second: &[T]) -> u32 {
    let pairs = first.iter().rev().zip(second.iter().rev());
    pairs.take(LONGEST as usize).take_while(|(a, b)| a == b).count() as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ways_that_share_a_place_do_not_follow_the_present() {
        let mut repeat = Repeat::<2>::new(8);
        let mut items = vec![0];
        for &item in b"abcdefgh-abcdefgh-abcdef" {
            items.push(item);
            repeat.advance(&items, [item.into(); 2]);
        }
        assert_eq!(repeat.guess(&items), Some(b'g'));
    }
}
