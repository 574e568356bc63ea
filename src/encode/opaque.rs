//! Tells hashes, base64, measurements and binary noise from text that has words.

use super::arrays::decimals::are_measurements;
use super::tokens::{Tokenised, is_binary, tokenise};
use crate::markup::text::Reading;
use crate::structure::parsed::Span;

/// A look at part of a column.
struct NoiseTrial {
    bytes: usize,
    /// Noise must be more than so many thirds of the sample.
    thirds: usize,
}

/// The small sample clears most columns, and so asks for less evidence than the one that decides.
const TRIALS: [NoiseTrial; 2] =
    [NoiseTrial { bytes: 2 << 10, thirds: 1 }, NoiseTrial { bytes: 48 << 10, thirds: 2 }];
/// A sample has about this many values at least, so that the first one does not speak for all.
const FEWEST_VALUES: usize = 16;
/// Long values are clipped for the same reason, but not to less than this.
const SHORTEST_CLIP: usize = 256;
/// Shorter mixtures of letters and digits are as likely to be names or units.
const SHORTEST_NOISE: usize = 4;

/// Whether a dictionary would only make these values larger.
pub(super) fn is_opaque(values: &[Span], text: &[u8], reading: Reading) -> bool {
    let total: usize = values.iter().map(|span| span.length as usize).sum();
    if total < TRIALS[0].bytes {
        return false;
    }
    TRIALS.iter().all(|trial| {
        let sample = sample(values, total, trial.bytes);
        let values: Vec<&[u8]> = sample.iter().map(|span| span.of(text)).collect();
        let bytes = values.concat();
        3 * noise(&sample, text, reading) > trial.thirds * bytes.len()
            || is_binary(&bytes)
            || are_measurements(&values)
    })
}

/// About `size` of the `total` bytes of `values`, taken evenly.
fn sample(values: &[Span], total: usize, size: usize) -> Vec<Span> {
    let every = (1 + total / size).min(values.len().div_ceil(FEWEST_VALUES));
    let longest = (size / values.len().div_ceil(every)).max(SHORTEST_CLIP) as u32;
    values.iter().step_by(every).map(|span| Span { length: span.length.min(longest), ..*span }).collect()
}

/// The bytes in words that occur once and mix letters with digits.
fn noise(values: &[Span], text: &[u8], reading: Reading) -> usize {
    let Tokenised { words, counts, .. } = tokenise(values, text, reading);
    let mut bytes = 0;
    for ((word, _), count) in words.into_iter().zip(counts) {
        let mixed = word.iter().any(u8::is_ascii_digit) && word.iter().any(u8::is_ascii_alphabetic);
        if count == 1 && word.len() >= SHORTEST_NOISE && mixed && !is_camel_case(word) {
            bytes += word.len();
        }
    }
    bytes
}

/// Whether most of a word is capitalised words, as in `ListV2beta1ProjectsResponse`.
fn is_camel_case(word: &[u8]) -> bool {
    let humps = word.chunk_by(|before, byte| before.is_ascii_alphabetic() && byte.is_ascii_lowercase());
    let in_words = humps.filter(|hump| hump[0].is_ascii_uppercase() && hump.len() >= SHORTEST_NOISE);
    2 * in_words.map(<[u8]>::len).sum::<usize>() > word.len()
}
