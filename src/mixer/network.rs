//! Mixes many opinions on a bit into one probability, and learns whom to trust.

use super::logistic::{CERTAIN, Estimate, SUREST, squash, stretch};
use crate::arithmetic::BitCoder;

/// How many sets of weights judge each bit. The caller chooses each set from a range of its own.
pub(super) const JUDGES: usize = 3;
/// Each source gives two inputs, or zeros if it is never heard. The very last input is a constant.
pub(super) const SOURCES: usize = 16;
const INPUTS: usize = 2 * SOURCES;
const CONSTANT_INPUT: i16 = 256;

/// A judge's weights are in units of 2^-15, and start at an eighth.
const FIRST_WEIGHT: i16 = 4096;
/// A verdict's weights are in units of 2^-28, and start as an average.
const FIRST_SHARE: i32 = (1 << 28) / JUDGES as i32;
/// An error below this, in 65,536ths, teaches too little to be worth the time.
const NEGLIGIBLE: i32 = 96;
/// A judge learns at the lasting rate plus the early one, which halves every 2,048 lessons.
const LASTING_RATE: i32 = 6;
const EARLY_RATE: i32 = 16;

/// Its loops are shaped so that the compiler makes vector instructions of them.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Judge {
    weights: [i16; INPUTS],
    lessons: u16,
}

impl Judge {
    // Inlined, the loop is unrolled before it is recognised as a dot product.
    #[inline(never)]
    fn opinion(&self, inputs: &[i16; INPUTS]) -> i32 {
        let mut sum = 0i32;
        for (&weight, &input) in self.weights.iter().zip(inputs) {
            sum = sum.wrapping_add(i32::from(weight) * i32::from(input));
        }
        (sum >> 15).clamp(-SUREST, SUREST)
    }

    #[inline]
    fn learn(&mut self, inputs: &[i16; INPUTS], error: i32) {
        let rate = LASTING_RATE + (EARLY_RATE >> (self.lessons >> 11));
        self.lessons = self.lessons.saturating_add(1);
        let step = ((error * rate) >> 4).clamp(-32767, 32767) as i16;
        for (weight, &input) in self.weights.iter_mut().zip(inputs) {
            let twice = ((i32::from(input) * i32::from(step)) >> 16) as i16;
            *weight = weight.saturating_add((twice + 1) >> 1);
        }
    }
}

/// Two layers: some judges weigh the inputs, and a verdict weighs the judges.
pub(super) struct Network {
    inputs: [i16; INPUTS],
    judges: Vec<Judge>,
    verdicts: Vec<[i32; JUDGES]>,
}

impl Network {
    pub fn new(judges: usize, verdicts: usize) -> Network {
        Network {
            inputs: [0; INPUTS],
            judges: vec![Judge { weights: [FIRST_WEIGHT; INPUTS], lessons: 0 }; judges],
            verdicts: vec![[FIRST_SHARE; JUDGES]; verdicts],
        }
    }

    /// Takes the opinion of source `number`.
    #[inline]
    pub fn hear(&mut self, number: usize, estimate: Estimate) {
        let probability = estimate.probability();
        self.inputs[2 * number] = stretch(probability);
        self.inputs[2 * number + 1] = ((i32::from(probability) - CERTAIN / 2) >> 6) as i16;
    }

    /// Codes a bit by the opinions heard, and learns from it.
    #[inline]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        judges: [usize; JUDGES],
        verdict: usize,
    ) -> bool {
        self.inputs[INPUTS - 1] = CONSTANT_INPUT;
        let shares = &mut self.verdicts[verdict];
        let mut opinions = [0; JUDGES];
        let mut sum = 0;
        for index in 0..JUDGES {
            opinions[index] = self.judges[judges[index]].opinion(&self.inputs);
            sum += (shares[index] >> 16) * opinions[index];
        }
        let probability = squash(sum >> 12);
        let bit = coder.code(bit, probability);
        let target = i32::from(bit) * CERTAIN;
        let error = target - probability;
        if error.abs() < NEGLIGIBLE {
            return bit;
        }
        for index in 0..JUDGES {
            shares[index] = shares[index].wrapping_add(opinions[index] * (error >> 5));
            self.judges[judges[index]].learn(&self.inputs, target - squash(opinions[index]));
        }
        bit
    }
}
