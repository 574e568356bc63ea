//! Splits JSON into tokens. It never fails, and takes linear time on any input.
//!
//! A token is a *lead*, which is a scalar's text, and the *markup* from there to the next value's
//! first character or to a closing bracket. In `{"a":"x","b":1}` they are `{`, `"a":"`, `x","b":`
//! and `1}`. What is not JSON is a hidden lead.

use std::ops::Range;

use memchr::memchr;

use super::JsonType;
use super::input::{JsonInput, MARGIN, Short, cut};
use super::scan::{
    self, BYTE_ORDER_MARK, Comment, is_space, is_word_byte, string_end, word_length, word_type,
};
use super::trial::{self, Expect, TrialVerdict};
use crate::limits;

/// White space and commas up to this long are one token's markup.
const LONGEST_GAP: usize = 256;
/// A bare word's type is told by so many of its bytes.
const LONGEST_WORD: usize = 1024;
/// Bytes of a line that tell whether it is foreign, and bytes after it that tell whether it was cut.
const LINE_START: usize = 4 << 10;
const AFTER_LINE: usize = 1 << 20;
/// Bytes that tell whether a `/*` opens a comment. Each one looks so far, so this bounds the time.
const AFTER_OPENER: usize = 8 << 10;

pub(crate) enum JsonMarkup {
    /// Punctuation alone, or nothing.
    Glue,
    /// It starts a value, which has the key at this place in the token unless it is an item.
    Value(JsonType, Option<Range<usize>>),
    /// It ends with the bracket of the last value that the token closes.
    Close,
}

pub(crate) struct JsonToken {
    pub lead: usize,
    /// The lead is a comment, or is not JSON.
    pub hidden: bool,
    /// The values that end after the lead.
    pub closes: usize,
    pub markup: JsonMarkup,
    pub length: usize,
}

/// What the next token's lead is.
#[derive(Clone, Copy, PartialEq)]
enum NextLead {
    Nothing,
    String,
    Word,
    /// The inside of a comment. A foreign line ends as a line comment does.
    Comment(Comment),
    /// So many bytes that are not JSON.
    Junk(usize),
}

/// What the markup after a lead comes to, and where that ends.
enum AfterLead {
    Value(JsonType, Option<Range<usize>>, usize),
    Close(usize),
    /// The line was cut here.
    Cut(usize),
    /// The markup stops here, before this lead.
    Pause(usize, NextLead),
}

pub(crate) struct JsonLexer {
    /// Of the next token, in the file.
    offset: u64,
    lead: NextLead,
    open: Vec<JsonType>,
    expect: Expect,
    /// The top-level value has not been allowed past the end of a line yet.
    on_first_line: bool,
    /// Some array or object has begun and ended on one line.
    has_lines: bool,
    /// Lines that end before this offset are cut if they leave anything open.
    cut_until: u64,
    /// The line is known not to be foreign up to this offset.
    native_until: u64,
    pub too_deep: bool,
    pub key_too_long: bool,
}

impl JsonLexer {
    pub fn new() -> JsonLexer {
        JsonLexer {
            offset: 0,
            lead: NextLead::Nothing,
            open: Vec::new(),
            expect: Expect::Member,
            on_first_line: false,
            has_lines: false,
            cut_until: 0,
            native_until: 0,
            too_deep: false,
            key_too_long: false,
        }
    }

    /// The token that `bytes` start with, or `None` if more are needed or, when they are
    /// `complete`, at their end. A lead is cut at about `longest` bytes.
    #[inline]
    pub fn next(&mut self, bytes: &[u8], complete: bool, longest: usize) -> Option<JsonToken> {
        while !bytes.is_empty() {
            let token = self.token(JsonInput { bytes, complete }, longest).ok()?;
            if token.length > 0 || token.closes > 0 || matches!(token.markup, JsonMarkup::Value(..)) {
                self.offset += token.length as u64;
                return Some(token);
            }
        }
        None
    }

