//! Tells what a `<` starts.

use memchr::{memchr, memchr2};

use super::document::{Dialect, LexedDocument, NeedsMore, OpenElements, Window};
use super::section::Delimited;
use crate::limits;
use crate::markup::tag::{self, AttributeSpans, Miss, ScanRules, Tag, TagForm, is_name_start};
use crate::markup::text::Reading;
use crate::markup::{doctype, html, is_space};

/// Enough bytes to tell any markup's kind, or to see a terminator whole.
pub(super) const MARGIN: usize = 16;
/// In SGML, an instruction that holds a `<` is believed only if it ends as XML's do, within so many bytes.
const ODD_INSTRUCTION: usize = 4 << 10;

pub(super) enum Recognised {
    /// The `<` is text.
    Nothing,
    /// With the reading and length of the raw text after it.
    Tag(Tag, Option<(Reading, usize)>),
    Section(Delimited),
    /// A declaration of this length.
    Declaration(usize),
    /// The first markup of a page or document inside a wrapper.
    Inner(Dialect),
}

/// What is searched for in the look-ahead.
#[derive(Clone, Copy)]
enum Terminator {
    Comment,
    Instruction,
    Cdata,
    Bracket,
    RawText,
}

/// Remembers failed searches, so that no input makes it repeat them.
#[derive(Default)]
pub(super) struct Recogniser {
    /// For each thing sought: none starts before this offset.
    searched: [u64; 5],
    /// A tag that failed was scanned up to here. Tags that start before it may not hold `<`,
    /// so those bytes are scanned only once more.
    strict_until: u64,
    /// A tag was too long, and became text.
    pub over_limit: bool,
    /// Of the latest tag.
    pub attributes: Vec<AttributeSpans>,
}

impl Recogniser {
    /// What the `<` at the start of `at` starts.
    #[inline]
    pub fn markup(
        &mut self,
        at: Window,
        document: &mut LexedDocument,
        open: &dyn OpenElements,
    ) -> Result<Recognised, NeedsMore> {
        if at.bytes.len() < MARGIN && !at.complete {
            return Err(NeedsMore);
        }
        let html = document.dialect == Dialect::Html;
        match at.bytes {
            [_, b'!', b'-', b'-', ..] if html => {
                Ok(Recognised::Section(Delimited::HtmlComment { fresh: true }))
            }
            [_, b'!', b'-', b'-', ..] => self.terminated(Delimited::Comment, Terminator::Comment, at),
            [_, b'!', ..] if at.bytes.starts_with(b"<![CDATA[") => {
                self.terminated(Delimited::Cdata, Terminator::Cdata, at)
            }
            [_, b'!', ..] => self.declaration(at, document),
            [_, b'?', b'x', b'm', b'l', next, ..] if is_space(*next) => {
                self.xml_declaration(at, document, open)
            }
            [_, b'?', ..] => self.instruction(at, document, open),
            _ => self.tag(at, document, open),
        }
    }

    /// A section, unless it has no terminator.
    fn terminated(
        &mut self,
        section: Delimited,
        sought: Terminator,
        at: Window,
    ) -> Result<Recognised, NeedsMore> {
        let inside = at.skip(section.opener());
        let found = self.ahead(sought, inside, |bytes| section.end(bytes).map(|end| end.start))?;
        // A section that runs past the look-ahead is given the benefit of the doubt.
        let believed = found.is_some() || inside.bytes.len() > limits::LOOK_AHEAD;
        Ok(if believed { Recognised::Section(section) } else { Recognised::Nothing })
    }

    /// Searches the look-ahead, skipping what an earlier search for the same thing has covered.
    fn ahead(
        &mut self,
        sought: Terminator,
        at: Window,
        find: impl Fn(&[u8]) -> Option<usize>,
    ) -> Result<Option<usize>, NeedsMore> {
        let window = &at.bytes[..at.bytes.len().min(limits::LOOK_AHEAD)];
        let searched = &mut self.searched[sought as usize];
        let from = searched.saturating_sub(at.offset).min(window.len() as u64) as usize;
        let found = find(&window[from..]).map(|length| from + length);
        if found.is_none() {
            at.first(limits::LOOK_AHEAD)?;
            *searched = at.offset + window.len().saturating_sub(MARGIN) as u64;
        }
        Ok(found)
    }

    fn xml_declaration(
        &mut self,
        at: Window,
        document: &mut LexedDocument,
        open: &dyn OpenElements,
    ) -> Result<Recognised, NeedsMore> {
        if open.depth() > 0 && document.dialect == Dialect::Plain {
            return Ok(Recognised::Inner(Dialect::Embedded));
        }
        let found = self.instruction(at, document, open)?;
        if open.depth() == 0 && !matches!(found, Recognised::Nothing) {
            document.take_declaration();
        }
        Ok(found)
    }

