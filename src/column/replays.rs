//! A table's items for values that repeat earlier ones in the same order.
//!
//! Near copies of a record use its entries again one after another. A plain table names each of
//! them at full cost; here each is "the next one".

/// The first entry that no such item has taken yet.
pub(crate) const FRESH: u32 = 0;
/// The entry after the latest replay's last. Other values may have come between.
const RESUME: u32 = 1;
/// The entry after the latest repeated one, which starts a replay.
const FOLLOW: u32 = 2;
/// Any other item is this much more than its entry.
const NAMED: u32 = 3;

/// The entries that [`RESUME`] and [`FOLLOW`] stand for. Each page starts afresh.
#[derive(Default)]
pub(crate) struct Replays {
    resumed: u32,
    following: u32,
}

/// Turns a page's items into a plain table's, where each is one more than its entry.
pub(super) fn to_plain(items: &mut [u32]) {
    let mut replays = Replays::default();
    for item in items.iter_mut().filter(|item| **item != FRESH) {
        *item = replays.entry(*item).wrapping_add(1);
    }
}

impl Replays {
    /// The item for an entry that has been used before.
    #[inline]
    pub fn item(&mut self, entry: u32) -> u32 {
        let item = if entry == self.resumed {
            RESUME
        } else if entry == self.following {
            FOLLOW
        } else {
            entry + NAMED
        };
        self.entry(item);
        item
    }

    /// The entry of an item other than [`FRESH`].
    #[inline]
    fn entry(&mut self, item: u32) -> u32 {
        let entry = match item {
            RESUME => self.resumed,
            FOLLOW => self.following,
            _ => item.wrapping_sub(NAMED),
        };
        self.following = entry.wrapping_add(1);
        if item < NAMED {
            self.resumed = self.following;
        }
        entry
    }
}
