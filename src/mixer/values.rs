//! The model of values: codes one symbol at a time from the opinions of many contexts.

use super::alphabet::{Alphabet, END, Symbol};
use super::contexts::{CONTEXTS, SPECIFIC, STAGES, Surroundings};
use super::history::{self, History};
use super::hunch::Hunches;
use super::logistic::Estimate;
use super::network::{Network, SOURCES};
use super::repeat::{Repeat, TRUSTS};
use super::slots::HistorySlots;
use crate::arithmetic::BitCoder;

/// The repeat and the hunch each guess a whole symbol.
const GUESSES: usize = 2;
/// The trust of a guess that is known to be wrong.
const REFUTED: usize = TRUSTS - 1;
/// Spreads a hunch's doubt over the trusts below that.
const DOUBT_STEP: u16 = 1100;
// The column alone is one more source.
const _: () = assert!(CONTEXTS + GUESSES + 1 == SOURCES);

/// Where each judge's range starts.
const BY_FORK: usize = 0;
const BY_FAMILIARITY: usize = BY_FORK + 512;
const BY_COLUMN: usize = BY_FAMILIARITY + 7 * 32;

pub(super) struct ValueModel {
    pub surroundings: Surroundings,
    alphabet: Alphabet,
    slots: HistorySlots,
    /// For each context, in short values and in long ones: what follows each history.
    estimates: Box<[[[Estimate; 256]; CONTEXTS]; 2]>,
    repeat: Repeat<2>,
    hunches: Hunches,
    /// For each guess, by its trust and the side that it expects; the last is for no expectation.
    guess_estimates: Box<[[[Estimate; 3]; TRUSTS]; GUESSES]>,
    /// For each column, by fork.
    column_estimates: Vec<[Estimate; 256]>,
    network: Network,
    column: usize,
    /// Whether the latest symbol went through the contexts.
    spelt: bool,
}

impl ValueModel {
    /// `bits` sizes the tables.
    pub fn new(alphabet: Alphabet, columns: usize, bits: u32) -> ValueModel {
        ValueModel {
            surroundings: Surroundings::new(columns),
            alphabet,
            slots: HistorySlots::new(bits),
            estimates: Box::new([[history::first_estimates(); CONTEXTS]; 2]),
            repeat: Repeat::new(bits),
            hunches: Hunches::new(bits + 1),
            guess_estimates: Box::new([[[Estimate::EVEN; 3]; TRUSTS]; GUESSES]),
            column_estimates: vec![[Estimate::EVEN; 256]; columns],
            network: Network::new(BY_COLUMN + STAGES * columns, columns),
            column: 0,
            spelt: false,
        }
    }

    pub fn start_value(&mut self, column: u16, setting: u32) {
        self.column = column.into();
        self.surroundings.start_value(column, setting);
    }

    /// Writes `symbol`, or reads one.
    pub fn code(&mut self, coder: &mut impl BitCoder, symbol: Symbol) -> Symbol {
        let surroundings = &self.surroundings;
        // A zero in the text nearly always stands for the end of a value.
        let repeated =
            self.repeat.guess(&surroundings.text).map(|byte| if byte == 0 { END } else { byte.into() });
        let trust = self.repeat.trust();
        let context = surroundings.hunch_context();
        self.hunches.expect(context);
        // After a symbol that was spelt, the next is likely to be spelt too.
        let hashes = self.spelt.then(|| self.announce(repeated));
        let hunch = self.hunches.form(context, surroundings.stage(), repeated, trust);
        let symbol = if hunch.is_strong() && !coder.code(symbol != hunch.symbol, hunch.doubt.into()) {
            self.spelt = false;
            hunch.symbol
        } else {
            self.spelt = true;
            let hashes = hashes.unwrap_or_else(|| self.announce(repeated));
            // A hunch that was just refuted is a guess too: one that is never right.
            let hunch_trust = if hunch.is_strong() { REFUTED } else { (hunch.doubt / DOUBT_STEP).into() };
            let repeat_trust =
                if hunch.is_strong() && repeated == Some(hunch.symbol) { REFUTED } else { trust };
            self.spell(coder, symbol, &hashes, [repeated, Some(hunch.symbol)], [repeat_trust, hunch_trust])
        };
        self.hunches.learn(hunch, symbol);
        self.surroundings.push(symbol);
        let surroundings = &self.surroundings;
        self.repeat.advance(&surroundings.text, [surroundings.long_order(), surroundings.order(4)]);
        symbol
    }

    /// The hashes of the next symbol's contexts, whose slots start to load.
    #[inline]
    fn announce(&self, repeated: Option<Symbol>) -> [u32; CONTEXTS] {
        let hashes = self.surroundings.hashes(repeated.unwrap_or(0));
        self.slots.expect(&hashes, 0);
        hashes
    }

    /// Codes a symbol fork by fork, under all the contexts.
    fn spell(
        &mut self,
        coder: &mut impl BitCoder,
        symbol: Symbol,
        hashes: &[u32; CONTEXTS],
        mut guesses: [Option<Symbol>; GUESSES],
        trusts: [usize; GUESSES],
    ) -> Symbol {
        let short = usize::from(self.surroundings.is_short());
        let by_column = BY_COLUMN + STAGES * self.column + self.surroundings.stage();
        let estimates = &mut self.estimates[short];
        let mut fork = 0u8;
        let mut places = [0; CONTEXTS];
        // The decisions since the slots were found, behind a leading one.
        let mut path = 16;
        loop {
            if path >= 16 {
                places = self.slots.find(hashes, fork);
                path = 1;
            }
            let here = self.alphabet.forks[usize::from(fork)];
            let mut histories: [History; CONTEXTS] = [0; CONTEXTS];
            for number in 0..CONTEXTS {
                histories[number] = *self.slots.history(places[number] + path);
                self.network.hear(number, estimates[number][usize::from(histories[number])]);
            }
            let sides = guesses.map(|guess| guess.map_or(2, |guess| usize::from(guess >= here.split)));
            for number in 0..GUESSES {
                self.network
                    .hear(CONTEXTS + number, self.guess_estimates[number][trusts[number]][sides[number]]);
            }
            let column_estimate = &mut self.column_estimates[self.column][usize::from(fork)];
            self.network.hear(CONTEXTS + GUESSES, *column_estimate);

            let familiarity = histories[SPECIFIC].iter().filter(|&&history| history != 0).count();
            let repeat = match sides {
                _ if trusts[1] == REFUTED && sides[1] < 2 => 0,
                [2, _] => 1,
                [repeat, hunch] => 2 + 2 * (trusts[0] / 8) + usize::from(repeat == hunch),
            };
            let judges = [
                BY_FORK + 2 * usize::from(fork) + short,
                BY_FAMILIARITY + 32 * familiarity + repeat,
                by_column,
            ];
            let bit = self.network.code(coder, symbol >= here.split, judges, self.column);

            fork = here.sides[usize::from(bit)];
            // The next decision needs new slots, which can load while these are updated.
            if fork != 0 && path >= 8 {
                self.slots.expect(hashes, fork);
            }
            column_estimate.update(bit);
            for number in 0..CONTEXTS {
                estimates[number][usize::from(histories[number])].nudge(bit);
                *self.slots.history(places[number] + path) = history::after(histories[number], bit);
            }
            for number in 0..GUESSES {
                self.guess_estimates[number][trusts[number]][sides[number]].update(bit);
                guesses[number] = guesses[number].filter(|_| sides[number] == usize::from(bit));
            }
            if fork == 0 {
                return here.split - 1 + Symbol::from(bit);
            }
            path = 2 * path + usize::from(bit);
        }
    }
}
