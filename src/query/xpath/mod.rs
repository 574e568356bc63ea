//! From the text of an XPath to a typed tree that follows the specification. Knows nothing of archives.
//!
//! The parser spells out what XPath leaves implied: `//` and `.` become steps, an argument that is
//! left out becomes `.`, and each conversion becomes an [`Expr::Convert`].

mod advice;
mod display;
mod functions;
mod lex;
mod parse;
mod syntax;
mod typing;
mod variables;

pub(super) use functions::{Function, Pure, Type};
pub(super) use parse::{ParsedXPath, Relative, Unquoted, parse};
pub(super) use syntax::{
    Axis, Expr, Ids, Operator, Path, Pick, Planned, Predicate, Remembered, Rise, ScanId, Start, Step, StepId,
};
pub(super) use typing::compile_regex;
pub use variables::Variables;
