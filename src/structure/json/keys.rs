//! Decides which keys are names, and which are values in a column.
//!
//! A name costs a place in the directory, and earns it by giving its values a column of their own.
//! An object keyed by ids would have as many names as members. No answer depends on the choice.

use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_64;

/// So many new keys under one parent are names at first sight. More show that it is a map.
const TRUSTED: u16 = 256;
/// After that, a key becomes a name when it has been seen so often.
const REPEATS: u8 = 16;
const LONGEST_NAME: usize = 256;
/// Names in use at a time.
const NAMES: usize = 8192;
/// Places in the tables that count. Keys that share one only delay each other.
const PLACES: usize = 1 << 16;

/// Stands for an object's own key, in the tables that count.
#[derive(Clone, Copy, Default)]
pub(super) struct Parent(u16);

impl Parent {
    /// The hash is the same on every platform, as an archive must be.
    pub fn named(key: &[u8]) -> Parent {
        Parent(xxh3_64(key) as u16)
    }
}

#[derive(Default)]
pub(super) struct Keys {
    names: HashSet<Vec<u8>>,
    /// For each parent, the keys that it has been trusted with.
    trusted: Vec<u16>,
    /// The latest key at each place, by part of its hash, and how often it has been seen.
    seen: Vec<(u16, u8)>,
}

impl Keys {
    /// Whether a key, as it is spelt, is a name from now on.
    pub fn admit(&mut self, key: &[u8], parent: Parent) -> bool {
        if self.names.contains(key) {
            return true;
        }
        if key.len() > LONGEST_NAME || self.is_full() {
            return false;
        }
        self.trusted.resize(PLACES, 0);
        let trusted = &mut self.trusted[usize::from(parent.0)];
        if *trusted < TRUSTED {
            *trusted += 1;
        } else if self.count(key) < REPEATS {
            return false;
        }
        self.names.insert(key.to_vec());
        true
    }

    pub fn is_full(&self) -> bool {
        self.names.len() == NAMES
    }

    fn count(&mut self, key: &[u8]) -> u8 {
        self.seen.resize(PLACES, (0, 0));
        let hash = xxh3_64(key);
        let check = (hash >> 16) as u16;
        let (latest, count) = &mut self.seen[usize::from(hash as u16)];
        *count = if *latest == check { count.saturating_add(1) } else { 1 };
        *latest = check;
        *count
    }
}
