//! What [`Archive::stats`](crate::Archive::stats) gives.

/// What an archive holds, and what each part of it costs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The paths of elements, each after its parent.
    pub paths: Vec<PathStats>,
    /// The columns, the largest in the archive first.
    pub columns: Vec<ColumnStats>,
    /// The dictionaries and PPM models of each segment.
    pub dictionaries: Vec<DictionaryStats>,
    /// The bytes of tags, indentation and the values that templates hold.
    pub markup_bytes: u64,
    /// What those take in the archive, with the checkpoints and the names of files.
    pub structure_bytes: u64,
    /// What the catalogue takes, without the parts that appends have replaced.
    pub catalogue_bytes: u64,
}

/// The elements at one path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PathStats {
    /// Such as `/plants/plant/name`.
    pub path: String,
    /// How many there are.
    pub count: u64,
}

/// The values of one context, over all segments.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ColumnStats {
    /// Such as `plant/name` or `plants/plant/@id`.
    pub name: String,
    /// How many there are.
    pub values: u64,
    /// Their bytes.
    pub bytes: u64,
    /// Their bytes in the archive, with their share of a dictionary.
    pub packed_bytes: u64,
    /// What the encoder chose where it first met them, in words that may change.
    pub coding: String,
}

/// A dictionary or PPM model, and the columns that merged into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DictionaryStats {
    /// The number of its segment.
    pub segment: usize,
    /// The names of the columns.
    pub columns: Vec<String>,
    /// Its words; 0 for a PPM model.
    pub words: u64,
    /// Its phrases.
    pub phrases: u64,
    /// Its bytes in the archive.
    pub packed_bytes: u64,
}
