//! Spells a symbol as a path through a binary tree, on which common symbols lie near the root.
//!
//! Text then takes about five decisions a byte instead of eight.

/// A byte, or [`END`].
pub(super) type Symbol = u16;
/// The symbol after a value's last byte.
pub(super) const END: Symbol = 256;
pub(super) const SYMBOLS: usize = 257;

/// A fork of the tree. Symbols from `split` on lie on side 1.
#[derive(Clone, Copy, Default)]
pub(super) struct Fork {
    pub split: Symbol,
    /// The next fork on each side, or 0 where one symbol is left.
    pub sides: [u8; 2],
}

/// The root is fork 0.
pub(super) struct Alphabet {
    pub forks: [Fork; 256],
}

/// For text that is too short to pay for classes of its own.
pub(super) fn usual_classes() -> [u8; SYMBOLS] {
    std::array::from_fn(|symbol| match u8::try_from(symbol) {
        Ok(0 | b' ' | b'a'..=b'z') => 5,
        Ok(b'\n' | b'!'..=b'~') => 3,
        _ => 0,
    })
}

/// How common each symbol is: a weight is 2 to the power of its class.
pub(super) fn classes(counts: &[u64; SYMBOLS]) -> [u8; SYMBOLS] {
    let most = counts.iter().copied().max().unwrap_or(0).max(1);
    counts.map(|count| ((count << 15) / most).max(1).ilog2() as u8)
}

impl Alphabet {
    /// Each class is below 16.
    pub fn new(classes: &[u8; SYMBOLS]) -> Alphabet {
        let mut before = [0u32; SYMBOLS + 1];
        for (symbol, class) in classes.iter().enumerate() {
            before[symbol + 1] = before[symbol] + (1 << class);
        }
        let mut alphabet = Alphabet { forks: [Fork::default(); 256] };
        alphabet.grow(0, 0, SYMBOLS, &before);
        alphabet
    }

    /// Makes fork `number` halve the weight of the symbols `first..end`. Forks are numbered in preorder.
    fn grow(&mut self, number: usize, first: usize, end: usize, before: &[u32]) {
        let imbalance = |&split: &usize| (2 * before[split]).abs_diff(before[first] + before[end]);
        let split = (first + 1..end).min_by_key(imbalance).expect("a fork has two symbols");
        self.forks[number].split = split as Symbol;
        for (side, (next, first, end)) in
            [(number + 1, first, split), (number + split - first, split, end)].into_iter().enumerate()
        {
            if end - first > 1 {
                self.forks[number].sides[side] = next as u8;
                self.grow(next, first, end, before);
            }
        }
    }
}
