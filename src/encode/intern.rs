//! Numbers byte strings in order of first sight.

use hashbrown::HashMap;

#[derive(Default)]
pub(super) struct Interner<'a> {
    /// Most strings fit their key, so finding one touches no text.
    tiny: HashMap<u64, u32>,
    short: HashMap<[u64; 2], u32>,
    long: HashMap<(&'a [u8], u8), u32>,
    count: u32,
}

/// The first bytes of `bytes`, padded with zeros.
#[inline(always)]
fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    bytes.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0)))
}

impl<'a> Interner<'a> {
    /// The number of the first `length` bytes of `bytes`; it is quicker if more follow. Equal
    /// strings with different `tag`s, which are below 16, have different numbers.
    #[inline(always)]
    pub fn number(&mut self, bytes: &'a [u8], length: usize, tag: u8) -> u32 {
        let top = (u64::from(tag) << 4 | length as u64) << 56;
        let low = |length: usize| (1u64 << (8 * length)) - 1;
        let number = match length {
            ..8 => {
                *self.tiny.entry(u64::from_le_bytes(padded(bytes)) & low(length) | top).or_insert(self.count)
            }
            8..16 => {
                let key = [
                    u64::from_le_bytes(padded(bytes)),
                    u64::from_le_bytes(padded(&bytes[8..])) & low(length - 8) | top,
                ];
                *self.short.entry(key).or_insert(self.count)
            }
            _ => *self.long.entry((&bytes[..length], tag)).or_insert(self.count),
        };
        self.count += u32::from(number == self.count);
        number
    }
}