    #[inline]
    fn token(&mut self, input: JsonInput, longest: usize) -> Result<JsonToken, Short> {
        let reach = longest + MARGIN;
        let end = match self.lead {
            NextLead::Nothing => Some(0),
            NextLead::String => input.find(0, reach, string_end)?,
            NextLead::Word => {
                input.find(0, reach, |bytes| bytes.iter().position(|&byte| !is_word_byte(byte)))?
            }
            NextLead::Comment(comment) => input.find(0, reach, |bytes| comment.length(bytes))?,
            NextLead::Junk(length) => Some(length).filter(|&length| length <= reach),
        };
        let hidden = matches!(self.lead, NextLead::Comment(_) | NextLead::Junk(_));
        let unmarked = |lead| JsonToken { lead, hidden, closes: 0, markup: JsonMarkup::Glue, length: lead };
        let Some(mut lead) = end else {
            let lead = cut(input.part(0, reach)?, longest);
            if let NextLead::Junk(length) = &mut self.lead {
                *length -= lead;
            }
            return Ok(unmarked(lead));
        };
        if hidden {
            self.lead = NextLead::Nothing;
            return Ok(unmarked(lead));
        }
        let mut at = lead;
        let mut expect = self.expect;
        if self.lead == NextLead::String && input.bytes[lead] == b'"' {
            at += 1;
        } else if self.lead == NextLead::String {
            lead -= usize::from(input.bytes[..lead].ends_with(b"\r"));
            expect = Expect::Nothing;
        }
        let found = self.markup(input, at, &mut expect)?;
        self.expect = expect;
        Ok(self.take(found, lead))
    }

    /// Moves on past a token.
    #[inline]
    fn take(&mut self, found: AfterLead, lead: usize) -> JsonToken {
        let mut closes = usize::from(self.lead != NextLead::Nothing);
        self.lead = NextLead::Nothing;
        let (markup, length) = match found {
            AfterLead::Value(kind, key, end) => {
                self.expect = Expect::Comma;
                match kind {
                    JsonType::String => self.lead = NextLead::String,
                    JsonType::Number | JsonType::Boolean => self.lead = NextLead::Word,
                    JsonType::Null => {}
                    JsonType::Array | JsonType::Object => {
                        self.on_first_line |= self.open.is_empty();
                        self.open.push(kind);
                        self.expect = Expect::Member;
                    }
                }
                (JsonMarkup::Value(kind, key), end)
            }
            AfterLead::Close(end) => {
                self.open.pop();
                self.has_lines |= self.open.is_empty() && self.on_first_line;
                self.expect = Expect::Comma;
                closes += 1;
                (JsonMarkup::Close, end)
            }
            AfterLead::Cut(end) => {
                closes += self.open.len();
                self.open.clear();
                (JsonMarkup::Glue, end)
            }
            AfterLead::Pause(end, next) => {
                self.lead = next;
                (JsonMarkup::Glue, end)
            }
        };
        JsonToken { lead, hidden: false, closes, markup, length }
    }

    /// Reads the markup from `at` on. Whatever it changes holds if it is asked again with more input.
    #[inline]
    fn markup(&mut self, input: JsonInput, mut at: usize, expect: &mut Expect) -> Result<AfterLead, Short> {
        let gap_end = at + LONGEST_GAP;
        while at < gap_end {
            let Some(&byte) = input.part(at, 1)?.first() else { break };
            match byte {
                b'\n' if self.is_cut(input, at, *expect)? => return Ok(AfterLead::Cut(at)),
                b',' if *expect == Expect::Comma => *expect = Expect::Member,
                b',' => {}
                _ if is_space(byte) => {}
                b'}' | b']' if !self.open.is_empty() => return Ok(AfterLead::Close(at + 1)),
                b'/' if Comment::starting(input.part(at, Comment::OPENER)?).is_some() => {
                    return Ok(AfterLead::Pause(
                        at + Comment::OPENER,
                        NextLead::Comment(self.comment(input, at)?),
                    ));
                }
                0xef if input.part(at, BYTE_ORDER_MARK.len())? == BYTE_ORDER_MARK => {
                    at += BYTE_ORDER_MARK.len() - 1
                }
                _ => return self.member(input, at, expect),
            }
            at += 1;
        }
        Ok(AfterLead::Pause(at, NextLead::Nothing))
    }

