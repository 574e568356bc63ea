//! What salvage reports.

/// What some damage cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The first byte lost, counted over all files.
    pub start: u64,
    /// How many are lost, if that is known. It is 0 for damage that cost no bytes.
    pub length: Option<u64>,
    /// The names known to have lost bytes.
    pub files: Vec<Vec<u8>>,
    /// Whether those are all. The list of a collection's names may itself be lost.
    pub all_named: bool,
    /// What was wrong.
    pub cause: String,
}
