//! Notices where the next symbol is all but certain, so that one cheap decision can stand for it.
//!
//! Records repeat themselves a great deal, and this spares most of their bytes the full model.

use prefetch_index::prefetch_index;

use super::alphabet::Symbol;
use super::contexts::STAGES;
use super::logistic::Estimate;
use super::repeat::TRUSTS;

/// Runs are told apart in so many classes of length.
const RUNS: usize = 11;
/// What stands against a hunch, in 65,536ths, must be below this for it to be acted on.
const DOUBT: u16 = 800;

/// What last followed a context.
#[derive(Clone, Copy, Default)]
struct Streak {
    check: u8,
    /// How many times in a row.
    length: u8,
    symbol: Symbol,
}

#[derive(Clone, Copy)]
pub(super) struct Hunch {
    pub symbol: Symbol,
    /// The probability that it is wrong.
    pub doubt: u16,
    /// The class of its run, from 0 for none.
    run: usize,
    context: u32,
    kind: usize,
}

impl Hunch {
    pub fn is_strong(self) -> bool {
        self.doubt < DOUBT
    }
}

pub(super) struct Hunches {
    runs: Vec<Streak>,
    /// How often each kind of hunch was wrong.
    doubts: Vec<Estimate>,
}

impl Hunches {
    pub fn new(bits: u32) -> Hunches {
        Hunches {
            runs: vec![Streak::default(); 1 << bits],
            doubts: vec![Estimate::EVEN; STAGES * RUNS * 3 * TRUSTS],
        }
    }

    /// Starts to load what [`Hunches::form`] will need.
    #[inline]
    pub fn expect(&self, context: u32) {
        prefetch_index(&self.runs, context as usize & (self.runs.len() - 1));
    }

    /// `repeat` is what a repeat of earlier text expects, and how much it is trusted.
    #[inline]
    pub fn form(&self, context: u32, stage: usize, repeat: Option<Symbol>, trust: usize) -> Hunch {
        let run = self.runs[context as usize & (self.runs.len() - 1)];
        let length = if run.check == (context >> 24) as u8 { run.length } else { 0 };
        let symbol = if length > 0 { run.symbol } else { repeat.unwrap_or(0) };
        let class = match length {
            0..4 => usize::from(length),
            4..255 => length.ilog2() as usize + 2,
            255 => RUNS - 1,
        };
        let agreement = repeat.map_or(2, |repeat| usize::from(repeat == symbol));
        let kind = ((stage * RUNS + class) * 3 + agreement) * TRUSTS + trust;
        Hunch { symbol, doubt: self.doubts[kind].probability().max(1), run: class, context, kind }
    }

    #[inline]
    pub fn learn(&mut self, hunch: Hunch, symbol: Symbol) {
        self.doubts[hunch.kind].update(symbol != hunch.symbol);
        let index = hunch.context as usize & (self.runs.len() - 1);
        let run = &mut self.runs[index];
        let length = if hunch.run > 0 && run.symbol == symbol { run.length.saturating_add(1) } else { 1 };
        *run = Streak { check: (hunch.context >> 24) as u8, length, symbol };
    }
}
