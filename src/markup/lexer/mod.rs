//! Splits one file into tokens. It never fails, and takes linear time on any input.
//!
//! A token is a *lead* (the characters before some markup) and that markup. The inside of a
//! comment or CDATA section is the lead of its terminator, so a long lead of any kind can be
//! cut into tokens that have no markup.
//!
//! A page in a wrapper and a record of a crawl are each lexed as if the file ended where they do.
//! Those ends are [`stops`], and the [`document`] knows whose rules hold between them.

mod cut;
mod document;
mod probe;
mod recognise;
mod section;
mod stops;
mod uuencode;
mod warc;

pub(crate) use document::{Dialect, OpenElements};
pub(crate) use warc::is_crawl;

use memchr::memchr;

use super::html;
use super::tag::{AttributeSpans, Tag};
use super::text::Reading;
use crate::limits;
use document::{LexedDocument, NeedsMore, Window};
use recognise::{MARGIN, Recognised, Recogniser, is_doctype, is_html_doctype};
use section::Delimited;
use stops::Stop;
use warc::Body;

pub(crate) enum Markup {
    Tag(Tag),
    /// Nothing, or a CDATA delimiter: the text goes on.
    Glue,
    /// A delimiter of a comment, processing instruction or declaration.
    Break,
    /// As `Break`, and the lead is a document type declaration.
    Doctype,
    /// Nothing, but a crawl's next record starts, and so every element ends.
    Record,
}

pub(crate) struct Token {
    pub reading: Reading,
    pub lead: usize,
    pub markup: Markup,
    /// Of the lead and the markup together.
    pub length: usize,
}

impl Token {
    fn unmarked(reading: Reading, lead: usize) -> Token {
        Token { reading, lead, markup: Markup::Glue, length: lead }
    }

    /// A token of nothing but lead: all of `input`, or up to `longest` bytes of it.
    fn up_to(longest: usize, reading: Reading, input: &[u8]) -> Token {
        Token::unmarked(
            reading,
            if input.len() <= longest { input.len() } else { cut::cut(&input[..=longest]) },
        )
    }
}

#[derive(Clone, Copy)]
enum LexerState {
    Text,
    In(Delimited),
    /// So many bytes remain that hold no tags.
    RawText(Reading, usize),
    /// The next so many bytes are a declaration.
    Declaration(usize),
    Uuencoded,
    /// At the start of a crawl's record.
    Headers,
}

pub(crate) struct Lexer {
    state: LexerState,
    /// Of the next token, in the file.
    offset: u64,
    document: LexedDocument,
    recogniser: Recogniser,
    /// The next record of a crawl, and whether nothing before it is a tag.
    record: Stop,
    opaque: bool,
    /// The next place where a uuencoded block may begin.
    block: Stop,
    /// There is no stop before this offset.
    clear_until: u64,
}

impl Lexer {
    /// For a file that starts with `head`.
    pub fn new(file_name: &[u8], head: &[u8]) -> Lexer {
        let crawl = is_crawl(head);
        Lexer {
            state: LexerState::Text,
            offset: 0,
            document: LexedDocument::new(!crawl && html::is_html_file(file_name, head)),
            recogniser: Recogniser::default(),
            record: if crawl { Stop::NotBefore(0) } else { Stop::NEVER },
            opaque: false,
            block: Stop::NotBefore(0),
            clear_until: 0,
        }
    }

    /// Of the latest token's markup.
    pub fn dialect(&self) -> Dialect {
        self.document.dialect
    }

    /// Whether the latest token is in a document that, so far, is read as XML alone.
    pub fn is_in_xml(&self) -> bool {
        self.document.dialect == Dialect::Plain && !self.document.flawed
    }

    /// Of the latest token's tag.
    pub fn attributes(&self) -> &[AttributeSpans] {
        &self.recogniser.attributes
    }

    /// Whether some tag was too long, and became text.
    pub fn is_over_limit(&self) -> bool {
        self.recogniser.over_limit
    }

    /// Takes note of an end tag that leaves so many elements open, and that may not have `matched`.
    #[inline]
    pub fn take_end(&mut self, depth: usize, matched: bool) {
        self.document.flawed |= !matched;
        self.document.take_end(depth);
    }

