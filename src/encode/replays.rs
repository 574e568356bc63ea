//! Finds out whether a table's values repeat in [replays](crate::column::replays).

use crate::code::entropy::entropy;
use crate::column::replays::{FRESH, Replays};

/// Phrases catch some replays too, so items that name replays must promise to save this share.
const LEAST_SAVING: f64 = 0.15;
/// With fewer entries, an entry costs little to name and phrases do better.
const FEWEST_ENTRIES: usize = 256;

/// The items of a table with replays, if they look smaller than its `plain` ones. `page` is a page's items.
pub(super) fn items(plain: &[u32], entries: usize, page: usize) -> Option<Vec<u32>> {
    if entries < FEWEST_ENTRIES {
        return None;
    }
    let mut items = Vec::with_capacity(plain.len());
    for page in plain.chunks(page) {
        let mut replays = Replays::default();
        items.extend(page.iter().map(|&item| if item == FRESH { FRESH } else { replays.item(item - 1) }));
    }
    (bits(&items) < (1.0 - LEAST_SAVING) * bits(plain)).then_some(items)
}

fn bits(items: &[u32]) -> f64 {
    let mut counts = vec![0; items.iter().max().map_or(0, |&highest| highest as usize + 1)];
    for &item in items.iter() {
        counts[item as usize] += 1;
    }
    entropy(counts)
}
