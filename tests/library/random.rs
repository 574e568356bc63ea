//! Seeded cases. The generator is our own, so that no update of a crate changes them.

/// SplitMix64.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// From `least` to `most` items.
    pub fn several<T>(
        &mut self,
        least: usize,
        most: usize,
        mut item: impl FnMut(&mut Random) -> T,
    ) -> Vec<T> {
        (0..least + self.below(most - least + 1)).map(|_| item(self)).collect()
    }
}

struct Case(u64);

impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("repeat this case with TAGZIP_SEED={}", self.0);
        }
    }
}

/// Runs a test for each of `usual` seeds, or as the environment says.
pub fn cases(usual: u64, mut test: impl FnMut(&mut Random)) {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().expect("a number"));
    let seeds = match setting("TAGZIP_SEED") {
        Some(seed) => seed..seed + 1,
        None => 0..usual * setting("TAGZIP_CASES").unwrap_or(1),
    };
    for seed in seeds {
        let _case = Case(seed);
        test(&mut Random::new(seed));
    }
}
