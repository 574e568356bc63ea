//! Splits one file into tokens. It never fails, and takes linear time on any input.
//!
//! A token is a *lead* (the characters before some markup) and that markup. The inside of a
//! comment or CDATA section is the lead of its terminator, so a long lead of any kind can be
//! cut into tokens that have no markup.

use memchr::{memchr, memchr2, memmem, memrchr};

use super::reference::{LONGEST_REFERENCE, reference};
use super::tag::{self, Attribute, Form, Miss, Rules, Tag, is_name_start};
use super::text::Reading;
use super::{doctype, html, is_space};
use crate::limits;

/// Enough bytes to tell any markup's kind, or to see a terminator whole.
const MARGIN: usize = 16;

pub(crate) enum Markup {
    Tag(Tag),
    /// Nothing, or a CDATA delimiter: the text goes on.
    Glue,
    /// A delimiter of a comment, processing instruction or declaration.
    Break,
    /// As `Break`, and the lead is a document type declaration.
    Doctype,
}

pub(crate) struct Token {
    pub reading: Reading,
    pub lead: usize,
    pub markup: Markup,
    /// Of the lead and the markup together.
    pub length: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Comment,
    Instruction,
    Cdata,
}

impl Section {
    fn delimiters(self) -> (usize, &'static [u8]) {
        match self {
            Section::Comment => (4, b"-->"),
            Section::Instruction => (2, b"?>"),
            Section::Cdata => (9, b"]]>"),
        }
    }

    fn markup(self) -> Markup {
        if self == Section::Cdata { Markup::Glue } else { Markup::Break }
    }
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Text,
    In(Section),
    /// So many bytes of an HTML raw-text element remain.
    RawText(Reading, usize),
    /// The next so many bytes are a declaration.
    Declaration(usize),
}

/// More input is needed.
struct Short;

#[derive(Default)]
pub(crate) struct Lexer {
    state: State,
    /// Of the next token, in the file.
    offset: u64,
    /// For each kind of section, and for raw text: no terminator starts before this offset.
    searched: [u64; 4],
    /// A tag that failed was scanned up to here. Tags that start before it may not hold `<`,
    /// so those bytes are scanned only once more.
    strict_until: u64,
    html_file: bool,
    pub html: bool,
    /// This document has an XML declaration, and so no raw text.
    declared: bool,
    rooted: bool,
    /// A tag was too long, and became text.
    pub over_limit: bool,
    /// Of the latest token's tag.
    pub attributes: Vec<Attribute>,
}

impl Lexer {
    pub fn new(file_name: &[u8]) -> Lexer {
        let html = html::is_html_file(file_name);
        Lexer { html, html_file: html, ..Lexer::default() }
    }

    /// The token that `input` starts with, or `None` if more input is needed or, when it is
    /// `complete`, at its end. A lead is cut at about `longest` bytes. A new document can
    /// start only `at_top`.
    #[inline]
    pub fn next(&mut self, input: &[u8], complete: bool, longest: usize, at_top: bool) -> Option<Token> {
        if input.is_empty() {
            return None;
        }
        self.attributes.clear();
        let token = match self.state {
            State::Text => self.text(input, complete, longest, at_top).ok()?,
            State::In(section) => self.section(section, input, complete, longest)?,
            State::RawText(reading, left) => {
                let token = unmarked(reading, &input[..left], longest);
                self.state =
                    if token.lead < left { State::RawText(reading, left - token.lead) } else { State::Text };
                token
            }
            State::Declaration(length) => {
                self.state = State::Text;
                let markup =
                    if is_doctype(input) && (at_top || self.html) { Markup::Doctype } else { Markup::Break };
                if matches!(markup, Markup::Doctype) {
                    self.html = doctype::root_name(&input[..length]).eq_ignore_ascii_case(b"html");
                    self.rooted = false;
                }
                Token { reading: Reading::Hidden, lead: length, markup, length }
            }
        };
        self.offset += token.length as u64;
        Some(token)
    }

    /// Whether the dialect is HTML, if the next tag can change nothing but the offset. A caller
    /// that recognises such a token may then [`Lexer::skip`] it.
    #[inline]
    pub fn plain_dialect(&self) -> Option<bool> {
        (matches!(self.state, State::Text) && self.rooted).then_some(self.html)
    }

    #[inline]
    pub fn skip(&mut self, length: usize) {
        self.offset += length as u64;
    }

