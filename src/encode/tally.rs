//! What is noted of a context's values, to decide whether it gets a column.

use super::tokens::is_binary;
use crate::code::entropy::log2;
use crate::structure::parsed::Span;

/// A context with fewer bytes than this is not worth a column.
pub(super) const RARE: usize = 1000;
/// Six kinds of first byte, times eight of length.
const KINDS: usize = 48;
/// The first bytes of a value that tell whether it is binary. Shorter values count as text.
const BINARY_HEAD: usize = 128;
/// What a column of its own must save, in bits: for its models, and for each value, which then
/// shares no words or phrases with its neighbours.
const COLUMN_BITS: f64 = 300.0;
const VALUE_BITS: f64 = 0.15;
/// After so many values, only one stretch in so many is looked at, which spares reading the text.
const ALL_UP_TO: u32 = 8192;
const STRETCH: u32 = 64;
const ONE_IN: u32 = 8;

static FIRST_BYTES: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = match byte as u8 {
            b'0'..=b'9' => 1,
            b'a'..=b'z' => 2,
            b'A'..=b'Z' => 3,
            high @ 0x80.. => 4 + high % 2,
            _ => 0,
        };
        byte += 1;
    }
    table
};
static LENGTHS: [u8; 17] = [0, 0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7];

#[derive(Clone)]
pub(super) struct ValueCounts {
    pub count: u32,
    pub bytes: usize,
    /// The value, while there has been only one.
    pub constant: Option<Span>,
    /// By a rough kind: enough to tell dates from names from codes.
    kinds: [u32; KINDS],
}

impl ValueCounts {
    pub const EMPTY: ValueCounts = ValueCounts { count: 0, bytes: 0, constant: None, kinds: [0; KINDS] };

    #[inline(always)]
    pub fn add(&mut self, span: Span, text: &[u8]) {
        if self.constant.is_some_and(|constant| constant.of(text) != span.of(text)) {
            self.constant = None;
        }
        self.bytes += span.length as usize + 1;
        if self.count < ALL_UP_TO {
            self.examine(span, text, 1);
        } else if self.count % (STRETCH * ONE_IN) < STRETCH {
            self.examine(span, text, ONE_IN);
        }
        self.count += 1;
    }

    /// Looks at a value that stands for `weight` of them.
    #[inline]
    fn examine(&mut self, span: Span, text: &[u8], weight: u32) {
        if self.count == 0 {
            self.constant = Some(span);
        }
        let value = span.of(text);
        let first = FIRST_BYTES[usize::from(*value.first().unwrap_or(&0))];
        self.kinds[usize::from(8 * first + LENGTHS[value.len().min(LENGTHS.len() - 1)])] += weight;
        // Binary data has tags only by chance, and gains nothing from a column for each.
        if value.first_chunk::<BINARY_HEAD>().is_some_and(|head| is_binary(head)) {
            self.bytes -= value.len() + 1;
        }
    }

    pub fn absorb(&mut self, other: &ValueCounts) {
        self.count += other.count;
        self.bytes += other.bytes;
        for (sum, count) in self.kinds.iter_mut().zip(other.kinds) {
            *sum += count;
        }
    }

    /// Whether these values, which are among `all`, are unlike enough to deserve their own column.
    pub fn stands_out(&self, all: &ValueCounts) -> bool {
        let surprise = |count: u32, total: u32| log2(total) - log2(count);
        let own_total = self.kinds.iter().sum();
        let total = all.kinds.iter().sum();
        let bits: f64 = (self.kinds.iter().zip(all.kinds))
            .map(|(&own, among)| f64::from(own) * (surprise(among, total) - surprise(own, own_total)))
            .sum();
        self.bytes >= RARE && bits > COLUMN_BITS + VALUE_BITS * f64::from(self.count)
    }
}
