//! What the parser asks of a syntax.

use super::builder::Builder;

/// Bytes of a file's start by which its syntax is chosen, and which that syntax may look at first.
pub(super) const HEAD: usize = 1 << 20;

/// The text of a file that has no events yet.
#[derive(Clone, Copy)]
pub(super) struct Unparsed<'a> {
    pub text: &'a [u8],
    /// The file ends with it.
    pub complete: bool,
    /// A longer lead is to be cut.
    pub longest: usize,
}

/// Why a syntax stopped.
pub(super) enum Pause {
    /// The builder said that its segment is full.
    Full,
    /// It needs more input, unless the file is complete. It will look at the last so many bytes again.
    Waiting(usize),
}

/// Turns the text of files into events. The events may depend on [`Unparsed::longest`], but the tree
/// may not, and neither may depend on how the input is chunked.
pub(super) trait Syntax {
    fn start_file(&mut self, name: &[u8], head: &[u8]);

    /// Adds events, and asks [`Builder::is_full`] before each. Every byte of a complete file gets
    /// one. The builder closes what is then still open.
    fn read(&mut self, input: Unparsed, builder: &mut Builder) -> Pause;
}
