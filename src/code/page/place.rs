//! Where a page lies.

/// The longest page that lies in the directory. One this short costs less to carry along than
/// to checksum and read on its own.
pub(super) const INLINE: usize = 96;

/// The bytes of the checksum that follows each page of the body.
pub(super) const CHECKSUM: usize = 4;

/// A page's bytes, or their place in the segment's body.
#[derive(Clone)]
pub(crate) enum Page {
    Inline(Box<[u8]>),
    Body { offset: u32, length: u32 },
}
