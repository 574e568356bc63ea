//! Merges dictionaries greedily by estimated saving (structural contexts paper, Algorithm 2).

use std::cmp::Reverse;

use hashbrown::HashMap;
use priority_queue::PriorityQueue;

use crate::code::bits::n_log_n;

/// Dictionaries that are compared pairwise. Any smaller ones start as one.
const MOST: usize = 192;

/// What the estimate counts besides the entropy of the text, in bits.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// For a word in a vocabulary, and for each of its bytes.
    pub word: f64,
    pub byte: f64,
    pub dictionary: f64,
}

struct Group {
    members: Vec<usize>,
    /// In a fixed order, so that sums are the same on every run.
    words: Vec<(u32, u32)>,
    places: HashMap<u32, u32>,
    total: u32,
    /// The total when its pairs were last queued.
    queued: u32,
}

impl Group {
    fn absorb(&mut self, members: &[usize], words: &[(u32, u32)]) {
        self.members.extend(members);
        for &(word, count) in words {
            let place = *self.places.entry(word).or_insert(self.words.len() as u32) as usize;
            self.words.extend((place == self.words.len()).then_some((word, 0)));
            self.words[place].1 += count;
            self.total += count;
        }
    }
}

/// Only shared words and the two totals matter, so this walks the smaller vocabulary.
fn saving(a: &Group, b: &Group, lengths: &[u32], prices: Prices) -> i64 {
    let (small, large) = if a.words.len() <= b.words.len() { (a, b) } else { (b, a) };
    let mixing = |a: u32, b: u32| n_log_n(a + b) - n_log_n(a) - n_log_n(b);
    let shared = small.words.iter().filter_map(|&(word, count)| {
        let other = large.words[*large.places.get(&word)? as usize].1;
        Some(mixing(count, other) + prices.word + prices.byte * f64::from(lengths[word as usize]))
    });
    (shared.sum::<f64>() - mixing(a.total, b.total) + prices.dictionary) as i64
}

/// Groups `dictionaries`, each a list of words with their counts. `lengths` are the words'.
pub(super) fn merge(dictionaries: &[&[(u32, u32)]], lengths: &[u32], prices: Prices) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..dictionaries.len()).collect();
    order.sort_by_key(|&index| Reverse(dictionaries[index].len()));
    let mut groups: Vec<Option<Group>> = Vec::new();
    for index in order {
        if groups.len() < MOST {
            let places = HashMap::with_capacity(dictionaries[index].len());
            groups.push(Some(Group { members: Vec::new(), words: Vec::new(), places, total: 0, queued: 0 }));
        }
        groups.last_mut().into_iter().flatten().for_each(|group| group.absorb(&[index], dictionaries[index]));
    }
    // The pair is part of the priority, because ties would pop in random order.
    let rate = |groups: &[Option<Group>], pair: (usize, usize)| {
        Some((saving(groups[pair.0].as_ref()?, groups[pair.1].as_ref()?, lengths, prices), Reverse(pair)))
    };
    let mut queue = PriorityQueue::new();
    let enqueue = |queue: &mut PriorityQueue<_, _>,
                   groups: &mut [Option<Group>],
                   one: usize,
                   others: std::ops::Range<usize>| {
        for pair in others.filter(|&other| other != one).map(|other| (one.min(other), one.max(other))) {
            rate(groups, pair).and_then(|priority| queue.push(pair, priority));
        }
        groups[one].iter_mut().for_each(|group| group.queued = group.total);
    };
    let count = groups.len();
    (0..count).for_each(|one| enqueue(&mut queue, &mut groups, one, 0..one));
    while let Some((pair, (1.., _))) = queue.pop() {
        // A group that grew only a little keeps its old savings, so check the one about to be used.
        if rate(&groups, pair).is_none_or(|(saving, _)| saving <= 0) {
            continue;
        }
        let (Some(small), Some(large)) = (groups[pair.1].take(), &mut groups[pair.0]) else { continue };
        large.absorb(&small.members, &small.words);
        if large.total > large.queued + large.queued / 4 {
            enqueue(&mut queue, &mut groups, pair.0, 0..count);
        }
    }
    groups.into_iter().flatten().map(|group| group.members).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_alike_dictionaries_merge() {
        let words = |range: std::ops::Range<u32>| range.map(|word| (word, 50)).collect::<Vec<_>>();
        let prices = Prices { word: 8.0, byte: 3.0, dictionary: 200.0 };
        assert_eq!(
            merge(&[&words(0..100), &words(200..300), &words(2..99)], &[6; 300], prices),
            [vec![0, 2], vec![1]]
        );
    }
}
