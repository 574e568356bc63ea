//! What tells a search which pages of a segment it can skip.
//!
//! All of it is derived from the content, and may name pages needlessly but never leaves one out.
//! Each part can check that against the content. `docs/index.md` gives the format.

pub(crate) mod fences;
pub(crate) mod hashed;
pub(crate) mod joins;
pub(crate) mod occurrences;
pub(crate) mod postings;

use crate::error::{Result, ensure};

/// Tags of the directory's trailing fields.
pub(crate) const LEXICONS: u64 = 1;
pub(crate) const GROUPS: u64 = 2;
pub(crate) const JOINS: u64 = 3;

/// Fails unless the index `agrees` with the content.
pub(crate) fn ensure_agrees(agrees: bool, part: &str) -> Result<()> {
    if agrees {
        return Ok(());
    }
    ensure(false, &format!("the index disagrees with the content about {part}"))
}