    fn instruction(
        &mut self,
        at: Window,
        document: &mut LexedDocument,
        open: &dyn OpenElements,
    ) -> Result<Recognised, NeedsMore> {
        if document.dialect == Dialect::Html {
            return Ok(Recognised::Section(Delimited::ShortInstruction));
        }
        if !at.bytes.get(2).is_some_and(|&next| is_name_start(next)) {
            return Ok(Recognised::Nothing);
        }
        if document.dialect == Dialect::Plain && !document.declared {
            let inside = at.skip(2);
            let bracket = self.ahead(Terminator::Bracket, inside, |bytes| memchr2(b'<', b'>', bytes))?;
            let short = bracket.is_some_and(|bracket| inside.bytes[bracket] == b'>');
            let end = match bracket {
                Some(_) if short => bracket,
                _ => memchr(b'>', inside.first(ODD_INSTRUCTION)?.bytes),
            };
            // Where XML and SGML agree, there is no need to know which this is.
            let agreed = end.is_some_and(|end| inside.bytes[..end].ends_with(b"?"));
            if !agreed && document.is_sgml(at, open)? {
                return Ok(if short {
                    Recognised::Section(Delimited::ShortInstruction)
                } else {
                    Recognised::Nothing
                });
            }
        }
        self.terminated(Delimited::Instruction, Terminator::Instruction, at)
    }

    /// A document type declaration, or another `<!…>` such as HTML's `<![endif]>`.
    fn declaration(&mut self, at: Window, document: &LexedDocument) -> Result<Recognised, NeedsMore> {
        let (window, complete) = longest_tag(at);
        let length = if is_doctype(window) && at.offset >= self.strict_until {
            doctype::scan(window, complete, &mut |_| ()).ok_or(Miss::Short)
        } else if window.get(2).is_some_and(|&next| next.is_ascii_alphabetic() || next == b'[') {
            match memchr2(b'<', b'>', &window[2..]) {
                Some(end) if window[2 + end] == b'>' => Ok(end + 3),
                Some(_) => Err(Miss::At(0)),
                None => Err(Miss::Short),
            }
        } else {
            Err(Miss::At(0))
        };
        let Some(length) = self.settle(length, at)? else { return Ok(Recognised::Nothing) };
        if document.dialect == Dialect::Plain && document.rooted && is_html_doctype(&window[..length]) {
            return Ok(Recognised::Inner(Dialect::Html));
        }
        Ok(Recognised::Declaration(length))
    }

    #[inline]
    fn tag(
        &mut self,
        at: Window,
        document: &mut LexedDocument,
        open: &dyn OpenElements,
    ) -> Result<Recognised, NeedsMore> {
        let (window, complete) = longest_tag(at);
        let rules =
            ScanRules { complete, lenient: at.offset >= self.strict_until, html: document.dialect.is_page() };
        let scanned = tag::scan(window, rules, &mut self.attributes);
        let Some(tag) = self.settle(scanned, at)? else { return Ok(Recognised::Nothing) };
        let name = &window[tag.name.clone()];
        if tag.form == TagForm::Start
            && let Some(dialect) = document.begun_by_tag(name, at, open)?
        {
            return Ok(Recognised::Inner(dialect));
        }
        let mut raw = None;
        if document.dialect == Dialect::Html && tag.form == TagForm::Start {
            raw = self.raw_text(name, at.skip(tag.length), document.is_wrapped())?;
        }
        // Last, because this tag is met again if anything above waits for more input.
        if !document.rooted {
            document.take_root(name, at)?;
        }
        Ok(Recognised::Tag(tag, raw))
    }

    /// Turns a failed scan into "text" or "more input".
    #[inline]
    fn settle<T>(&mut self, scanned: Result<T, Miss>, at: Window) -> Result<Option<T>, NeedsMore> {
        let reached = match scanned {
            Ok(found) => return Ok(Some(found)),
            Err(Miss::Short) => at.first(limits::TAG)?.bytes.len(),
            Err(Miss::At(reached)) => reached,
        };
        self.over_limit |= reached == limits::TAG;
        self.strict_until = self.strict_until.max(at.offset + reached as u64);
        Ok(None)
    }

    /// The reading and length of an element's content, if that holds no tags.
    fn raw_text(
        &mut self,
        name: &[u8],
        content: Window,
        wrapped: bool,
    ) -> Result<Option<(Reading, usize)>, NeedsMore> {
        let Some(reading) = html::traits_as_spelt(name).content else { return Ok(None) };
        // One memo serves all names: after an element that never ends, none nearby is raw.
        let length =
            match self.ahead(Terminator::RawText, content, |bytes| html::raw_text_end(name, bytes))? {
                None if wrapped && content.bytes.len() <= limits::LOOK_AHEAD => content.bytes.len(),
                found => found.unwrap_or(0),
            };
        Ok((length > 0).then_some((reading, length)))
    }
}

/// The bytes that a tag may take, and whether no more will come.
#[inline]
fn longest_tag(at: Window<'_>) -> (&[u8], bool) {
    (&at.bytes[..at.bytes.len().min(limits::TAG)], at.complete || at.bytes.len() > limits::TAG)
}

pub(super) fn is_doctype(bytes: &[u8]) -> bool {
    bytes.get(..9).is_some_and(|head| head.eq_ignore_ascii_case(b"<!DOCTYPE"))
}

pub(super) fn is_html_doctype(declaration: &[u8]) -> bool {
    is_doctype(declaration) && doctype::root_name(declaration).eq_ignore_ascii_case(b"html")
}
