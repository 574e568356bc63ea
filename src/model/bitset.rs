//! A set of symbols or ranks, small enough to stay in the cache while pages go by.

pub(crate) struct BitSet(Vec<u64>);

impl BitSet {
    /// An empty set for numbers below `bound`.
    pub fn new(bound: usize) -> BitSet {
        BitSet(vec![0; bound.div_ceil(64)])
    }

    #[inline]
    pub fn insert(&mut self, number: u32) {
        self.0[number as usize / 64] |= 1 << (number % 64);
    }

    #[inline(always)]
    pub fn contains(&self, number: u32) -> bool {
        self.0[number as usize / 64] >> (number % 64) & 1 == 1
    }

    /// Gives the position of each of `numbers` that is in the set.
    #[inline]
    pub fn each_member(&self, numbers: &[u32], mut take: impl FnMut(u32)) {
        // Flags first: a branch that hangs on a cache miss would hold up the loads after it.
        for (first, chunk) in (0u32..).step_by(64).zip(numbers.chunks(64)) {
            let mut flags =
                chunk.iter().rev().fold(0u64, |flags, &number| flags << 1 | u64::from(self.contains(number)));
            while flags != 0 {
                take(first + flags.trailing_zeros());
                flags &= flags - 1;
            }
        }
    }
}

impl FromIterator<bool> for BitSet {
    fn from_iter<I: IntoIterator<Item = bool>>(members: I) -> BitSet {
        let mut words = Vec::new();
        let mut word = 0;
        for (number, member) in members.into_iter().enumerate() {
            word |= u64::from(member) << (number % 64);
            if number % 64 == 63 {
                words.push(word);
                word = 0;
            }
        }
        words.push(word);
        BitSet(words)
    }
}
