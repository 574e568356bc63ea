//! Which second stage to try on bytes, at each level.

use crate::code::pack::{self, Primer};
use crate::options::{Level, Options};

/// The shortest of some packs; the first of those that tie.
pub(super) fn shortest(packs: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    packs
        .into_iter()
        .reduce(|best, pack| if pack.len() < best.len() { pack } else { best })
        .unwrap_or_default()
}

impl Options {
    /// The piece of the trained dictionary with this label, if there is one.
    pub(super) fn primer(&self, label: &str) -> Primer<'_> {
        self.dictionary.as_ref().map(|dictionary| dictionary.primer(label)).unwrap_or_default()
    }

    /// For bytes that each stand for something: classes, magnitudes, shapes.
    pub(super) fn pack_tokens(&self, tokens: &[u8]) -> Vec<u8> {
        if tokens.len() < 12 {
            return pack::stored(tokens);
        }
        let ppm = (self.level == Level::Best).then(|| pack::ppm(tokens, 3, Primer::default()));
        shortest(
            [pack::stored(tokens), pack::zstd(tokens, 1, Primer::default()), pack::ans(tokens)]
                .into_iter()
                .chain(ppm),
        )
    }

    /// For directories and other text-like bytes that a query must unpack quickly.
    pub(super) fn pack_bytes(&self, bytes: &[u8], primer: Primer) -> Vec<u8> {
        let level = match self.level {
            _ if bytes.len() < 24 => return pack::stored(bytes),
            Level::Fast => 3,
            _ if bytes.len() > 256 << 10 => 7,
            _ => 13,
        };
        let ppm = (self.level == Level::Best).then(|| pack::ppm(bytes, 8, primer));
        shortest([pack::stored(bytes), pack::zstd(bytes, level, primer)].into_iter().chain(ppm))
    }
}
