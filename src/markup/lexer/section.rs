//! Comments, instructions and CDATA: markup that runs to a terminator.

use std::ops::Range;

use memchr::{memchr, memmem};

use crate::markup::html;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Enclosure {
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

impl Enclosure {
    pub fn opener(self) -> usize {
        match self {
            Enclosure::Comment | Enclosure::HtmlComment { .. } => "<!--".len(),
            Enclosure::Instruction | Enclosure::ShortInstruction => "<?".len(),
            Enclosure::Cdata => "<![CDATA[".len(),
        }
    }

    /// Where the terminator lies in the section's `inside`.
    pub fn end(self, inside: &[u8]) -> Option<Range<usize>> {
        let find = |terminator: &[u8]| memmem::find(inside, terminator).map(|at| at..at + terminator.len());
        match self {
            Enclosure::Comment => find(b"-->"),
            Enclosure::Instruction => find(b"?>"),
            Enclosure::Cdata => find(b"]]>"),
            Enclosure::HtmlComment { fresh } => html::comment_end(inside, fresh),
            Enclosure::ShortInstruction => memchr(b'>', inside).map(|at| at..at + 1),
        }
    }
}
