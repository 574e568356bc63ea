//! The limits stated in `docs/limits.md`.

/// How far ahead the parser looks for evidence of broken markup, in bytes.
pub(crate) const LOOK_AHEAD: usize = 16 << 20;
/// Open elements.
pub(crate) const DEPTH: usize = 250_000;
/// Bytes in one tag or document type declaration.
pub(crate) const TAG: usize = 64 << 20;
/// Bytes that one entity reference may expand to.
pub(crate) const ENTITY: usize = 1 << 20;
/// Entities inside entities.
pub(crate) const ENTITY_DEPTH: usize = 40;
/// An expansion up to this size is ordinary, and never counted.
pub(crate) const ORDINARY_ENTITY: usize = 4 << 10;
/// Bytes that larger expansions may add up to while a segment is queried.
pub(crate) const LARGE_ENTITIES: usize = 128 << 20;
/// Brackets, calls and operators inside each other in an XPath.
pub(crate) const XPATH_DEPTH: usize = 64;
/// Steps in one path.
pub(crate) const XPATH_STEPS: usize = 256;
/// Bytes in a compiled regular expression.
pub(crate) const REGEX: usize = 32 << 20;
/// Columns that a table finds by itself. Every row has a cell in each.
pub(crate) const TABLE_COLUMNS: usize = 4096;
/// The largest target for a segment's size.
pub(crate) const SEGMENT_TARGET: u64 = 1 << 30;
/// The format's cap on a segment's text, and on its stored size.
pub(crate) const SEGMENT: usize = if cfg!(fuzzing) { 1 << 20 } else { 3 << 29 };
/// The format's cap on a PPM model's memory.
pub(crate) const PPM_MEMORY: usize = if cfg!(fuzzing) { 32 << 20 } else { 640 << 20 };
/// The format's cap on the columns of a segment, and on its blocks.
pub(crate) const COLUMNS: usize = 1024;
pub(crate) const BLOCKS: usize = 8192;
/// The format's cap on a segment that is stored whole.
pub(crate) const WHOLE: usize = if cfg!(fuzzing) { 1 << 20 } else { 16 << 20 };
/// The format's cap on an offset among original bytes, which keeps sums of offsets within 64 bits.
pub(crate) const OFFSET: u64 = 1 << 62;
