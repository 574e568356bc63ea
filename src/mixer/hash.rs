//! The one hash function of the models.

/// Folds `number` into `hash`.
#[inline]
pub(super) fn fold(hash: u32, number: u32) -> u32 {
    let product =
        (u64::from(hash) << 32 | u64::from(number)).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (product ^ product >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed >> 32) as u32
}
