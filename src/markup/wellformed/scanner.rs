//! The small productions of the XML grammar, over one event's text.

/// A flaw, placed by its byte offset in the event.
pub(super) struct Fault {
    pub(super) offset: usize,
    pub(super) cause: String,
}

impl Fault {
    pub(super) fn new(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset, cause: cause.into() }
    }
}

pub(super) type Checked<T = ()> = Result<T, Fault>;

pub(super) const BARE_AMPERSAND: &str = "`&` starts no reference; write it as `&amp;`";

pub(crate) fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c, ':' | 'A'..='Z' | '_' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}'..='\u{200d}'
        | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}'
        | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
}

pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

pub(super) enum CheckedReference<'a> {
    Char(char),
    Entity(&'a str),
}

pub(super) struct XmlDeclaration<'a> {
    pub(super) version: &'a str,
    pub(super) encoding: Option<&'a str>,
    pub(super) standalone: bool,
}

#[derive(Clone, Copy)]
pub(super) struct StrictScanner<'a> {
    pub(super) rest: &'a str,
    pub(super) offset: usize,
}

impl<'a> StrictScanner<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { rest: text, offset: 0 }
    }

    pub(super) fn fail<T>(&self, cause: impl Into<String>) -> Checked<T> {
        Err(Fault::new(self.offset, cause))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.offset += length;
        taken
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.starts_with(token);
        if found {
            self.take(token.len());
        }
        found
    }

    pub(super) fn expect(&mut self, token: &str) -> Checked {
        if self.eat(token) { Ok(()) } else { self.fail(format!("expected `{token}`")) }
    }

    /// Skips white space, and says whether there was any.
    pub(super) fn space(&mut self) -> bool {
        !self.take_while(|c| matches!(c, ' ' | '\t' | '\r' | '\n')).is_empty()
    }

    pub(super) fn expect_space(&mut self) -> Checked {
        if self.space() { Ok(()) } else { self.fail("expected white space") }
    }

    pub(super) fn name(&mut self) -> Checked<&'a str> {
        match self.rest.chars().next() {
            Some(c) if is_name_start(c) => Ok(self.take_while(is_name_char)),
            Some(c) => self.fail(format!("expected a name, found {c:?}")),
            None => self.fail("expected a name"),
        }
    }

    /// Returns a scanner over the text before `end`, and moves past that.
    fn until(&mut self, end: &str) -> Checked<Self> {
        let Some(length) = self.rest.find(end) else {
            return self.fail(format!("no `{end}` closes this"));
        };
        let inside = Self { offset: self.offset, rest: self.take(length) };
        self.take(end.len());
        Ok(inside)
    }

    pub(super) fn quoted(&mut self) -> Checked<Self> {
        match ["\"", "'"].into_iter().find(|quote| self.eat(quote)) {
            Some(quote) => self.until(quote),
            None => self.fail("a value must be in quotes"),
        }
    }

    /// `= "value"`, after the attribute `name`.
    pub(super) fn value_of(&mut self, name: &str) -> Checked<Self> {
        self.space();
        if !self.eat("=") {
            return self.fail(format!("the attribute `{name}` has no value"));
        }
        self.space();
        self.quoted()
    }

    /// `&name;`, `&#10;` or `&#xA;`.
    pub(super) fn reference(&mut self, version_1_1: bool) -> Checked<CheckedReference<'a>> {
        let start = *self;
        self.expect("&")?;
        let radix = [("#x", 16), ("#", 10)].into_iter().find(|(mark, _)| self.eat(mark));
        let body = match radix {
            Some((_, radix)) => self.take_while(|c| c.is_digit(radix)),
            None => self.name().unwrap_or_default(),
        };
        if body.is_empty() || !self.eat(";") {
            return start.fail(BARE_AMPERSAND);
        }
        let Some((mark, radix)) = radix else {
            return Ok(CheckedReference::Entity(body));
        };
        match u32::from_str_radix(body, radix).ok().and_then(char::from_u32) {
            Some(c) if is_char(c) || version_1_1 && ('\u{1}'..' ').contains(&c) => {
                Ok(CheckedReference::Char(c))
            }
            _ => start.fail(format!("`&{mark}{body};` is not a character that XML allows")),
        }
    }

    pub(super) fn comment(&mut self) -> Checked {
        self.expect("<!--")?;
        self.until("--")?;
        if self.eat(">") { Ok(()) } else { Err(Fault::new(self.offset - 2, "`--` inside a comment")) }
    }

    pub(super) fn instruction(&mut self) -> Checked {
        let start = *self;
        self.expect("<?")?;
        if self.name()?.eq_ignore_ascii_case("xml") {
            return start.fail("an XML declaration must be at the very start, in lower case");
        }
        if !self.eat("?>") {
            self.expect_space()?;
            self.until("?>")?;
        }
        Ok(())
    }

    pub(super) fn xml_declaration(&mut self) -> Checked<XmlDeclaration<'a>> {
        self.expect("<?xml")?;
        let is_version = |text: &str| {
            text.strip_prefix("1.")
                .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
        };
        let is_label = |text: &str| {
            text.starts_with(|c: char| c.is_ascii_alphabetic())
                && text.bytes().all(|b| b.is_ascii_alphanumeric() || b"._-".contains(&b))
        };
        let Some(version) = self.setting("version", is_version)? else {
            return self.fail("an XML declaration must start with its version");
        };
        let encoding = self.setting("encoding", is_label)?;
        let standalone = self.setting("standalone", |text| matches!(text, "yes" | "no"))? == Some("yes");
        self.space();
        self.expect("?>")?;
        Ok(XmlDeclaration { version, encoding, standalone })
    }

    fn setting(&mut self, name: &str, allowed: impl Fn(&str) -> bool) -> Checked<Option<&'a str>> {
        let mut ahead = *self;
        if !(ahead.space() && ahead.eat(name)) {
            return Ok(None);
        }
        let value = ahead.value_of(name)?;
        *self = ahead;
        if allowed(value.rest) { Ok(Some(value.rest)) } else { value.fail(format!("not a valid `{name}`")) }
    }
}
