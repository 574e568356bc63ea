//! Sorts words into classes by what comes before them.
//!
//! A codeword starts with its word's class, so PPM learns "a noun follows" from every noun at
//! once. This is k-means under a multinomial model, in integers so that every machine agrees.

/// How often the classes are fed back as the neighbours' features, and refined each time.
const ROUNDS: usize = 2;
const STEPS: usize = 2;

/// What stands before a word.
#[derive(Clone, Copy)]
pub(super) enum Neighbour {
    /// Something with a feature of its own, such as a comma or a very frequent word.
    Fixed(u8),
    /// One of the words being sorted, by its index.
    Word(u16),
}

/// The most classes there can be.
const MOST_CLASSES: usize = 40;
const FEATURES: usize = 256 + MOST_CLASSES;

/// A class below `classes` for each of `words` words, the most frequent first, given every
/// occurrence of one as its neighbour and its index.
pub(super) fn assign(words: usize, classes: usize, pairs: &[(Neighbour, u16)]) -> Vec<u8> {
    assert!((1..=MOST_CLASSES).contains(&classes));
    let mut assigned: Vec<u8> = (0..words).map(|word| (word % classes) as u8).collect();
    for round in 0..ROUNDS {
        let profiles = profiles(words, pairs, if round > 0 { Some(&assigned) } else { None });
        for step in 0..STEPS {
            // The most frequent words seed one class each.
            let members = if round + step == 0 { classes.min(words) } else { words };
            let costs = costs(&profiles[..members], &assigned);
            for (class, profile) in assigned.iter_mut().zip(&profiles) {
                *class = cheapest(profile, &costs, classes);
            }
        }
    }
    assigned
}

/// The features seen before one word, each with its count.
type Features = Vec<(u16, u16)>;

fn profiles(words: usize, pairs: &[(Neighbour, u16)], assigned: Option<&Vec<u8>>) -> Vec<Features> {
    let mut counts = vec![[0u16; FEATURES]; words];
    for &(neighbour, word) in pairs {
        let feature = match neighbour {
            Neighbour::Fixed(feature) => usize::from(feature),
            Neighbour::Word(word) => {
                256 + assigned.map_or(0, |classes| usize::from(classes[usize::from(word)]))
            }
        };
        let count = &mut counts[usize::from(word)][feature];
        *count = count.saturating_add(1);
    }
    let sparse = |counts: [u16; FEATURES]| (0..).zip(counts).filter(|&(_, count)| count > 0).collect();
    counts.into_iter().map(sparse).collect()
}

/// For each feature and class, the cost of that feature before a word of that class.
fn costs(profiles: &[Features], assigned: &[u8]) -> Vec<[u16; MOST_CLASSES]> {
    // Every feature starts with a sixteenth of a sighting, so that none is impossible.
    let mut counts = vec![[1u64; MOST_CLASSES]; FEATURES];
    let mut totals = [FEATURES as u64; MOST_CLASSES];
    for (profile, &class) in profiles.iter().zip(assigned) {
        for &(feature, count) in profile {
            counts[usize::from(feature)][usize::from(class)] += 16 * u64::from(count);
            totals[usize::from(class)] += 16 * u64::from(count);
        }
    }
    let row =
        |counts: [u64; MOST_CLASSES]| std::array::from_fn(|class| log2(totals[class]) - log2(counts[class]));
    counts.into_iter().map(row).collect()
}

fn cheapest(profile: &Features, costs: &[[u16; MOST_CLASSES]], classes: usize) -> u8 {
    let mut sums = [0u32; MOST_CLASSES];
    for &(feature, count) in profile {
        for (sum, &cost) in sums.iter_mut().zip(&costs[usize::from(feature)]) {
            *sum = sum.saturating_add(u32::from(count) * u32::from(cost));
        }
    }
    (0..classes).min_by_key(|&class| sums[class]).unwrap_or(0) as u8
}

/// The binary logarithm in 32nds, straight between powers of two.
fn log2(value: u64) -> u16 {
    let whole = value.ilog2();
    (whole * 32) as u16 + ((value << (63 - whole)) >> 58 & 31) as u16
}
