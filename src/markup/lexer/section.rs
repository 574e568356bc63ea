//! Comments, instructions and CDATA: markup that runs to a terminator.

use std::ops::Range;

use memchr::{memchr, memmem};

use crate::markup::html;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Comment,
    Instruction,
    Cdata,
    /// It is fresh until some of its inside has been passed.
    HtmlComment {
        fresh: bool,
    },
    /// An instruction of HTML or SGML, which ends at `>`.
    ShortInstruction,
}

impl Section {
    pub fn opener(self) -> usize {
        match self {
            Section::Comment | Section::HtmlComment { .. } => "<!--".len(),
            Section::Instruction | Section::ShortInstruction => "<?".len(),
            Section::Cdata => "<![CDATA[".len(),
        }
    }

    /// Where the terminator lies in the section's `inside`.
    pub fn end(self, inside: &[u8]) -> Option<Range<usize>> {
        let find = |terminator: &[u8]| memmem::find(inside, terminator).map(|at| at..at + terminator.len());
        match self {
            Section::Comment => find(b"-->"),
            Section::Instruction => find(b"?>"),
            Section::Cdata => find(b"]]>"),
            Section::HtmlComment { fresh } => html::comment_end(inside, fresh),
            Section::ShortInstruction => memchr(b'>', inside).map(|at| at..at + 1),
        }
    }
}
