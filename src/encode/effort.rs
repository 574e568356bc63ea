//! Packs bytes with the effort that the level asks for.

use super::packer::smallest;
use crate::code::pack::{self, Primer};
use crate::options::Options;

/// Below these lengths, a codec's header outweighs anything that it could save.
const FEWEST_TOKENS: usize = 12;
const FEWEST_BYTES: usize = 24;
/// Above this length, the time of zstd's higher levels shows in the whole.
const SHORT_BYTES: usize = 256 << 10;

impl Options {
    /// The piece of the trained dictionary with this label, if there is one.
    pub(super) fn primer(&self, label: &str) -> Primer<'_> {
        self.dictionary.as_ref().map(|dictionary| dictionary.primer(label)).unwrap_or_default()
    }

    /// For bytes that each stand for something: classes, magnitudes, shapes.
    pub(super) fn pack_tokens(&self, tokens: &[u8]) -> Vec<u8> {
        if tokens.len() < FEWEST_TOKENS {
            return pack::stored(tokens);
        }
        smallest(tokens, self.settings().tokens, Primer::default())
    }

    /// For directories and other text-like bytes that a query must unpack quickly.
    pub(super) fn pack_bytes(&self, bytes: &[u8], primer: Primer) -> Vec<u8> {
        let packers = match bytes.len() {
            ..FEWEST_BYTES => &[],
            FEWEST_BYTES..=SHORT_BYTES => self.settings().short_bytes,
            _ => self.settings().long_bytes,
        };
        smallest(bytes, packers, primer)
    }
}
