//! Finds out whether a table's values repeat in [runs](crate::column::runs).

use crate::code::bits::entropy;
use crate::column::runs::{FRESH, Runs};

/// Phrases catch some runs too, so items that name runs must promise to save this share.
const LEAST_SAVING: f64 = 0.15;
/// With fewer entries, an entry costs little to name and phrases do better.
const FEWEST_ENTRIES: usize = 256;

/// The items of a table with runs, if they look smaller than its `plain` ones. `page` is a page's items.
pub(super) fn items(plain: &[u32], entries: usize, page: usize) -> Option<Vec<u32>> {
    if entries < FEWEST_ENTRIES {
        return None;
    }
    let mut items = Vec::with_capacity(plain.len());
    for page in plain.chunks(page) {
        let mut runs = Runs::default();
        items.extend(page.iter().map(|&item| if item == FRESH { FRESH } else { runs.item(item - 1) }));
    }
    (bits(&items) < (1.0 - LEAST_SAVING) * bits(plain)).then_some(items)
}

fn bits(items: &[u32]) -> f64 {
    let mut counts = vec![0; items.iter().max().map_or(0, |&highest| highest as usize + 1)];
    items.iter().for_each(|&item| counts[item as usize] += 1);
    entropy(counts)
}
