//! Looks ahead for a sign that a document is not XML.
//!
//! A rule that is not XML's applies only after such a sign, so that well-formed input always gives
//! XML's tree. A flaw that is overlooked here only leaves XML's rules in force.

use memchr::{memchr2, memmem};

use crate::markup::reference::{LONGEST_REFERENCE, reference};
use crate::markup::tag::{self, AttributeSpans, Miss, ScanRules, TagForm};

/// What ends the search.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    /// The end of the root.
    Root,
    /// The end of the file, or the next document's XML declaration.
    Document,
}

/// Whether `bytes` have a flaw, inside the `open` elements, outermost first. Unless they are
/// `complete`, what they leave unfinished is none.
pub(super) fn has_flaw<'a>(
    mut bytes: &'a [u8],
    mut open: Vec<&'a [u8]>,
    complete: bool,
    until: Until,
) -> bool {
    let mut attributes = Vec::new();
    let mut rooted = !open.is_empty();
    loop {
        let at = memchr2(b'<', b'&', bytes).unwrap_or(bytes.len());
        if open.is_empty() && !bytes[..at].trim_ascii().is_empty() {
            return true;
        }
        bytes = &bytes[at..];
        let past =
            |terminator: &str| memmem::find(bytes, terminator.as_bytes()).map(|at| at + terminator.len());
        let length = match bytes {
            [] => return complete && !open.is_empty(),
            [b'&', ..] if reference(bytes).is_some() => Some(1),
            [b'&', ..] => return complete || bytes.len() >= 2 * LONGEST_REFERENCE,
            [_, b'?', b'x', b'm', b'l', b' ', ..] => return !open.is_empty(),
            [_, b'?', ..] => past("?>"),
            [_, b'!', b'-', b'-', ..] => {
                match memmem::find(&bytes[4..], b"--").map(|at| &bytes[4 + at + 2..]) {
                    Some([b'>', rest @ ..]) => Some(bytes.len() - rest.len()),
                    // A comment that was left open meets the next one's `<!--`.
                    Some([_, ..]) => return true,
                    _ => None,
                }
            }
            [_, b'!', b'[', ..] => past("]]>"),
            [_, b'!', b'D', ..] if !rooted => crate::markup::doctype::scan(bytes, complete, &mut |_| ()),
            [_, b'!', ..] if bytes.len() < 4 => None,
            _ => {
                attributes.clear();
                let tag = match tag::scan(
                    bytes,
                    ScanRules { complete, lenient: false, html: false },
                    &mut attributes,
                ) {
                    Ok(tag) => tag,
                    Err(Miss::Short) => return complete,
                    Err(Miss::At(_)) => return true,
                };
                let name = &bytes[tag.name];
                let fits = match tag.form {
                    TagForm::End => open.pop() == Some(name),
                    _ => {
                        !(rooted && open.is_empty()) && attributes.iter().all(|found| is_quoted(found, bytes))
                    }
                };
                if !fits {
                    return true;
                }
                if tag.form == TagForm::Start {
                    open.push(name);
                }
                if open.is_empty() && until == Until::Root {
                    return false;
                }
                rooted = true;
                Some(tag.length)
            }
        };
        let Some(length) = length else { return complete };
        bytes = &bytes[length..];
    }
}

fn is_quoted(attribute: &AttributeSpans, tag: &[u8]) -> bool {
    attribute.value.as_ref().is_some_and(|value| matches!(tag[value.start - 1], b'"' | b'\''))
}
