//! Decides which keys are names, and which are values in a column.
//!
//! A name costs a place in the directory, and earns it by giving its values a column of their own.
//! An object keyed by ids would have as many names as members. No answer depends on the choice.

use hashbrown::HashSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// So many new keys under one parent are names at first sight. More suggest that it is a map.
const TRUSTED: u16 = 32;
/// The records of a file are often wide, and are seldom maps.
const TRUSTED_IN_RECORDS: u16 = 256;
/// After that, a key becomes a name once it has been in so many objects, and in half of those since its first.
const STREAK: u16 = 8;
/// Or once it has been in so many at all.
const COMMON: u16 = 1024;
/// A longer key is data, however often it repeats.
const LONGEST_NAME: usize = 256;
/// Names in use at a time.
const NAMES: usize = 8192;
/// Places in the tables that count. Keys that share one only delay each other.
const PLACES: usize = 1 << 16;

/// Stands for an object's own key, in the tables that count.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Parent(u16);

impl Parent {
    /// The hash is the same on every platform, as an archive must be.
    pub fn named(key: &[u8]) -> Parent {
        Parent(xxh3_64(key) as u16)
    }
}

/// The objects of one parent.
#[derive(Clone, Copy, Default)]
struct Siblings {
    objects: u32,
    trusted: u16,
}

/// The latest key at a place.
#[derive(Clone, Copy, Default)]
struct Sightings {
    /// Part of its hash.
    check: u16,
    count: u16,
    /// Its parent's objects before it was first seen.
    since: u32,
}

#[derive(Default)]
pub(super) struct KeyChooser {
    names: HashSet<Vec<u8>>,
    families: Vec<Siblings>,
    seen: Vec<Sightings>,
}

impl KeyChooser {
    /// Takes note of an object that starts.
    #[inline]
    pub fn start_object(&mut self, object: Parent) {
        self.families.resize(PLACES, Siblings::default());
        let family = &mut self.families[usize::from(object.0)];
        family.objects = family.objects.wrapping_add(1);
    }

    /// Whether a key, as it is spelt, is a name from now on. A record is an object at the top, or in an array there.
    pub fn admit(&mut self, key: &[u8], parent: Parent, in_record: bool) -> bool {
        if self.names.contains(key) {
            return true;
        }
        if key.len() > LONGEST_NAME || self.is_full() {
            return false;
        }
        self.families.resize(PLACES, Siblings::default());
        let family = &mut self.families[usize::from(parent.0)];
        let most_trusted = if in_record { TRUSTED_IN_RECORDS } else { TRUSTED };
        if family.trusted < most_trusted {
            family.trusted += 1;
        } else if !self.repeats(key, parent) {
            return false;
        }
        self.names.insert(key.to_vec());
        true
    }

    pub fn is_full(&self) -> bool {
        self.names.len() == NAMES
    }

    /// Counts a key, and tells whether it repeats as a record's field does.
    fn repeats(&mut self, key: &[u8], parent: Parent) -> bool {
        self.seen.resize(PLACES, Sightings::default());
        let hash = xxh3_64_with_seed(key, parent.0.into());
        let check = (hash >> 16) as u16;
        let objects = self.families[usize::from(parent.0)].objects;
        let seen = &mut self.seen[usize::from(hash as u16)];
        if seen.check != check || seen.count == 0 {
            *seen = Sightings { check, count: 0, since: objects };
        }
        seen.count = seen.count.saturating_add(1);
        let is_regular = 2 * u32::from(seen.count) > objects.wrapping_sub(seen.since);
        seen.count >= COMMON || seen.count >= STREAK && is_regular
    }
}