    /// The comment that starts at `at`. In JSON Lines, one that is never closed ends with its line.
    fn comment(&self, input: JsonInput, at: usize) -> Result<Comment, Short> {
        let comment = Comment::starting(&input.bytes[at..]).unwrap_or(Comment::Line);
        if comment == Comment::Line || !(self.open.is_empty() || self.on_first_line) {
            return Ok(comment);
        }
        let ahead = input.part(at, AFTER_OPENER)?;
        Ok(if trial::is_stray_opener(ahead, ahead.len() < AFTER_OPENER) { Comment::Line } else { comment })
    }

    /// Reads the key, if there is one, and the start of the value.
    #[inline]
    fn member(&mut self, input: JsonInput, start: usize, expect: &mut Expect) -> Result<AfterLead, Short> {
        let mut at = start;
        let mut key = None;
        if self.open.is_empty() {
            let found = if self.is_foreign(input, start)? { None } else { value(input, start)? };
            return Ok(match found {
                Some((kind, end)) => AfterLead::Value(kind, None, end),
                None => AfterLead::Pause(start, NextLead::Comment(Comment::Line)),
            });
        }
        if self.open.last() == Some(&JsonType::Object) && !matches!(input.bytes[start], b'{' | b'[') {
            let (name, end) = self.key(input, start)?;
            at = end;
            for (wanted, is_colon) in [(Expect::Colon, true), (Expect::Value, false)] {
                let Some(end) = self.gap(input, at, wanted)? else {
                    *expect = wanted;
                    return Ok(AfterLead::Pause(start, NextLead::Junk(at - start)));
                };
                if is_colon && (input.bytes.get(end) != Some(&b':') || at == start) {
                    return junk(input, start, at, expect);
                }
                at = end + usize::from(is_colon);
            }
            key = Some(name);
        }
        match value(input, at)? {
            Some(_) if self.open.len() == limits::DEPTH => self.too_deep = true,
            Some((kind, end)) => return Ok(AfterLead::Value(kind, key, end)),
            None => {}
        }
        junk(input, start, at, expect)
    }

    /// The name of the key at `start`, which may lack its quotes, and where the key ends.
    #[inline]
    fn key(&mut self, input: JsonInput, start: usize) -> Result<(Range<usize>, usize), Short> {
        if input.bytes[start] != b'"' {
            let end = start + word_length(input.part(start, LONGEST_WORD)?);
            return Ok((start..end, end));
        }
        let content = start + 1;
        let Some(length) = input.find(content, limits::TAG, string_end)? else {
            let rest = input.part(content, limits::TAG + MARGIN)?;
            self.key_too_long |= rest.len() > limits::TAG;
            return Ok((content..content, content + cut(rest, limits::TAG)));
        };
        let end = content + length;
        Ok((content..end, end + usize::from(input.bytes[end] == b'"')))
    }

    /// The end of the white space and comments after a key or its colon, or `None` if the line was cut there.
    #[inline]
    fn gap(&mut self, input: JsonInput, at: usize, expect: Expect) -> Result<Option<usize>, Short> {
        match input.bytes[at..] {
            [b':' | b'"' | b'{' | b'[' | b'0'..=b'9', ..] => return Ok(Some(at)),
            [b' ', b':' | b'"' | b'{' | b'[' | b'0'..=b'9', ..] => return Ok(Some(at + 1)),
            _ => {}
        }
        let find = |bytes: &[u8]| Some(scan::gap(bytes)).filter(|length| length + MARGIN <= bytes.len());
        let length = match input.find(at, limits::TAG, find)? {
            Some(length) => length,
            None if input.bytes.len() - at < limits::TAG => scan::gap(&input.bytes[at..]),
            None => {
                self.key_too_long = true;
                0
            }
        };
        match memchr(b'\n', &input.bytes[at..at + length]) {
            Some(line_end) if self.is_cut(input, at + line_end, expect)? => Ok(None),
            _ => Ok(Some(at + length)),
        }
    }

