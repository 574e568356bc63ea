//! Predicts whether a space was a line break, with a small logistic mixer in integers only.

/// How many contexts predict each bit.
pub(super) const INPUTS: usize = 4;

/// When the first context's chance is below this, the bit is coded with a fixed chance.
const FOREGONE: u16 = 16;
const FOREGONE_CHANCE: i32 = 8;

/// Log odds, in 256ths, are kept within this: just inside the ends of [`CURVE`].
const MOST_ODDS: i32 = 12 * 256 - 1;
/// Weights are in 65536ths. They start a little above an even share, and stay within 16.
const FIRST_WEIGHT: i64 = 20000;
const MOST_WEIGHT: i64 = 1 << 20;

/// The logistic function from -12 to 12 in steps of one half, scaled to 65536.
const CURVE: [i32; 49] = [
    1, 1, 1, 2, 3, 5, 8, 13, 22, 36, 60, 98, 162, 267, 439, 720, 1179, 1921, 3108, 4971, 7812, 11955, 17625,
    24743, 32768, 40793, 47911, 53581, 57724, 60565, 62428, 63615, 64357, 64816, 65097, 65269, 65374, 65438,
    65476, 65500, 65514, 65523, 65528, 65531, 65533, 65534, 65535, 65535, 65535,
];

/// The probability, in 1..=65535, of log odds given in 256ths.
const fn squash(odds: i32) -> i32 {
    let at = odds + MOST_ODDS + 1;
    let step = (at >> 7) as usize;
    let part = at & 127;
    (CURVE[step] * (128 - part) + CURVE[step + 1] * part) >> 7
}

/// The inverse of `squash`, by the top 12 bits of a probability.
static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let mut index = 0;
    let mut odds = -MOST_ODDS;
    while index < 4096 {
        while squash(odds) < index as i32 * 16 + 8 {
            odds += 1;
        }
        table[index] = odds as i16;
        index += 1;
    }
    table
};

/// A counter moves by 1 / (sightings + 2), down to the last of these rates.
static RATES: [i32; 127] = {
    let mut table = [0; 127];
    let mut seen = 0;
    while seen < table.len() {
        table[seen] = 32768 / (seen as i32 + 2);
        seen += 1;
    }
    table
};

#[derive(Clone, Copy)]
struct GapChance {
    chance: u16,
    seen: u8,
}

impl GapChance {
    fn learn(&mut self, bit: bool) {
        let chance = i32::from(self.chance);
        let step = ((i32::from(bit) * 65535 - chance) * RATES[usize::from(self.seen)]) >> 15;
        self.chance = (chance + step) as u16;
        self.seen = (self.seen + 1).min(RATES.len() as u8 - 1);
    }
}

/// Predicts a bit from several contexts at once.
pub(super) struct GapModel {
    counters: Vec<GapChance>,
    weights: [i64; INPUTS],
}

impl GapModel {
    pub(super) fn new(contexts: usize) -> Self {
        let fresh = GapChance { chance: 32768, seen: 0 };
        Self { counters: vec![fresh; contexts], weights: [FIRST_WEIGHT; INPUTS] }
    }

    /// Hands `code` the probability of a one, and learns from the bit that it returns.
    #[inline]
    pub(super) fn code(&mut self, contexts: [usize; INPUTS], code: impl FnOnce(i32) -> bool) -> bool {
        // Most bits are foregone zeros, and mixing for them would take most of the time.
        if self.counters[contexts[0]].chance < FOREGONE {
            let bit = code(FOREGONE_CHANCE);
            self.counters[contexts[0]].learn(bit);
            return bit;
        }
        let mut odds = [0; INPUTS];
        let mut sum = 0;
        for (input, at) in contexts.into_iter().enumerate() {
            odds[input] = i64::from(STRETCH[usize::from(self.counters[at].chance >> 4)]);
            sum += odds[input] * self.weights[input];
        }
        let chance = squash((sum >> 16).clamp((-MOST_ODDS).into(), MOST_ODDS.into()) as i32);
        let bit = code(chance);
        let goal = i32::from(bit) * 65535;
        for (weight, odds) in self.weights.iter_mut().zip(odds) {
            let step = (odds * i64::from(goal - chance) + (1 << 17)) >> 18;
            *weight = (*weight + step).clamp(-MOST_WEIGHT, MOST_WEIGHT);
        }
        for at in contexts {
            self.counters[at].learn(bit);
        }
        bit
    }
}
