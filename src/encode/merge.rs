//! Merges dictionaries greedily by estimated saving (structural contexts paper, Algorithm 2).

use std::cmp::Reverse;
use std::ops::Range;

use priority_queue::PriorityQueue;

use crate::code::entropy::n_log_n;

/// A group's savings are worked out again once it has grown by one part in so many.
const GROWTH: u32 = 4;

/// What the estimate counts besides the entropy of the text, in bits.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// For a word in a vocabulary, and for each of its bytes.
    pub word: f64,
    pub byte: f64,
    pub dictionary: f64,
}

#[derive(Default)]
struct Group {
    /// Empty once it has joined another.
    members: Vec<usize>,
    /// Those of its words that other dictionaries have too. The rest only add to the total.
    shared: Vec<u32>,
    total: u32,
    /// The total when its pairs were last queued.
    queued: u32,
}

/// The groups, and an index from each word to those that have it. A saving depends only on
/// shared words and two totals, so the index gives all of a group's savings in one pass.
struct Groups<'a> {
    list: Vec<Group>,
    /// For each word: its range in `uses`, which shrinks as groups merge.
    ranges: Vec<Range<u32>>,
    /// A group and its count of the word, in order of group.
    uses: Vec<(u32, u32)>,
    lengths: &'a [u32],
    prices: Prices,
}

fn mixing(a: u32, b: u32) -> f64 {
    n_log_n(a + b) - n_log_n(a) - n_log_n(b)
}

impl<'a> Groups<'a> {
    fn new(dictionaries: &[&[(u32, u32)]], lengths: &'a [u32], prices: Prices, most: usize) -> Self {
        let mut order: Vec<usize> = (0..dictionaries.len()).collect();
        order.sort_by_key(|&index| Reverse(dictionaries[index].len()));
        let mut room = vec![0; lengths.len()];
        for &(word, _) in dictionaries.iter().copied().flatten() {
            room[word as usize] += 1;
        }
        let mut end = 0;
        let range = |room: &u32| {
            end += room;
            end - room..end - room
        };
        let mut ranges: Vec<Range<u32>> = room.iter().map(range).collect();
        let mut list = Vec::<Group>::new();
        let mut uses = vec![(0, 0); end as usize];
        for index in order {
            if list.len() < most {
                list.push(Group::default());
            }
            let number = list.len() as u32 - 1;
            let group = &mut list[number as usize];
            group.members.push(index);
            for &(word, count) in dictionaries[index] {
                let range = &mut ranges[word as usize];
                group.total += count;
                if range.start < range.end && uses[range.end as usize - 1].0 == number {
                    uses[range.end as usize - 1].1 += count;
                } else {
                    uses[range.end as usize] = (number, count);
                    range.end += 1;
                    if room[word as usize] > 1 {
                        group.shared.push(word);
                    }
                }
            }
        }
        Groups { list, ranges, uses, lengths, prices }
    }

    /// By group: the bits saved by merging `one` with it, or 0 if it is not among `others`.
    fn savings(&self, one: usize, others: Range<usize>) -> Vec<i64> {
        let mut sums = vec![self.prices.dictionary; self.list.len()];
        for &word in &self.list[one].shared {
            let Range { start, end } = self.ranges[word as usize];
            let uses = &self.uses[start as usize..end as usize];
            let search = |group: usize| uses.partition_point(|&(user, _)| (user as usize) < group);
            let own_place = search(one);
            // The usual bounds need no search.
            let place = |group: usize| match group {
                0 => 0,
                _ if group == one => own_place,
                _ if group == self.list.len() => uses.len(),
                _ => search(group),
            };
            let own = uses[own_place].1;
            let stored = self.prices.word + self.prices.byte * f64::from(self.lengths[word as usize]);
            let fixed = stored - n_log_n(own);
            for &(other, count) in &uses[place(others.start)..place(others.end)] {
                sums[other as usize] += n_log_n(own + count) - n_log_n(count) + fixed;
            }
        }
        let total = self.list[one].total;
        (sums.into_iter().zip(&self.list).enumerate())
            .map(
                |(number, (sum, other))| {
                    if others.contains(&number) { (sum - mixing(total, other.total)) as i64 } else { 0 }
                },
            )
            .collect()
    }

    fn saving(&self, mut pair: [usize; 2]) -> i64 {
        pair.sort_by_key(|&group| self.list[group].shared.len());
        self.savings(pair[0], pair[1]..pair[1] + 1)[pair[1]]
    }

