//! Turns a census into a summary: with the keys that a budget pays for, or that a catalogue claims.
//!
//! A set of keys is kept whole or not at all, and the summary says which, so what is left out
//! costs only time.

use hashbrown::HashSet;

use super::census::Census;
use super::keys::Key;
use super::summary::{Coverage, Family, Row, Summary};
use super::tally::RowDraft;
use super::words::KeySet;

/// A key takes about a byte. Words may have one for so many bytes of the coded segment, which
/// pays even for a column of hashes; or this many whatever its size.
const BYTES_PER_WORD: usize = 12;
const FREE_WORDS: usize = 1 << 15;
/// Joins, values and digits share one for so many bytes, or this many.
const BYTES_PER_OTHER_KEY: usize = 32;
const FREE_OTHER_KEYS: usize = 256;

/// The sets of keys to keep.
struct Choice {
    words: bool,
    digits: bool,
    /// By spelling, and by tally.
    joins: Vec<bool>,
    values: Vec<bool>,
}

/// The keys kept so far, and how many more may be.
struct KeyBudget {
    kept: HashSet<Key>,
    left: usize,
}

impl KeyBudget {
    fn buy(&mut self, set: &KeySet) -> bool {
        let Some(keys) = set.complete() else { return false };
        let new = keys.difference(&self.kept).count();
        if new > self.left {
            return false;
        }
        self.left -= new;
        self.kept.extend(keys);
        true
    }

    /// Buys the smallest sets first, and tells which.
    fn buy_cheapest(&mut self, sets: &[Option<&KeySet>]) -> Vec<bool> {
        let mut order: Vec<usize> = (0..sets.len()).collect();
        order.sort_by_key(|&index| sets[index].and_then(KeySet::complete).map(HashSet::len));
        let mut bought = vec![false; sets.len()];
        for index in order {
            bought[index] = sets[index].is_some_and(|set| self.buy(set));
        }
        bought
    }
}

/// A census that has ended, and no longer needs its segment.
pub(crate) struct Findings {
    coverage: Coverage,
    letters: KeySet,
    digits: KeySet,
    rare_keys: KeySet,
    joins: Vec<KeySet>,
    tallies: Vec<(Family, RowDraft)>,
    files: Vec<Vec<u8>>,
}

impl Census<'_> {
    pub fn finish(mut self) -> Findings {
        let coverage = self.close_segment();
        let mut tallies = Vec::new();
        if coverage.names {
            // The first tally stands for no family.
            for tally in self.tallies.split_off(1) {
                tallies.push((self.family_of(&tally), tally));
            }
        }
        tallies.sort_by(|a, b| a.0.cmp(&b.0));
        let files = self.files();
        let words = self.words;
        Findings {
            coverage,
            letters: words.letters,
            digits: words.digits,
            rare_keys: self.rare_keys,
            joins: words.joins,
            tallies,
            files,
        }
    }
}

impl Findings {
    /// The summary of a segment that was coded in `size` bytes.
    pub fn within_budget(mut self, size: usize) -> Summary {
        let mut budget = KeyBudget { kept: HashSet::new(), left: FREE_WORDS.max(size / BYTES_PER_WORD) };
        if self.coverage.rare_keys && !budget.buy(&self.rare_keys) {
            self.forget_names();
        }
        let words = budget.buy(&self.letters);
        budget.left = FREE_OTHER_KEYS.max(size / BYTES_PER_OTHER_KEY);
        let joins =
            budget.buy_cheapest(&self.joins.iter().map(|set| words.then_some(set)).collect::<Vec<_>>());
        let worth_keys = |tally: &RowDraft| !tally.rising && !tally.row.compound && !tally.row.crosses;
        let values: Vec<_> =
            self.tallies.iter().map(|(_, tally)| worth_keys(tally).then_some(&tally.values)).collect();
        let values = budget.buy_cheapest(&values);
        let digits = words && budget.buy(&self.digits);
        self.summary(&Choice { words, digits, joins, values })
    }

    /// The summary with the keys that a catalogue says it has. It equals the catalogue's, if that
    /// is right.
    pub fn claimed(mut self, coverage: Coverage, rows: &[(Family, Row)]) -> Summary {
        if !coverage.names || self.coverage.rare_keys && self.rare_keys.complete().is_none() {
            self.forget_names();
        }
        let mut joins = vec![coverage.joins || coverage.names; self.joins.len()];
        let mut values = vec![false; self.tallies.len()];
        for (index, ((_, tally), (_, row))) in self.tallies.iter().zip(rows).enumerate() {
            values[index] = row.keyed;
            if row.split {
                joins[holder(tally)] = false;
            }
        }
        let mut summary =
            self.summary(&Choice { words: coverage.words, digits: coverage.digits, joins, values });
        // To claim less is never wrong.
        summary.coverage.joins &= coverage.joins;
        summary
    }

    fn forget_names(&mut self) {
        self.coverage.names = false;
        self.tallies.clear();
    }

    /// For each spelling: whether its elements may hold a join that is not kept.
    fn split_names(&self, choice: &Choice) -> Vec<bool> {
        let mut split = vec![false; self.joins.len()];
        let mut parents = vec![Vec::new(); self.joins.len()];
        for (_, tally) in self.tallies.iter().filter(|(_, tally)| !tally.kin.attribute) {
            parents[tally.kin.name as usize].push(tally.kin.parent as usize);
        }
        let is_lost = |&name: &usize| match self.joins[name].complete() {
            Some(keys) => !choice.joins[name] && !keys.is_empty(),
            None => true,
        };
        let mut pending: Vec<usize> = (0..self.joins.len()).filter(is_lost).collect();
        while let Some(name) = pending.pop() {
            split[name] = true;
            pending.append(&mut parents[name]);
        }
        split
    }

    fn summary(self, choice: &Choice) -> Summary {
        if !self.coverage.described {
            return Summary::default();
        }
        let split = self.split_names(choice);
        let mut keys: Vec<Key> = Vec::new();
        let mut keep = |set: &KeySet, chosen: bool| {
            let set = set.complete().filter(|_| chosen);
            keys.extend(set.into_iter().flatten());
            set.is_some()
        };
        let words = keep(&self.letters, choice.words);
        let coverage = Coverage {
            words,
            digits: keep(&self.digits, choice.digits),
            rare_keys: keep(&self.rare_keys, self.coverage.rare_keys && self.coverage.names),
            wordy: self.coverage.wordy && words,
            joins: self.coverage.joins && words && !split.contains(&true),
            ..self.coverage
        };
        if coverage.joins || coverage.names {
            for (set, &split) in self.joins.iter().zip(&split) {
                keep(set, words && !split);
            }
        }
        let mut rows = Vec::new();
        for ((family, tally), &chosen) in self.tallies.into_iter().zip(&choice.values) {
            let split = words && split[holder(&tally)];
            rows.push((family, Row { keyed: keep(&tally.values, chosen), split, ..tally.finished_row() }));
        }
        keys.sort_unstable();
        keys.dedup();
        keys.shrink_to_fit();
        Summary { coverage, rows, keys, files: self.files }
    }
}

/// The spelling under which the joins in a family's text are kept.
fn holder(tally: &RowDraft) -> usize {
    (if tally.kin.attribute { tally.kin.parent } else { tally.kin.name }) as usize
}
