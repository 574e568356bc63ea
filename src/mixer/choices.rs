//! The model of the structure: which of the things that were seen in a situation comes now?
//!
//! The options are asked about in turn, the most frequent first, and each answer is one bit.

use hashbrown::HashMap;
use prefetch_index::prefetch_index;

use super::hash::fold;
use super::history::{self, History};
use super::logistic::{CERTAIN, Estimate};
use super::network::{Network, SOURCES};
use super::repeat::{Repeat, TRUSTS};
use crate::arithmetic::BitCoder;

/// The contexts that the caller gives, and those made of earlier choices.
pub(super) const CLUES: usize = 4;
const ORDERS: [usize; 5] = [2, 4, 8, 16, 32];
const CONTEXTS: usize = 1 + CLUES + ORDERS.len();
// The repeat and the rank of the question are two more sources.
const _: () = assert!(CONTEXTS + 2 <= SOURCES);
/// So many options are remembered for a situation. Any other choice is spelt in binary.
const OPTIONS: usize = 48;
/// A situation that went the same way this often is routine, and is not worth the network's time.
const ROUTINE: u32 = 100;
/// Questions after this many are judged alike.
const RANKS: usize = 8;

const BY_RANK: usize = 0;
const BY_FAMILIARITY: usize = BY_RANK + 2 * RANKS;
const BY_REPEAT: usize = BY_FAMILIARITY + 2 * (CONTEXTS + 1);

#[derive(Clone, Copy)]
struct SeenChoice {
    choice: u32,
    count: u32,
}

/// What is asked.
#[derive(Clone, Copy)]
struct Question {
    subject: u32,
    rank: usize,
    /// Whether the repeat says no (0) or yes (1), or says nothing (2).
    expected: usize,
}

/// Codes bits in the contexts of one choice.
struct Answers {
    /// A check byte and a history for each context and subject.
    table: Vec<[u8; 2]>,
    estimates: Box<[[[Estimate; 256]; CONTEXTS]; 2]>,
    repeat_estimates: [[Estimate; 3]; TRUSTS],
    rank_estimates: [Estimate; RANKS],
    network: Network,
}

pub(super) struct ChoiceModel {
    situations: HashMap<u32, Vec<SeenChoice>>,
    answers: Answers,
    routine: Estimate,
    /// Every choice that was not routine.
    choices: Vec<u32>,
    /// The running hash after each of the latest, from which that of any run of them follows.
    sums: [u32; 64],
    repeat: Repeat<1>,
}

/// Of the polynomial hash of the choices.
const RADIX: u32 = 0x2f0b_4c47;

impl ChoiceModel {
    /// `bits` sizes the tables.
    pub fn new(bits: u32) -> ChoiceModel {
        ChoiceModel {
            situations: HashMap::new(),
            answers: Answers {
                table: vec![[0; 2]; 8 << bits],
                estimates: Box::new([[history::first_estimates(); CONTEXTS]; 2]),
                repeat_estimates: [[Estimate::EVEN; 3]; TRUSTS],
                rank_estimates: [Estimate::EVEN; RANKS],
                network: Network::new(BY_REPEAT + 3 * TRUSTS, RANKS),
            },
            routine: Estimate::EVEN,
            choices: vec![0],
            sums: [0; 64],
            repeat: Repeat::new(bits),
        }
    }

    /// The hash of the last `count` choices.
    #[inline]
    fn order(&self, count: usize) -> u32 {
        let now = self.choices.len();
        let before = self.sums[now.wrapping_sub(count) % 64];
        self.sums[now % 64].wrapping_sub(before.wrapping_mul(RADIX.wrapping_pow(count as u32)))
    }