    #[inline]
    fn text(&mut self, input: &[u8], complete: bool, longest: usize, at_top: bool) -> Result<Token, Short> {
        let window = &input[..input.len().min(longest)];
        // Most leads are a little indentation, too short for a vector search to pay.
        let mut from = window.iter().take(MARGIN).take_while(|&&byte| byte != b'<').count();
        while let Some(skipped) =
            if window.get(from) == Some(&b'<') { Some(0) } else { memchr(b'<', &window[from..]) }
        {
            let lead = from + skipped;
            if let Some((markup, length)) =
                self.markup(&input[lead..], self.offset + lead as u64, complete, at_top)?
            {
                return Ok(Token { reading: Reading::Text, lead, markup, length: lead + length });
            }
            self.attributes.clear();
            from = lead + 1;
        }
        if complete || input.len() > longest {
            Ok(unmarked(Reading::Text, input, longest))
        } else {
            Err(Short)
        }
    }

    /// The markup that `bytes` start with, if the `<` there starts any.
    #[inline]
    fn markup(
        &mut self,
        bytes: &[u8],
        offset: u64,
        complete: bool,
        at_top: bool,
    ) -> Result<Option<(Markup, usize)>, Short> {
        if bytes.len() < MARGIN && !complete {
            return Err(Short);
        }
        let section = match bytes {
            [_, b'!', b'-', b'-', ..] => Section::Comment,
            [_, b'!', ..] if bytes.starts_with(b"<![CDATA[") => Section::Cdata,
            [_, b'!', ..] => return self.declaration(bytes, offset, complete),
            [_, b'?', next, ..] if is_name_start(*next) => Section::Instruction,
            _ => return self.tag(bytes, offset, complete),
        };
        let (opener, terminator) = section.delimiters();
        let find = |bytes: &[u8]| memmem::find(bytes, terminator);
        let found = self.ahead(section as usize, &bytes[opener..], offset + opener as u64, complete, find)?;
        // A section that runs past the look-ahead is given the benefit of the doubt.
        if found.is_none() && bytes.len() - opener <= limits::LOOK_AHEAD {
            return Ok(None);
        }
        if at_top && bytes.starts_with(b"<?xml") && is_space(bytes[5]) {
            (self.declared, self.rooted, self.html) = (true, false, self.html_file);
        }
        self.state = State::In(section);
        Ok(Some((section.markup(), opener)))
    }

    /// Searches the look-ahead, skipping what an earlier search of this `kind` has covered.
    fn ahead(
        &mut self,
        kind: usize,
        bytes: &[u8],
        offset: u64,
        complete: bool,
        find: impl Fn(&[u8]) -> Option<usize>,
    ) -> Result<Option<usize>, Short> {
        let window = &bytes[..bytes.len().min(limits::LOOK_AHEAD)];
        let from = (self.searched[kind].saturating_sub(offset) as usize).min(window.len());
        let found = find(&window[from..]).map(|at| from + at);
        if found.is_none() {
            if !complete && bytes.len() == window.len() {
                return Err(Short);
            }
            self.searched[kind] = offset + window.len().saturating_sub(MARGIN) as u64;
        }
        Ok(found)
    }

    fn section(&mut self, section: Section, input: &[u8], complete: bool, longest: usize) -> Option<Token> {
        let reading = if section == Section::Cdata { Reading::Raw } else { Reading::Hidden };
        let terminator = section.delimiters().1;
        match memmem::find(&input[..input.len().min(longest + MARGIN)], terminator) {
            Some(lead) => {
                self.state = State::Text;
                Some(Token { reading, lead, markup: section.markup(), length: lead + terminator.len() })
            }
            None => (complete || input.len() >= longest + MARGIN).then(|| unmarked(reading, input, longest)),
        }
    }

    /// A document type declaration, or another `<!…>` such as HTML's `<![endif]>`.
    fn declaration(
        &mut self,
        bytes: &[u8],
        offset: u64,
        complete: bool,
    ) -> Result<Option<(Markup, usize)>, Short> {
        let (window, complete) =
            (&bytes[..bytes.len().min(limits::TAG)], complete || bytes.len() > limits::TAG);
        let length = if is_doctype(bytes) && offset >= self.strict_until {
            doctype::scan(window, complete, &mut |_| ()).ok_or(Miss::Short)
        } else if bytes.get(2).is_some_and(|&next| next.is_ascii_alphabetic() || next == b'[') {
            match memchr2(b'<', b'>', &window[2..]) {
                Some(end) if window[2 + end] == b'>' => Ok(end + 3),
                Some(_) => Err(Miss::At(0)),
                None => Err(Miss::Short),
            }
        } else {
            Err(Miss::At(0))
        };
        Ok(self.settle(length, bytes, offset, complete)?.map(|length| {
            self.state = State::Declaration(length);
            (Markup::Break, 0)
        }))
    }

