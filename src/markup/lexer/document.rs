//! Which rules are in force. HTML's, or an embedded document's, belong to a stretch of a file.

use super::probe::{Until, has_flaw};
use super::stops::Fence;
use crate::limits;
use crate::markup::text::Reading;

/// The wrappers whose end tags end a page: the innermost so many open elements.
const WRAPPERS: usize = 32;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Dialect {
    /// XML, or SGML if it proves not to be XML.
    #[default]
    Plain,
    /// XML with a declaration of its own, inside a wrapper.
    Embedded,
    Html,
    /// HTML after an XML declaration: it has HTML's names, but is spelt as XML is.
    Xhtml,
}

impl Dialect {
    pub fn is_page(self) -> bool {
        matches!(self, Dialect::Html | Dialect::Xhtml)
    }

    pub fn text(self) -> Reading {
        if self == Dialect::Html { Reading::Html } else { Reading::Text }
    }

    pub fn attributes(self) -> Reading {
        if self == Dialect::Html { Reading::HtmlAttribute } else { Reading::Attribute }
    }
}

/// The elements whose start tags have been lexed and whose end tags have not.
pub(crate) trait OpenElements {
    fn depth(&self) -> usize;
    /// Innermost first.
    fn names(&self) -> Box<dyn Iterator<Item = &[u8]> + '_>;
}

/// More input is needed.
pub(super) struct NeedsMore;

/// Input from some place in a file up to the next stop.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    pub bytes: &'a [u8],
    pub offset: u64,
    /// No more bytes will come before the stop.
    pub complete: bool,
}

impl<'a> Window<'a> {
    #[inline]
    pub fn skip(self, length: usize) -> Window<'a> {
        Window { bytes: &self.bytes[length..], offset: self.offset + length as u64, ..self }
    }

    /// Its first `most` bytes, once it has them or is complete.
    pub fn first(self, most: usize) -> Result<Window<'a>, NeedsMore> {
        if self.bytes.len() > most {
            Ok(Window { bytes: &self.bytes[..most], complete: false, ..self })
        } else if self.complete {
            Ok(self)
        } else {
            Err(NeedsMore)
        }
    }
}

/// A page or a document inside a wrapper.
#[derive(Clone, Copy)]
struct Embedded {
    /// Of the wrapper.
    depth: usize,
    /// Its first tag opened a root, whose end is its own.
    has_root: bool,
}

#[derive(Default)]
pub(super) struct LexedDocument {
    pub dialect: Dialect,
    /// It is the content of a crawl's record.
    in_crawl: bool,
    /// The file's name makes it HTML, whatever it declares.
    html_file: bool,
    /// It started with an XML declaration.
    pub declared: bool,
    /// The document, or the inner one, has had its first tag.
    pub rooted: bool,
    /// It is known not to be well-formed XML.
    pub flawed: bool,
    /// Until this offset, the latest look-ahead that found no flaw holds.
    sound_until: u64,
    inner: Option<Embedded>,
    /// A page has ended, and its wrapper has not.
    after_page: bool,
    pub fence: Option<Fence>,
}

impl LexedDocument {
    pub fn new(html_file: bool) -> LexedDocument {
        let dialect = if html_file { Dialect::Html } else { Dialect::Plain };
        LexedDocument { dialect, html_file, ..LexedDocument::default() }
    }

    /// The content of a crawl's record.
    pub fn record(is_page: bool) -> LexedDocument {
        LexedDocument { html_file: false, in_crawl: true, flawed: true, ..LexedDocument::new(is_page) }
    }

    /// Whether something other than the file's end ends it.
    pub fn is_wrapped(&self) -> bool {
        self.in_crawl || self.fence.is_some()
    }

    /// Whether it is known, or shows in the look-ahead, that this is not XML.
    pub fn is_sgml(&mut self, window: Window, open: &dyn OpenElements) -> Result<bool, NeedsMore> {
        if !self.flawed && window.offset >= self.sound_until {
            let ahead = window.first(limits::LOOK_AHEAD)?;
            let mut names: Vec<&[u8]> = open.names().take(limits::DEPTH).collect();
            names.reverse();
            self.flawed = has_flaw(ahead.bytes, names, ahead.complete, Until::Document);
            // So no byte is probed more than twice.
            self.sound_until = window.offset + limits::LOOK_AHEAD as u64 / 2;
        }
        Ok(self.flawed)
    }

    /// The dialect of the inner stretch that a start tag would begin, if any.
    #[inline]
    pub fn begun_by_tag(
        &mut self,
        name: &[u8],
        window: Window,
        open: &dyn OpenElements,
    ) -> Result<Option<Dialect>, NeedsMore> {
        if self.dialect != Dialect::Plain || !self.rooted {
            return Ok(None);
        }
        self.flawed |= open.depth() == 0;
        let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
        // Servers add scripts after a page's end.
        let begins =
            is("html") && self.is_sgml(window, open)? || self.after_page && (is("script") || is("style"));
        Ok(begins.then_some(Dialect::Html))
    }

    /// Starts an inner stretch at `offset`.
    pub fn enter(&mut self, dialect: Dialect, offset: u64, open: &dyn OpenElements) {
        self.dialect = dialect;
        self.flawed = true;
        self.rooted = false;
        self.inner = Some(Embedded { depth: open.depth(), has_root: false });
        self.fence = (open.depth() > 0).then(|| Fence::new(offset, open.names().take(WRAPPERS)));
    }

    /// Takes note of the first tag of the document or of the inner one, which `window` starts with.
    pub fn take_root(&mut self, name: &[u8], window: Window) -> Result<(), NeedsMore> {
        let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
        if let Some(inner) = &mut self.inner {
            inner.has_root = self.dialect == Dialect::Embedded || is("html") || self.after_page;
        }
        if is("html") && self.dialect == Dialect::Plain {
            self.dialect = self.page();
        } else if is("html") && self.dialect == Dialect::Embedded {
            let ahead = window.first(limits::LOOK_AHEAD)?;
            if has_flaw(ahead.bytes, Vec::new(), ahead.complete, Until::Root) {
                self.dialect = Dialect::Xhtml;
            }
        }
        self.rooted = true;
        Ok(())
    }

    /// Takes note of an XML declaration outside every element.
    pub fn take_declaration(&mut self) {
        *self =
            LexedDocument { declared: true, in_crawl: self.in_crawl, ..LexedDocument::new(self.html_file) };
        if self.html_file {
            self.dialect = Dialect::Xhtml;
        }
    }

    /// Takes note of a doctype, and tells whether its entities count.
    pub fn take_doctype(&mut self, is_html: bool, at_top: bool) -> bool {
        if self.inner.is_some() {
            self.after_page = false;
            return true;
        }
        if at_top {
            self.declared &= !self.rooted;
            self.rooted = false;
            self.dialect = if is_html || self.html_file { self.page() } else { Dialect::Plain };
        }
        at_top || self.dialect.is_page()
    }

    fn page(&self) -> Dialect {
        if self.declared { Dialect::Xhtml } else { Dialect::Html }
    }

    /// Takes note of an end tag that leaves so many elements open.
    #[inline]
    pub fn take_end(&mut self, depth: usize) {
        if self.inner.is_some_and(|inner| inner.has_root && depth <= inner.depth) {
            let was_page = self.dialect.is_page();
            self.leave();
            self.after_page = was_page;
        }
    }

    /// Goes back to the wrapper's rules.
    pub fn leave(&mut self) {
        self.dialect = Dialect::Plain;
        self.rooted = true;
        self.inner = None;
        self.after_page = false;
    }
}
