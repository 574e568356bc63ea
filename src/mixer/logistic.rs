//! Probabilities and their log-odds, in integers, so that every machine agrees on them.

/// A probability is a number of 65,536ths, and neither none nor all of them.
pub(super) const CERTAIN: i32 = 1 << 16;
/// Log-odds are in 256ths. Beyond these 11 units a probability no longer changes.
pub(super) const SUREST: i32 = 11 * 256 - 1;

/// e^(-1/256), in units of 2^-32.
const DECAY: u64 = 4_278_222_805;

/// The probability for each log-odds, from `-SUREST` on.
static SQUASH: [u16; 2 * SUREST as usize + 1] = squash_table();

const fn squash_table() -> [u16; 2 * SUREST as usize + 1] {
    let middle = SUREST as usize;
    let mut table = [0; 2 * SUREST as usize + 1];
    let mut odds_against: u64 = 1 << 32;
    let mut step = 0;
    while step <= middle {
        let probability = (1 << 48) / ((1 << 32) + odds_against);
        table[middle + step] = probability as u16;
        table[middle - step] = (CERTAIN as u64 - probability) as u16;
        odds_against = (odds_against * DECAY) >> 32;
        step += 1;
    }
    table
}

/// For each 4,096th of probability, the least log-odds that reach its middle.
static STRETCH: [i16; 4096] = {
    let squash = squash_table();
    let mut table = [0; 4096];
    let mut index = 0;
    let mut step = 0;
    while index < 4096 {
        while (squash[step] as usize) < 16 * index + 8 {
            step += 1;
        }
        table[index] = (step as i32 - SUREST) as i16;
        index += 1;
    }
    table
};

#[inline]
pub(super) fn squash(log_odds: i32) -> i32 {
    SQUASH[(log_odds.clamp(-SUREST, SUREST) + SUREST) as usize].into()
}

#[inline]
pub(super) fn stretch(probability: u16) -> i16 {
    STRETCH[usize::from(probability >> 4)]
}

/// A probability that follows the bits it is told: quickly at first, then ever more slowly.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    /// The probability of a one in the high 22 bits, and the number of updates in the low 10.
    packed: u32,
}

const COUNT_MASK: u32 = 1023;

/// 2^16 / (count + 1.5), to spare a division.
static RATES: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut count = 0;
    while count < 1024 {
        table[count] = ((1 << 17) / (2 * count + 3)) as u16;
        count += 1;
    }
    table
};

impl Estimate {
    pub const EVEN: Estimate = Estimate::new(1 << 15);

    pub const fn new(probability: u16) -> Estimate {
        Estimate { packed: (probability as u32) << 16 }
    }

    #[inline]
    pub fn probability(self) -> u16 {
        (self.packed >> 16) as u16
    }

    /// Follows a bit at one slow rate, which is quicker than [`Estimate::update`]. It uses the
    /// count's bits for precision, so an estimate takes only one of the two.
    #[inline]
    pub fn nudge(&mut self, bit: bool) {
        let target = if bit { u32::MAX } else { 0 };
        self.packed = self.packed - (self.packed >> 8) + (target >> 8);
    }

    #[inline]
    pub fn update(&mut self, bit: bool) {
        let count = self.packed & COUNT_MASK;
        let target = i64::from(bit) * ((1 << 22) - 1);
        let old = i64::from(self.packed >> 10);
        let new = old + (((target - old) * i64::from(RATES[count as usize])) >> 16);
        self.packed = (new as u32) << 10 | (count + 1).min(COUNT_MASK);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_follow_the_logistic_curve() {
        for log_odds in -SUREST..=SUREST {
            let exact = 65536.0 / (1.0 + (-f64::from(log_odds) / 256.0).exp());
            assert!((f64::from(squash(log_odds)) - exact).abs() < 1.01, "{log_odds}");
            assert!((1..CERTAIN).contains(&squash(log_odds)));
        }
        for log_odds in -1000..=1000 {
            assert!((i32::from(stretch(squash(log_odds) as u16)) - log_odds).abs() <= 3, "{log_odds}");
        }
    }
}