    #[inline]
    fn tag(&mut self, bytes: &[u8], offset: u64, complete: bool) -> Result<Option<(Markup, usize)>, Short> {
        let window = &bytes[..bytes.len().min(limits::TAG)];
        let rules = Rules {
            complete: complete || bytes.len() > limits::TAG,
            lenient: offset >= self.strict_until,
            html: self.html,
        };
        let scanned = tag::scan(window, rules, &mut self.attributes);
        let Some(tag) = self.settle(scanned, bytes, offset, rules.complete)? else { return Ok(None) };
        let (name, length) = (&bytes[tag.name.clone()], tag.length);
        if !self.rooted {
            self.html |= name.eq_ignore_ascii_case(b"html");
            self.rooted = true;
        }
        if self.html && !self.declared && tag.form == Form::Start {
            self.raw_text(name, &bytes[length..], offset + length as u64, complete)?;
        }
        Ok(Some((Markup::Tag(tag), length)))
    }

    /// Turns a failed scan into "text" or "more input".
    #[inline]
    fn settle<T>(
        &mut self,
        scanned: Result<T, Miss>,
        bytes: &[u8],
        offset: u64,
        complete: bool,
    ) -> Result<Option<T>, Short> {
        let reached = match scanned {
            Ok(found) => return Ok(Some(found)),
            Err(Miss::Short) if !complete => return Err(Short),
            Err(Miss::Short) => bytes.len().min(limits::TAG),
            Err(Miss::At(at)) => at,
        };
        self.over_limit |= reached == limits::TAG;
        self.strict_until = self.strict_until.max(offset + reached as u64);
        Ok(None)
    }

    fn raw_text(&mut self, name: &[u8], content: &[u8], offset: u64, complete: bool) -> Result<(), Short> {
        let mut buffer = [0; MARGIN / 2];
        let Some(lower) = buffer.get_mut(..name.len()) else { return Ok(()) };
        lower.copy_from_slice(name);
        lower.make_ascii_lowercase();
        let Some(reading) = html::traits(lower).content else { return Ok(()) };
        let ends = |rest: &[u8]| {
            rest.get(name.len()).is_some_and(|&next| next == b'>' || is_space(next))
                && rest[..name.len()].eq_ignore_ascii_case(name)
        };
        let find = |bytes: &[u8]| memmem::find_iter(bytes, "</").find(|at| ends(&bytes[at + 2..]));
        // One memo serves all names: after an element that never ends, none nearby is raw.
        if let Some(length @ 1..) = self.ahead(3, content, offset, complete, find)? {
            self.state = State::RawText(reading, length);
        }
        Ok(())
    }
}

fn is_doctype(bytes: &[u8]) -> bool {
    bytes.get(..9).is_some_and(|head| head.eq_ignore_ascii_case(b"<!DOCTYPE"))
}

/// A token of nothing but lead: all of `input`, or up to `longest` bytes of it.
fn unmarked(reading: Reading, input: &[u8], longest: usize) -> Token {
    let lead = if input.len() <= longest { input.len() } else { cut(&input[..=longest]) };
    Token { reading, lead, markup: Markup::Glue, length: lead }
}

/// A place near the end of `text` that splits no character, reference or CR LF.
fn cut(text: &[u8]) -> usize {
    let mut near_end = (text.len() / 2..text.len()).rev();
    if let Some(at) = near_end.clone().find(|&at| matches!(text[at - 1], b' ' | b'\n')) {
        return at;
    }
    let ascii = near_end.clone().find(|&at| text[at].is_ascii() && text[at] != b'\n');
    let at = ascii.or_else(|| near_end.find(|&at| text[at] & 0xc0 == 0xc0)).unwrap_or(text.len() / 2);
    let ampersand = |end: usize| {
        let from = end.saturating_sub(LONGEST_REFERENCE).max(1);
        memrchr(b'&', &text[from..end]).map(|found| from + found)
    };
    let Some(last) = ampersand(at + 1) else { return at };
    // The reference before it may be the first half of a surrogate pair, and then reads as none.
    let whole = |first: &usize| reference(&text[*first..last]).is_some();
    let second_half = |first: &usize| {
        ampersand(*first).is_some_and(|before| {
            reference(&text[before..last]).is_some_and(|(_, length)| before + length == last)
        })
    };
    ampersand(last).filter(|first| !whole(first) && !second_half(first)).unwrap_or(last)
}
