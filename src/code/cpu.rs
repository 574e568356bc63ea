//! Chooses a hot loop's instructions at run time. Every choice gives the same result.

use std::sync::LazyLock;

use fearless_simd::Level;

/// What this processor can do.
#[inline]
pub(crate) fn level() -> Level {
    static DETECTED: LazyLock<Level> = LazyLock::new(Level::new);
    #[cfg(test)]
    if PLAIN.get() {
        return Level::baseline();
    }
    *DETECTED
}

/// Runs `kernel` as compiled for AVX2 and BMI2 if the processor has them, and else as compiled for
/// the target. Only what is inlined into it gains, so mark it and what it calls `#[inline(always)]`.
#[inline(always)]
pub(crate) fn widest<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx2) = level().as_avx2() {
        return fearless_simd::Simd::vectorize(avx2, kernel);
    }
    kernel()
}

#[cfg(test)]
thread_local! {
    static PLAIN: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// The result of `work`, which must be the same with the processor's extensions and without.
#[cfg(test)]
pub(crate) fn both_ways<R: PartialEq + std::fmt::Debug>(work: impl Fn() -> R) -> R {
    PLAIN.set(true);
    let plain = work();
    PLAIN.set(false);
    assert_eq!(work(), plain);
    plain
}