    /// The dialect, and the start of `input` in which an ordinary tag can change nothing but the
    /// offset. A caller that recognises a token there may [`Lexer::skip`] it.
    #[inline]
    pub fn ordinary<'a>(&self, input: &'a [u8], at_top: bool) -> Option<(Dialect, &'a [u8])> {
        let settled = self.document.rooted && (!at_top || self.document.flawed);
        let clear = self.clear_until.saturating_sub(self.offset).min(input.len() as u64) as usize;
        (matches!(self.state, LexerState::Text) && settled).then(|| (self.document.dialect, &input[..clear]))
    }

    /// Whether, in the present dialect, a start tag of this name never changes how what follows it is lexed.
    pub fn is_ordinary(&self, name: &[u8]) -> bool {
        let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
        match self.document.dialect {
            Dialect::Plain => !(is("html") || is("script") || is("style")),
            Dialect::Html => html::traits_as_spelt(name).content.is_none(),
            Dialect::Embedded | Dialect::Xhtml => true,
        }
    }

    #[inline]
    pub fn skip(&mut self, length: usize) {
        self.offset += length as u64;
    }

    /// The token that `input` starts with, or `None` if more input is needed or, when it is
    /// `complete`, at its end. A lead is cut at about `longest` bytes.
    pub fn next(
        &mut self,
        input: &[u8],
        complete: bool,
        longest: usize,
        open: &dyn OpenElements,
    ) -> Option<Token> {
        let visible = if complete { input.len() } else { input.len().saturating_sub(stops::REACH) };
        if visible == 0 {
            return None;
        }
        loop {
            self.recogniser.attributes.clear();
            let window = self.window(input, visible, complete);
            let lexed = if matches!(self.state, LexerState::Headers) {
                self.headers(Window { bytes: input, offset: self.offset, complete })
            } else if window.bytes.is_empty() {
                self.at_stop()
            } else {
                self.token(window, longest, open)
            };
            match lexed {
                Ok(Some(token)) => {
                    self.offset += token.length as u64;
                    return Some(token);
                }
                // The state has changed, and the same bytes are lexed anew.
                Ok(None) => {}
                Err(NeedsMore) => {
                    if !self.document.fence.as_mut()?.extend(input, self.offset, visible) {
                        return None;
                    }
                }
            }
        }
    }

    /// The input up to the next stop that ends everything, or as far as it is known to have none.
    fn window<'a>(&mut self, input: &'a [u8], visible: usize, complete: bool) -> Window<'a> {
        let offset = self.offset;
        if self.block.offset() < offset {
            self.block = Stop::NotBefore(offset);
        }
        self.block.search(input, offset, visible, uuencode::BEGIN, uuencode::is_begin);
        self.record.search(input, offset, visible, warc::MAGIC, warc::starts_record);
        let fence = self.document.fence.as_ref().map_or(Stop::NEVER, |fence| fence.stop);
        let end = (offset + visible as u64).min(self.record.offset()).min(fence.offset());
        self.clear_until = if self.opaque { offset } else { end.min(self.block.offset()) };
        let bytes = &input[..(end - offset) as usize];
        let complete = complete && bytes.len() == input.len() || self.record.is_at(end) || fence.is_at(end);
        Window { bytes, offset, complete }
    }

    fn at_stop(&mut self) -> Result<Option<Token>, NeedsMore> {
        if self.record.is_at(self.offset) {
            self.state = LexerState::Headers;
            self.document = LexedDocument::record(false);
            return Ok(Some(Token { markup: Markup::Record, ..Token::unmarked(Reading::Text, 0) }));
        }
        self.document.fence.take_if(|fence| fence.stop.is_at(self.offset)).ok_or(NeedsMore)?;
        self.document.leave();
        self.state = LexerState::Text;
        Ok(None)
    }

    fn headers(&mut self, record: Window) -> Result<Option<Token>, NeedsMore> {
        let headers = warc::headers(record.first(warc::LONGEST_HEADERS)?.bytes);
        let mut next = headers.length;
        // A length is believed if it leads to the next record. The content may then quote one.
        if let Some(end) = headers.record.filter(|end| (headers.length..limits::LOOK_AHEAD).contains(end)) {
            let after = record.first(end + warc::LONGEST_START)?.bytes.get(end..);
            if after
                .map(<[u8]>::trim_ascii_start)
                .is_some_and(|after| after.is_empty() || warc::starts_record(after))
            {
                next = end;
            }
        }
        self.record = Stop::NotBefore(self.offset + next as u64);
        self.document = LexedDocument::record(headers.body == Body::Page);
        self.opaque = headers.body == Body::Opaque;
        self.state = LexerState::RawText(Reading::Raw, headers.length);
        Ok(None)
    }

    #[inline]
    fn token(
        &mut self,
        window: Window,
        longest: usize,
        open: &dyn OpenElements,
    ) -> Result<Option<Token>, NeedsMore> {
        let token = match self.state {
            LexerState::Text if self.opaque => {
                Token::up_to(longest, Reading::Raw, window.first(longest + 1)?.bytes)
            }
            LexerState::Text if self.block.is_at(self.offset) => return self.begin_block(window, open),
            LexerState::Text | LexerState::Headers => return self.text(window, longest, open),
            LexerState::In(section) => self.section(section, window, longest)?,
            LexerState::RawText(reading, left) => {
                let token = Token::up_to(longest, reading, window.bytes.get(..left).ok_or(NeedsMore)?);
                self.state = if token.lead < left {
                    LexerState::RawText(reading, left - token.lead)
                } else {
                    LexerState::Text
                };
                token
            }
            LexerState::Declaration(length) => {
                let declaration = window.bytes.get(..length).ok_or(NeedsMore)?;
                self.state = LexerState::Text;
                let counts = is_doctype(declaration)
                    && self.document.take_doctype(is_html_doctype(declaration), open.depth() == 0);
                let markup = if counts { Markup::Doctype } else { Markup::Break };
                Token { markup, ..Token::unmarked(Reading::Hidden, length) }
            }
            LexerState::Uuencoded => return self.block_lines(window, longest),
        };
        Ok(Some(token))
    }

    #[inline]
    fn text(
        &mut self,
        window: Window,
        longest: usize,
        open: &dyn OpenElements,
    ) -> Result<Option<Token>, NeedsMore> {
        let reading = self.document.dialect.text();
        let block = match self.block {
            Stop::At(at) if at - self.offset < window.bytes.len().min(longest) as u64 => {
                Some((at - self.offset) as usize)
            }
            _ => None,
        };
        let text = &window.bytes[..block.unwrap_or(window.bytes.len().min(longest))];
        // Most leads are a little indentation, too short for a vector search to pay.
        let mut from = text.iter().take(MARGIN).take_while(|&&byte| byte != b'<').count();
        while let Some(skipped) =
            if text.get(from) == Some(&b'<') { Some(0) } else { memchr(b'<', &text[from..]) }
        {
            let lead = from + skipped;
            self.note_text(&text[..lead], open);
            let (markup, length) =
                match self.recogniser.markup(window.skip(lead), &mut self.document, open)? {
                    Recognised::Nothing => {
                        self.recogniser.attributes.clear();
                        self.document.flawed = true;
                        from = lead + 1;
                        continue;
                    }
                    Recognised::Inner(dialect) => {
                        self.recogniser.attributes.clear();
                        if lead > 0 {
                            return Ok(Some(Token::unmarked(reading, lead)));
                        }
                        self.document.enter(dialect, self.offset, open);
                        return Ok(None);
                    }
                    Recognised::Tag(tag, raw) => {
                        if let Some((reading, length)) = raw {
                            self.state = LexerState::RawText(reading, length);
                        }
                        let length = tag.length;
                        (Markup::Tag(tag), length)
                    }
                    Recognised::Section(section) => {
                        self.state = LexerState::In(section);
                        (delimiter(section), section.opener())
                    }
                    Recognised::Declaration(length) => {
                        self.state = LexerState::Declaration(length);
                        (Markup::Break, 0)
                    }
                };
            return Ok(Some(Token { reading, lead, markup, length: lead + length }));
        }
        let token = match block {
            Some(lead) => Token::unmarked(reading, lead),
            None => Token::up_to(longest, reading, window.first(longest + 1)?.bytes),
        };
        self.note_text(&window.bytes[..token.lead], open);
        Ok(Some(token))
    }

    /// XML has no text outside its root.
    #[inline]
    fn note_text(&mut self, text: &[u8], open: &dyn OpenElements) {
        if !self.document.flawed && open.depth() == 0 {
            self.document.flawed =
                !text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii().is_empty();
        }
    }

    fn section(&mut self, section: Delimited, window: Window, longest: usize) -> Result<Token, NeedsMore> {
        let reading = if section == Delimited::Cdata { Reading::Raw } else { Reading::Hidden };
        if let Some(end) = section.end(&window.bytes[..window.bytes.len().min(longest + MARGIN)]) {
            self.state = LexerState::Text;
            return Ok(Token { reading, lead: end.start, markup: delimiter(section), length: end.end });
        }
        let token = Token::up_to(longest, reading, window.first(longest + MARGIN)?.bytes);
        if let Delimited::HtmlComment { .. } = section {
            self.state = LexerState::In(Delimited::HtmlComment { fresh: false });
        }
        Ok(token)
    }

    /// Decides whether the `begin` that `window` starts with begins a uuencoded block.
    fn begin_block(&mut self, window: Window, open: &dyn OpenElements) -> Result<Option<Token>, NeedsMore> {
        if self.document.dialect == Dialect::Plain
            && let Some(length) = uuencode::header(window.first(uuencode::REACH)?.bytes)
            && self.document.is_sgml(window, open)?
        {
            self.state = LexerState::Uuencoded;
            return Ok(Some(Token::unmarked(Reading::Raw, length)));
        }
        self.block = Stop::NotBefore(self.offset + 1);
        Ok(None)
    }

    fn block_lines(&mut self, window: Window, longest: usize) -> Result<Option<Token>, NeedsMore> {
        let bytes = window.first(longest + uuencode::REACH)?.bytes;
        let mut length = 0;
        while length < longest {
            let Some(line) = uuencode::data_line(&bytes[length..]) else {
                self.state = LexerState::Text;
                break;
            };
            length += line;
        }
        Ok((length > 0).then(|| Token::unmarked(Reading::Raw, length)))
    }
}

fn delimiter(section: Delimited) -> Markup {
    if section == Delimited::Cdata { Markup::Glue } else { Markup::Break }
}
