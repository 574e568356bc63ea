//! HTML's tables, read from `schemas/html.json`, and where its comments and raw text end.

use std::ops::Range;
use std::sync::LazyLock;

use hashbrown::HashMap;
use memchr::{memchr_iter, memmem};
use serde_json::Value;

use super::is_space;
use super::tag::{is_name_byte, is_name_start};
use super::text::Reading;

/// What HTML says about one element name.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    /// HTML has an element of this name.
    pub known: bool,
    /// It belongs before a page's body.
    pub in_head: bool,
    pub void: bool,
    /// How its content is read, if that holds no tags.
    pub content: Option<Reading>,
    /// The rules that its start tag applies, that close it, and that stop at it: a bit each.
    pub applies: u16,
    pub closed_by: u16,
    pub stops: u16,
}

static TABLE: LazyLock<HashMap<Vec<u8>, Traits>> = LazyLock::new(|| {
    let tables: Value =
        serde_json::from_str(include_str!("../../schemas/html.json")).expect("html.json is JSON");
    let mut table = HashMap::new();
    let mut set = |names: &Value, change: &dyn Fn(&mut Traits)| {
        for name in names.as_str().unwrap_or_default().split(' ') {
            change(table.entry(name.as_bytes().to_vec()).or_default());
        }
    };
    set(&tables["elements"], &|traits| traits.known = true);
    set(&tables["head"], &|traits| traits.in_head = true);
    set(&tables["void"], &|traits| traits.void = true);
    set(&tables["raw_text"], &|traits| traits.content = Some(Reading::Raw));
    set(&tables["escapable_raw_text"], &|traits| traits.content = Some(Reading::Html));
    for (number, rule) in tables["implied"].as_array().into_iter().flatten().enumerate() {
        set(&rule["on"], &|traits| traits.applies |= 1 << number);
        set(&rule["closes"], &|traits| traits.closed_by |= 1 << number);
        set(&rule["unless_inside"], &|traits| traits.stops |= 1 << number);
    }
    table
});

/// The traits of a name in lower case.
pub(crate) fn traits(name: &[u8]) -> Traits {
    TABLE.get(name).copied().unwrap_or_default()
}

/// The traits of a name in any case.
pub(crate) fn traits_as_spelt(name: &[u8]) -> Traits {
    let mut buffer = [0; LONGEST_NAME];
    let Some(lower) = buffer.get_mut(..name.len()) else { return Traits::default() };
    lower.copy_from_slice(name);
    lower.make_ascii_lowercase();
    traits(lower)
}

/// No name in the tables is longer.
const LONGEST_NAME: usize = 16;

/// Where the terminator of a comment lies in `inside`, which may be `fresh` from its `<!--`.
pub(crate) fn comment_end(inside: &[u8], fresh: bool) -> Option<Range<usize>> {
    memchr_iter(b'>', inside).find_map(|at| match inside[..at] {
        [] | [b'-'] if fresh => Some(0..at + 1),
        [.., b'-', b'-'] => Some(at - 2..at + 1),
        [.., b'-', b'-', b'!'] => Some(at - 3..at + 1),
        _ => None,
    })
}

/// Where the end tag of a raw-text element starts.
pub(crate) fn raw_text_end(name: &[u8], content: &[u8]) -> Option<usize> {
    memmem::find_iter(content, "</").find(|at| {
        let rest = &content[at + 2..];
        rest.get(name.len()).is_some_and(|&next| next == b'>' || is_space(next))
            && rest[..name.len()].eq_ignore_ascii_case(name)
    })
}

/// Whether a file is HTML from its first byte on. Its name can say so, which a fragment's content
/// cannot; but not if its `head` shows a wrapper around a page.
pub(crate) fn is_html_file(name: &[u8], head: &[u8]) -> bool {
    let name = name.to_ascii_lowercase();
    (name.ends_with(b".html") || name.ends_with(b".htm")) && !is_wrapped(head)
}

/// Whether the first tag is none of HTML's, and a page starts after it.
fn is_wrapped(head: &[u8]) -> bool {
    let mut rest = head;
    while let Some(at) = memchr::memchr(b'<', rest) {
        rest = &rest[at + 1..];
        if let Some(inside) = rest.strip_prefix(b"!--") {
            rest = &inside[comment_end(inside, true).map_or(inside.len(), |end| end.end)..];
        } else if rest.first().is_some_and(|&first| is_name_start(first)) {
            let name = &rest[..rest.iter().take_while(|&&byte| is_name_byte(byte)).count()];
            return !traits_as_spelt(name).known
                && memchr_iter(b'<', rest).any(|at| starts_page(&rest[at..]));
        }
    }
    false
}

fn starts_page(bytes: &[u8]) -> bool {
    ["<html", "<!doctype html"].into_iter().any(|start| {
        bytes.get(start.len()).is_some_and(|&next| !is_name_byte(next))
            && bytes[..start.len()].eq_ignore_ascii_case(start.as_bytes())
    })
}
