//! Comments, instructions and CDATA: markup that runs to a terminator.

use std::ops::Range;

use memchr::{memchr, memmem};

use crate::markup::html;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delimited {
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

impl Delimited {
    pub fn opener(self) -> usize {
        match self {
            Delimited::Comment | Delimited::HtmlComment { .. } => "<!--".len(),
            Delimited::Instruction | Delimited::ShortInstruction => "<?".len(),
            Delimited::Cdata => "<![CDATA[".len(),
        }
    }

    /// Where the terminator lies in the section's `inside`.
    pub fn end(self, inside: &[u8]) -> Option<Range<usize>> {
        let find = |terminator: &[u8]| memmem::find(inside, terminator).map(|at| at..at + terminator.len());
        match self {
            Delimited::Comment => find(b"-->"),
            Delimited::Instruction => find(b"?>"),
            Delimited::Cdata => find(b"]]>"),
            Delimited::HtmlComment { fresh } => html::comment_end(inside, fresh),
            Delimited::ShortInstruction => memchr(b'>', inside).map(|at| at..at + 1),
        }
    }
}