    /// Writes `choice`, which is below 2^`width`, or reads one.
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        choice: u32,
        width: u32,
        situation: u32,
        clues: [u32; CLUES],
    ) -> u32 {
        let seen = self.situations.entry(situation).or_default();
        let mut first = 0;
        if let [only] = seen[..]
            && only.count >= ROUTINE
        {
            let probability = i32::from(self.routine.probability()).clamp(1, CERTAIN - 1);
            let usual = !coder.code(choice != only.choice, probability);
            self.routine.update(!usual);
            if usual {
                return only.choice;
            }
            first = 1;
        }
        let orders = ORDERS.map(|count| self.order(count));
        let seen = self.situations.entry(situation).or_default();
        let mut contexts = [fold(situation, 0); CONTEXTS];
        for (number, &hash) in (1..).zip(clues.iter().chain(&orders)) {
            contexts[number as usize] = fold(hash, number);
        }
        let guess = self.repeat.guess(&self.choices);
        let trust = self.repeat.trust();
        let mut found = None;
        let mut open_guess = guess;
        for (rank, option) in seen.iter().enumerate().skip(first) {
            let expected = open_guess.map_or(2, |guess| usize::from(guess == option.choice));
            let question = Question { subject: option.choice, rank: rank.min(RANKS - 2), expected };
            if self.answers.code(coder, choice == option.choice, &contexts, question, trust) {
                found = Some(rank);
                break;
            }
            open_guess = open_guess.filter(|&guess| guess != option.choice);
        }
        let mut rank = match found {
            Some(rank) => rank,
            None => {
                let mut digits = 1;
                contexts[0] = fold(width, 0);
                for place in (0..width).rev() {
                    let question = Question { subject: !digits, rank: RANKS - 1, expected: 2 };
                    let bit = self.answers.code(coder, choice >> place & 1 == 1, &contexts, question, 0);
                    digits = digits << 1 | u32::from(bit);
                }
                seen.truncate(OPTIONS - 1);
                seen.push(SeenChoice { choice: digits - (1 << width), count: 0 });
                seen.len() - 1
            }
        };
        seen[rank].count += 1;
        let choice = seen[rank].choice;
        while rank > 0 && seen[rank].count >= seen[rank - 1].count {
            seen.swap(rank, rank - 1);
            rank -= 1;
        }
        self.record(choice, situation);
        choice
    }

    fn record(&mut self, choice: u32, situation: u32) {
        let sum =
            self.sums[self.choices.len() % 64].wrapping_mul(RADIX).wrapping_add(fold(choice, situation));
        self.choices.push(choice);
        self.sums[self.choices.len() % 64] = sum;
        let hash = fold(self.order(10), 0);
        self.repeat.advance(&self.choices, [hash]);
    }
}

impl Answers {
    fn code(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        contexts: &[u32; CONTEXTS],
        question: Question,
        trust: usize,
    ) -> bool {
        let Question { subject, rank, expected } = question;
        let later = usize::from(rank > 0);
        // A context's subjects lie close together, so only the first question waits for memory.
        let offset = fold(subject, 0) & 0xff00_00ff;
        let hashes = contexts.map(|context| context ^ offset);
        let mask = self.table.len() - 1;
        for hash in hashes {
            prefetch_index(&self.table, hash as usize & mask);
        }
        let mut histories: [History; CONTEXTS] = [0; CONTEXTS];
        for number in 0..CONTEXTS {
            let [check, history] = self.table[hashes[number] as usize & mask];
            histories[number] = if check == (hashes[number] >> 24) as u8 { history } else { 0 };
            self.network.hear(number, self.estimates[later][number][usize::from(histories[number])]);
        }
        self.network.hear(CONTEXTS, self.repeat_estimates[trust][expected]);
        self.network.hear(CONTEXTS + 1, self.rank_estimates[rank]);
        let familiarity = histories.iter().filter(|&&history| history != 0).count();
        let judges = [
            BY_RANK + 2 * rank + usize::from(histories[2] != 0),
            BY_FAMILIARITY + 2 * familiarity + later,
            BY_REPEAT + 3 * trust + expected,
        ];
        let bit = self.network.code(coder, bit, judges, rank);
        self.repeat_estimates[trust][expected].update(bit);
        self.rank_estimates[rank].update(bit);
        for number in 0..CONTEXTS {
            self.estimates[later][number][usize::from(histories[number])].nudge(bit);
            self.table[hashes[number] as usize & mask] =
                [(hashes[number] >> 24) as u8, history::after(histories[number], bit)];
        }
        bit
    }
}
