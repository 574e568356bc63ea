//! Finds the encoding that an XML declaration or an HTML `meta` names.

use memchr::{memchr, memmem};

use super::label::{Declared, interpret};
use crate::markup::tag::{self, AttributeSpans, Miss, ScanRules, TagForm};
use crate::markup::{html, is_space};

/// Bytes in which a declaration counts, wherever it stands.
const EARLY: usize = 1024;
/// Bytes in which it counts if a page's `head` has not ended.
pub(super) const LATE: usize = 1 << 20;
/// No registered encoding has a longer name.
const LONGEST_LABEL: usize = 45;

#[derive(Default)]
pub(super) struct Declaration {
    pub encoding: Option<Declared>,
    /// It is a page's, in a file that holds more than that page.
    pub nested: bool,
}

/// What a file that starts with `start` declares; `None` if that takes more bytes, and they may come.
pub(super) fn find(start: &[u8], complete: bool) -> Option<Declaration> {
    // A byte order mark outranks a declaration, and a tag in a JSON string is none.
    let mut visible = start.iter().take(EARLY).filter(|&&byte| !is_space(byte));
    let is_json = matches!(
        (visible.next(), visible.next()),
        (Some(b'{' | b'['), Some(b'"' | b'{' | b'[')) | (Some(b'"'), _)
    );
    if is_json || start.starts_with("\u{feff}".as_bytes()) {
        return Some(Declaration::default());
    }
    let mut search = MetaSearch { found: Declaration::default(), in_head: false, attributes: Vec::new() };
    search.found.nested = start.starts_with(b"WARC/");
    let ended = search.run(start, complete);
    (ended.is_some() || complete).then_some(search.found)
}

struct MetaSearch {
    found: Declaration,
    /// A page has begun, and its body has not.
    in_head: bool,
    attributes: Vec<AttributeSpans>,
}

impl MetaSearch {
    /// `None` if the bytes end before the search does.
    fn run(&mut self, bytes: &[u8], complete: bool) -> Option<()> {
        let mut at = 0;
        let mut seen_tag = false;
        // After an element that never ends, no other's end is sought: that would take quadratic time.
        let mut raw_text_ends = true;
        loop {
            // Before the first tag, a long comment or doctype may still lead to a head.
            let may_be_late = self.in_head || !seen_tag && at > 0;
            let reach = if may_be_late { bytes.len() } else { bytes.len().min(EARLY) };
            match memchr(b'<', bytes.get(at..reach).unwrap_or_default()) {
                Some(skipped) => at += skipped,
                None if may_be_late => return None,
                None => return Some(()),
            }
            let rest = &bytes[at..];
            if rest.starts_with(b"<!--") {
                at += html::comment_end(&rest[4..], true).map(|end| 4 + end.end)?;
            } else if rest.starts_with(b"<?") || rest.starts_with(b"<!") {
                let end = memchr(b'>', rest)?;
                let is_declaration = rest.get(..5).is_some_and(|head| head.eq_ignore_ascii_case(b"<?xml"));
                if is_declaration && self.take(value_after(&rest[..end], b"encoding")) {
                    return Some(());
                }
                at += end;
            } else {
                self.attributes.clear();
                let rules = ScanRules { complete, lenient: true, html: true };
                let tag = match tag::scan(rest, rules, &mut self.attributes) {
                    Ok(tag) => tag,
                    Err(Miss::Short) => return None,
                    Err(Miss::At(_)) if at >= EARLY && !self.in_head => return Some(()),
                    Err(Miss::At(reached)) => {
                        at += reached;
                        continue;
                    }
                };
                let name = rest[tag.name].to_ascii_lowercase();
                let traits = html::traits(&name);
                self.found.nested |= !seen_tag && !traits.known;
                seen_tag = true;
                self.in_head |= name == b"html" || traits.in_head && !self.found.nested;
                self.in_head &= name != b"body";
                if name == b"meta" && self.take(self.meta(rest)) {
                    return Some(());
                }
                at += tag.length;
                if tag.form == TagForm::Start && traits.content.is_some() && self.in_head && raw_text_ends {
                    match html::raw_text_end(&name, &bytes[at..]) {
                        Some(length) => at += length,
                        None if complete => raw_text_ends = false,
                        None => return None,
                    }
                }
            }
        }
    }

    /// Notes a label, and tells whether it settles the matter. An unknown one leaves room for a better.
    fn take(&mut self, label: Option<&[u8]>) -> bool {
        let Some(label) = label else { return false };
        let encoding = interpret(&label[..label.len().min(LONGEST_LABEL)]);
        let settled = !matches!(encoding, Declared::Unreadable(_));
        if settled || self.found.encoding.is_none() {
            self.found.encoding = Some(encoding);
        }
        settled
    }

    /// The label in a `meta` tag.
    fn meta<'a>(&self, tag: &'a [u8]) -> Option<&'a [u8]> {
        let value = |name: &[u8]| {
            let found =
                self.attributes.iter().find(|found| tag[found.name.clone()].eq_ignore_ascii_case(name));
            Some(tag[found?.value.clone()?].trim_ascii())
        };
        if let Some(label) = value(b"charset") {
            return first_label(label);
        }
        value(b"http-equiv").filter(|header| header.eq_ignore_ascii_case(b"content-type"))?;
        value_after(value(b"content")?, b"charset")
    }
}

/// The label after `key=`.
fn value_after<'a>(bytes: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
    let lower = bytes.to_ascii_lowercase();
    let mut after_keys = memmem::find_iter(&lower, key).map(|at| bytes[at + key.len()..].trim_ascii_start());
    first_label(after_keys.find_map(|rest| rest.strip_prefix(b"="))?)
}

fn first_label(bytes: &[u8]) -> Option<&[u8]> {
    bytes.split(|&byte| is_space(byte) || b"\"';,/?\\".contains(&byte)).find(|word| !word.is_empty())
}