    /// Moves `small` into `large`, which has the lower number.
    fn join(&mut self, large: usize, small: usize) {
        let Group { members, shared, total, .. } = std::mem::take(&mut self.list[small]);
        let group = &mut self.list[large];
        group.members.extend(members);
        group.total += total;
        for word in shared {
            let range = &mut self.ranges[word as usize];
            let uses = &mut self.uses[range.start as usize..range.end as usize];
            let [to, from] =
                [large, small].map(|group| uses.partition_point(|&(user, _)| (user as usize) < group));
            if uses[to].0 as usize == large {
                uses[to].1 += uses[from].1;
                uses[from..].rotate_left(1);
                range.end -= 1;
            } else {
                uses[from].0 = large as u32;
                uses[to..=from].rotate_right(1);
                group.shared.push(word);
            }
        }
    }
}

/// Groups `dictionaries`, each a list of words with their counts. `lengths` are the words'.
/// The `most` largest are compared pairwise, and any smaller ones start as one.
pub(super) fn merge(
    dictionaries: &[&[(u32, u32)]],
    lengths: &[u32],
    prices: Prices,
    most: usize,
) -> Vec<Vec<usize>> {
    let mut groups = Groups::new(dictionaries, lengths, prices, most);
    let mut queue = PriorityQueue::new();
    let enqueue = |queue: &mut PriorityQueue<_, _>, groups: &mut Groups, one: usize, others: Range<usize>| {
        let savings = groups.savings(one, others.clone());
        for other in others.filter(|&other| other != one && !groups.list[other].members.is_empty()) {
            let pair = (one.min(other), one.max(other));
            // The pair is part of the priority, because ties would pop in random order.
            if savings[other] > 0 {
                queue.push(pair, (savings[other], Reverse(pair)));
            } else {
                queue.remove(&pair);
            }
        }
        groups.list[one].queued = groups.list[one].total;
    };
    let count = groups.list.len();
    for one in 0..count {
        enqueue(&mut queue, &mut groups, one, 0..one);
    }
    while let Some(((large, small), _)) = queue.pop() {
        let gone = [large, small].iter().any(|&group| groups.list[group].members.is_empty());
        // A group that grew only a little keeps its old savings, so check the one about to be used.
        if gone || groups.saving([large, small]) <= 0 {
            continue;
        }
        groups.join(large, small);
        let Group { total, queued, .. } = groups.list[large];
        if total > queued + queued / GROWTH {
            enqueue(&mut queue, &mut groups, large, 0..count);
        }
    }
    groups.list.into_iter().map(|group| group.members).filter(|members| !members.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::entropy::entropy;
    use crate::testing::cases;

    const MOST: usize = 32;

    #[test]
    fn only_alike_dictionaries_merge() {
        let words = |range: std::ops::Range<u32>| range.map(|word| (word, 50)).collect::<Vec<_>>();
        let prices = Prices { word: 8.0, byte: 3.0, dictionary: 200.0 };
        assert_eq!(
            merge(&[&words(0..100), &words(200..300), &words(2..99)], &[6; 300], prices, MOST),
            [vec![0, 2], vec![1]]
        );
    }

    #[test]
    fn the_index_gives_the_savings_of_the_merged_counts() {
        cases(50, |random| {
            let dictionary = |_| {
                let counts = (0..40).map(|word| (word, random.below(5) as u32));
                counts.filter(|&(_, count)| count > 1).collect::<Vec<_>>()
            };
            let dictionaries: Vec<_> = (0..MOST + 5).map(dictionary).collect();
            let prices = Prices { word: 8.0, byte: 3.0, dictionary: 200.0 };
            let lists: Vec<_> = dictionaries.iter().map(Vec::as_slice).collect();
            let mut groups = Groups::new(&lists, &[6; 40], prices, MOST);
            for (large, small) in [(3, 9), (1, 3), (2, MOST - 2), (1, 7)] {
                groups.join(large, small);
            }
            let counts = |group: usize| {
                let mut counts = [0; 40];
                let words = groups.list[group].members.iter().flat_map(|&member| lists[member]);
                for &(word, count) in words {
                    counts[word as usize] += count;
                }
                counts
            };
            let bits = |counts: [u32; 40]| {
                entropy(counts) + 26.0 * counts.iter().filter(|&&count| count > 0).count() as f64 + 200.0
            };
            for other in [0, 2, 4, MOST - 1] {
                let a = counts(1);
                let b = counts(other);
                let expected = bits(a) + bits(b) - bits(std::array::from_fn(|word| a[word] + b[word]));
                assert!((groups.savings(1, 0..MOST)[other] as f64 - expected).abs() < 1.01);
            }
        });
    }
}
