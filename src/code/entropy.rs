//! Logarithms and entropies, for the estimates by which the encoder chooses.

/// `n * log2(n)`, the term that every entropy estimate sums.
#[inline]
pub(crate) fn n_log_n(n: u32) -> f64 {
    f64::from(n) * log2(n)
}

/// A logarithm in plain arithmetic: the same on every platform, as an archive must be.
#[inline]
pub(crate) fn log2(n: u32) -> f64 {
    match LOGARITHMS.get(n as usize) {
        Some(&log) => log,
        None => log2_between(n),
    }
}

/// The numbers up to 2^12 have their logarithm in a table.
const TABLE_BITS: u32 = 12;

static LOGARITHMS: [f64; (1 << TABLE_BITS) + 1] = {
    let mut table = [0.0; (1 << TABLE_BITS) + 1];
    let mut n = 1;
    while n < table.len() {
        table[n] = log2_by_series(n as u32);
        n += 1;
    }
    table
};

/// Interpolates in the table's last octave, which is right to one part in 2^24.
#[inline]
fn log2_between(n: u32) -> f64 {
    const FRACTION_BITS: u32 = u32::BITS - TABLE_BITS;
    let zeros = n.leading_zeros();
    let index = (n << zeros >> FRACTION_BITS) as usize;
    let fraction = f64::from((n << zeros) % (1 << FRACTION_BITS)) / f64::from(1u32 << FRACTION_BITS);
    let below = LOGARITHMS[index];
    f64::from(FRACTION_BITS - zeros) + below + fraction * (LOGARITHMS[index + 1] - below)
}

const fn log2_by_series(n: u32) -> f64 {
    let bits = (n as f64).to_bits();
    let mantissa = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52);
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let mut series = 0.0;
    let mut odd = 15.0;
    while odd > 0.0 {
        series = series * (z * z) + 1.0 / odd;
        odd -= 2.0;
    }
    ((bits >> 52) as f64 - 1023.0) + 2.0 * std::f64::consts::LOG2_E * z * series
}

/// The bits that symbols with these counts take at their entropy.
pub(crate) fn entropy(counts: impl IntoIterator<Item = u32>) -> f64 {
    let mut total = 0;
    let mut sum = 0.0;
    for count in counts {
        total += count;
        sum += n_log_n(count);
    }
    n_log_n(total) - sum
}
