//! A cheap guess at whether the self-contained transform will help PPMd.

use super::lines;

/// The guess looks at so many evenly spread pieces of this length.
const PIECES: usize = 16;
const PIECE_LEN: usize = 2048;
/// Below these lengths PPMd spends more on learning the flags than they save.
const SHORTEST: usize = 64 << 10;
const SHORTEST_WRAPPED: usize = 8 << 10;
/// Prose has a space between words every seven bytes or so, and markup within it dilutes that.
const MOST_BYTES_PER_SPACE: usize = 20;
/// Values with fewer are names or keywords.
const LEAST_SPACES_PER_VALUE: usize = 3;

/// Whether `data`, values that each end in a zero byte, is prose and long enough to gain from
/// [`encode_alone`](super::encode_alone). Names, keywords and codes are better left as they are.
pub(crate) fn suits(data: &[u8]) -> bool {
    if data.len() < SHORTEST && (data.len() < SHORTEST_WRAPPED || !lines::is_wrapped(data)) {
        return false;
    }
    let mut seen = 0;
    let mut values = 0;
    let mut spaces = 0;
    for part in data.chunks(data.len().div_ceil(PIECES)) {
        let piece = &part[..part.len().min(PIECE_LEN)];
        seen += piece.len();
        values += piece.iter().filter(|&&byte| byte == 0).count();
        spaces += piece.windows(3).filter(|three| parts_words(three)).count();
    }
    spaces * MOST_BYTES_PER_SPACE >= seen && spaces >= values * LEAST_SPACES_PER_VALUE
}

fn parts_words(three: &[u8]) -> bool {
    matches!(three, [before, b' ', after] if before.is_ascii_alphabetic() && after.is_ascii_alphabetic())
}
