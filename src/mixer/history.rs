//! What a context remembers of its bits, in one byte: how many of each, and which came last.

use super::logistic::Estimate;

/// By the smaller of the two counts, the most that the larger can be. Lopsided histories are the
/// informative ones, so they get most of the 256 numbers.
const LARGEST: [u8; 7] = [40, 26, 12, 8, 7, 6, 6];

/// The number of a history. 0 is the empty one.
pub(super) type History = u8;

#[derive(Clone, Copy)]
struct BitCounts {
    /// Of zeros and of ones.
    seen: [u8; 2],
    last: usize,
}

const fn is_allowed(first: u8, second: u8) -> bool {
    let (smaller, larger) = if first < second { (first, second) } else { (second, first) };
    (smaller as usize) < LARGEST.len() && larger <= LARGEST[smaller as usize]
}

/// With this many bits seen, the last one is no longer worth a number of its own.
const LONG: u8 = 16;

impl BitCounts {
    const fn after(self, bit: usize) -> BitCounts {
        let mut same = self.seen[bit] + 1;
        // A surprise makes the older evidence count for less.
        let mut other = match self.seen[1 - bit] {
            count @ 0..=2 => count,
            count @ 3..=5 => count - 1,
            6..=8 => 5,
            9..=16 => 6,
            _ => 7,
        };
        while !is_allowed(same, other) {
            if other > 1 {
                other -= 1;
            } else {
                same -= 1;
            }
        }
        let seen = if bit == 0 { [same, other] } else { [other, same] };
        let last = if same + other < LONG { bit } else { (seen[1] > seen[0]) as usize };
        BitCounts { seen, last }
    }
}

/// Numbers the histories as they are first reached from the empty one, a zero before a one.
const fn explore() -> ([BitCounts; 256], [[History; 2]; 256]) {
    let mut all = [BitCounts { seen: [0, 0], last: 0 }; 256];
    let mut next = [[0; 2]; 256];
    let mut known = 1;
    let mut edge = 0;
    while edge < 2 * known {
        let counts = all[edge / 2].after(edge % 2);
        let mut number = 0;
        while number < known
            && !(all[number].seen[0] == counts.seen[0]
                && all[number].seen[1] == counts.seen[1]
                && all[number].last == counts.last)
        {
            number += 1;
        }
        if number == known {
            all[known] = counts;
            known += 1;
        }
        next[edge / 2][edge % 2] = number as History;
        edge += 1;
    }
    (all, next)
}

static COUNTS: [BitCounts; 256] = explore().0;
static NEXT: [[History; 2]; 256] = explore().1;

#[inline]
pub(super) fn after(history: History, bit: bool) -> History {
    NEXT[usize::from(history)][usize::from(bit)]
}

/// A first guess at what follows each history.
pub(super) fn first_estimates() -> [Estimate; 256] {
    COUNTS.map(|BitCounts { seen: [zeros, ones], .. }| {
        let zeros = u32::from(zeros);
        let ones = u32::from(ones);
        Estimate::new((((2 * ones + 1) << 16) / (2 * (zeros + ones) + 2)) as u16)
    })
}
