//! What unit tests share.

use crate::code::page::{Directory, Sink, Store};
use crate::source::Source;

/// Reads what was written to a sink.
pub(crate) fn read_back<T>(sink: Sink, read: impl FnOnce(&mut Directory, Store) -> T) -> T {
    let mut directory = Directory::new(&sink.directory, sink.body.len(), 4096);
    read(
        &mut directory,
        Store { source: Source::new(sink.body).into(), body: 0, primers: Default::default(), limit: 4096 },
    )
}

pub(crate) struct Rng(u64);

impl Rng {
    pub fn next(&mut self) -> u64 {
        self.0 += 1;
        crate::wire::hash(&self.0.to_le_bytes())
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    /// Small numbers are far more likely than large ones, as with words.
    pub fn skewed(&mut self, bound: usize) -> usize {
        let inner = 1 + self.below(bound);
        let inner = 1 + self.below(inner);
        self.below(inner)
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// Runs `case` with `count` fixed seeds.
pub(crate) fn cases(count: u64, case: impl Fn(&mut Rng)) {
    for seed in 0..count {
        case(&mut Rng(seed << 32));
    }
}
