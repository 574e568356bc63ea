//! Writers of the layouts for numbers and noise in [`crate::column::texts`]. Each gives `None` for values that it does not suit.

pub(super) mod base64;
pub(super) mod decimals;

/// Packs one stream of a page.
pub(super) type Squeeze<'a> = &'a dyn Fn(&[u8]) -> Vec<u8>;

/// Fewer values have too little in each place to learn from.
const FEWEST_TRANSPOSED: usize = 32;

/// The values' lengths, and then their bytes place by place.
pub(super) fn transpose(values: &[&[u8]]) -> Option<Vec<u8>> {
    if values.len() < FEWEST_TRANSPOSED {
        return None;
    }
    let mut bytes: Vec<u8> =
        values.iter().map(|value| u8::try_from(value.len()).ok()).collect::<Option<_>>()?;
    let longest = bytes.iter().copied().max()?;
    for place in 0..usize::from(longest) {
        bytes.extend(values.iter().filter_map(|value| value.get(place)));
    }
    Some(bytes)
}

/// Roughly the bits that a number takes in a list of integers.
fn bits(number: u64) -> u32 {
    /// For its token.
    const MAGNITUDE: u32 = 2;
    MAGNITUDE + u64::BITS - number.leading_zeros()
}

#[cfg(test)]
mod tests;
