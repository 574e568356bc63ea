//! The entropy coder: table-driven ANS over bytes, with a table chosen by the byte before.

mod cluster;
mod decoder;
mod encoder;
mod fit;
mod model;

pub(crate) use decoder::Decoder;
pub(crate) use encoder::Encoder;
pub(crate) use model::Model;

/// A page of at least this many tokens is cut into [`LANES`] that are decoded in turn, so that
/// their table look-ups overlap. The last lane takes the remainder.
const LANED: usize = 256;
const LANES: usize = 4;

/// The length that all lanes of a page have; 0 if it is just one.
fn lane_length(tokens: usize) -> usize {
    if tokens < LANED { 0 } else { tokens / LANES }
}

fn lanes(tokens: &[u8]) -> [&[u8]; LANES] {
    let length = lane_length(tokens.len());
    std::array::from_fn(|lane| {
        let end = if lane + 1 < LANES { (lane + 1) * length } else { tokens.len() };
        &tokens[lane * length..end]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::cpu::both_ways;
    use crate::code::entropy::entropy;
    use crate::testing::cases;
    use crate::wire::Wire;

    #[test]
    fn tokens_come_back_near_their_entropy() {
        cases(60, |rng| {
            let alphabet = 1 + rng.below(256);
            let length = rng.skewed(40_000);
            let tokens: Vec<u8> = (0..length).map(|_| rng.skewed(alphabet) as u8).collect();
            let model = Model::fit([&tokens[..]].into_iter());
            let coded = both_ways(|| Encoder::new(&model).encode(&tokens));
            let mut stored = Vec::new();
            model.write(&mut stored);
            let decoder = Decoder::new(&Model::read(&mut Wire(&stored)).unwrap());
            assert_eq!(both_ways(|| decoder.decode(&coded, length).unwrap()), tokens);
            let ideal =
                entropy((0..=255).map(|token| tokens.iter().filter(|&&t| t == token).count() as u32)) / 8.0;
            assert!(coded.len() as f64 <= 1.04 * ideal + 12.0, "{} for {ideal}", coded.len());
        });
    }
}