    /// Whether the line that ends at `at` was cut: it leaves its value open, the next lines do not
    /// finish that, and the file is in lines. So valid JSON is never cut, however it is laid out.
    #[inline]
    fn is_cut(&mut self, input: JsonInput, at: usize, expect: Expect) -> Result<bool, Short> {
        if !self.on_first_line || self.open.is_empty() {
            return Ok(false);
        }
        let offset = self.offset + at as u64;
        if offset >= self.cut_until {
            let after = input.part(at, AFTER_LINE)?;
            let complete = after.len() < AFTER_LINE;
            if self.has_lines || trial::has_records(after, complete) {
                match trial::resume(after, &self.open, expect) {
                    TrialVerdict::Fails(failure) => self.cut_until = offset + failure as u64,
                    TrialVerdict::Unfinished if complete => self.cut_until = u64::MAX,
                    _ => {}
                }
            }
        }
        self.on_first_line = offset < self.cut_until;
        Ok(self.on_first_line)
    }

    /// Whether the rest of a line, from `at` outside every value, is something else than JSON.
    #[inline]
    fn is_foreign(&mut self, input: JsonInput, at: usize) -> Result<bool, Short> {
        let offset = self.offset + at as u64;
        if offset < self.native_until || input.part(at, 2)? == b"{\"" {
            return Ok(false);
        }
        let line = match input.find(at, LINE_START, |bytes| memchr(b'\n', bytes))? {
            Some(end) => &input.bytes[at..=at + end],
            None => whole_words(input.part(at, LINE_START)?),
        };
        let foreign = trial::is_foreign(line);
        if !foreign {
            self.native_until = offset + line.len() as u64;
        }
        Ok(foreign)
    }
}

/// The start of a long line, without a word or a comment's opener that its end may have split.
fn whole_words(line: &[u8]) -> &[u8] {
    let is_inside = |byte: &&u8| is_word_byte(**byte) || **byte == b'/' || !byte.is_ascii();
    let split = if line.len() == LINE_START { line.iter().rev().take_while(is_inside).count() } else { 0 };
    &line[..line.len() - split]
}

/// The type of the value at `at`, and where the markup that starts it ends.
#[inline]
fn value(input: JsonInput, at: usize) -> Result<Option<(JsonType, usize)>, Short> {
    Ok(match input.part(at, 1)? {
        b"\"" => Some((JsonType::String, at + 1)),
        b"{" => Some((JsonType::Object, at + 1)),
        b"[" => Some((JsonType::Array, at + 1)),
        _ => {
            let word = input.part(at, LONGEST_WORD)?;
            let word = &word[..word_length(word)];
            word_type(word).map(|kind| (kind, if kind == JsonType::Null { at + word.len() } else { at }))
        }
    })
}

/// Hides the bytes from `start` to `at`, or if there are none, those up to what may be JSON again.
fn junk(input: JsonInput, start: usize, at: usize, expect: &mut Expect) -> Result<AfterLead, Short> {
    *expect = Expect::Nothing;
    if at > start {
        return Ok(AfterLead::Pause(start, NextLead::Junk(at - start)));
    }
    let bytes = input.part(start, LONGEST_WORD + MARGIN)?;
    let resumes = bytes[1..].iter().position(|&byte| is_space(byte) || b",\"{}[]".contains(&byte));
    let length = resumes.map_or_else(|| cut(bytes, LONGEST_WORD), |length| length + 1);
    Ok(AfterLead::Pause(start, NextLead::Junk(length)))
}
