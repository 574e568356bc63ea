//! Numbers things in order of first sight.

use std::hash::Hash;

use hashbrown::HashMap;

pub(crate) struct Numbering<T>(HashMap<T, u32>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering(HashMap::new())
    }
}

impl<T: Hash + Eq> Numbering<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn of(&mut self, thing: T) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(thing).or_insert(next)
    }

    /// As [`Numbering::of`], and copies only what is new.
    pub fn of_borrowed(&mut self, thing: &T) -> u32
    where
        T: Clone,
    {
        match self.0.get(thing) {
            Some(&number) => number,
            None => self.of(thing.clone()),
        }
    }

    /// The things, by their numbers.
    pub fn into_list(self) -> Vec<T> {
        let mut items = Vec::from_iter(self.0);
        items.sort_unstable_by_key(|(_, number)| *number);
        items.into_iter().map(|(item, _)| item).collect()
    }
}
