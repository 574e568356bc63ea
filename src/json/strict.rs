//! Checks text against JSON's own grammar, a character at a time. Values may follow one another.

use super::JsonType;

/// How far a number has come.
#[derive(Clone, Copy, PartialEq)]
enum Digits {
    Minus,
    Zero,
    Whole,
    Point,
    Fraction,
    E,
    Sign,
    Exponent,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum StrictState {
    /// Outside every value.
    #[default]
    Top,
    Value,
    FirstItem,
    FirstKey,
    Key,
    Colon,
    /// After a value in an array or an object.
    Comma,
    String,
    Escape,
    /// So many digits of `\u` remain.
    Hex(u8),
    Number(Digits),
    /// This much of `true`, `false` or `null` remains.
    Word(&'static str),
}

#[derive(Default)]
pub(crate) struct Checker {
    state: StrictState,
    open: Vec<JsonType>,
    in_key: bool,
}

impl Checker {
    /// Takes the next character, or says what is wrong with it.
    #[inline]
    pub fn take(&mut self, character: char) -> Result<(), String> {
        let inside = self.open.last().copied();
        self.state = match (self.state, character) {
            (StrictState::String, '"') if self.in_key => StrictState::Colon,
            (StrictState::String, '"') => self.after_value(),
            (StrictState::String, '\\') => StrictState::Escape,
            (StrictState::String, ' '..) => StrictState::String,
            (StrictState::Escape, 'u') => StrictState::Hex(4),
            (StrictState::Escape, '"' | '\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't') => StrictState::String,
            (StrictState::Hex(1), _) if character.is_ascii_hexdigit() => StrictState::String,
            (StrictState::Hex(left), _) if character.is_ascii_hexdigit() => StrictState::Hex(left - 1),
            (StrictState::Word(rest), _) if rest.starts_with(character) => StrictState::Word(&rest[1..]),
            (StrictState::Number(digits), '0'..='9' | '.' | 'e' | 'E' | '+' | '-') => {
                StrictState::Number(digits.after(character).ok_or_else(|| self.unexpected(character))?)
            }
            (
                StrictState::Number(Digits::Zero | Digits::Whole | Digits::Fraction | Digits::Exponent)
                | StrictState::Word(""),
                _,
            ) if !character.is_alphanumeric() => {
                self.state = self.after_value();
                return self.take(character);
            }
            (
                StrictState::String
                | StrictState::Escape
                | StrictState::Hex(_)
                | StrictState::Number(_)
                | StrictState::Word(_),
                _,
            ) => {
                return Err(self.unexpected(character));
            }
            (state, ' ' | '\t' | '\n' | '\r') | (state @ StrictState::Top, '\u{1e}') => state,
            (StrictState::FirstKey | StrictState::Key, '"') => {
                self.in_key = true;
                StrictState::String
            }
            (StrictState::Colon, ':') => StrictState::Value,
            (StrictState::Comma, ',') if inside == Some(JsonType::Object) => StrictState::Key,
            (StrictState::Comma, ',') => StrictState::Value,
            (StrictState::Comma | StrictState::FirstKey, '}') if inside == Some(JsonType::Object) => {
                self.close()
            }
            (StrictState::Comma | StrictState::FirstItem, ']') if inside == Some(JsonType::Array) => {
                self.close()
            }
            (StrictState::Top | StrictState::Value | StrictState::FirstItem, _) => {
                self.start_value(character).ok_or_else(|| self.unexpected(character))?
            }
            _ => return Err(self.unexpected(character)),
        };
        Ok(())
    }

    /// Takes the end of the text.
    pub fn finish(mut self) -> Result<(), String> {
        match self.take(' ') {
            Ok(()) if self.state == StrictState::Top => Ok(()),
            _ => Err(format!("expected {}, found the end of the file", self.expected())),
        }
    }

    fn start_value(&mut self, first: char) -> Option<StrictState> {
        self.in_key = false;
        Some(match first {
            '{' => {
                self.open.push(JsonType::Object);
                StrictState::FirstKey
            }
            '[' => {
                self.open.push(JsonType::Array);
                StrictState::FirstItem
            }
            '"' => StrictState::String,
            't' => StrictState::Word("rue"),
            'f' => StrictState::Word("alse"),
            'n' => StrictState::Word("ull"),
            '-' => StrictState::Number(Digits::Minus),
            _ => StrictState::Number(Digits::Minus.after(first)?),
        })
    }

    fn close(&mut self) -> StrictState {
        self.open.pop();
        self.after_value()
    }

    fn after_value(&self) -> StrictState {
        if self.open.is_empty() { StrictState::Top } else { StrictState::Comma }
    }

    fn unexpected(&self, found: char) -> String {
        format!("expected {}, found {found:?}", self.expected())
    }

    fn expected(&self) -> &'static str {
        match self.state {
            StrictState::Top | StrictState::Value | StrictState::FirstItem => "a JSON value",
            StrictState::FirstKey | StrictState::Key => "a key in quotes",
            StrictState::Colon => "':'",
            StrictState::Comma if self.open.last() == Some(&JsonType::Object) => "',' or '}'",
            StrictState::Comma => "',' or ']'",
            StrictState::String => "the rest of a string",
            StrictState::Escape | StrictState::Hex(_) => "the rest of an escape",
            StrictState::Number(_) => "a number as JSON writes it",
            StrictState::Word(_) => "true, false or null",
        }
    }
}

impl Digits {
    fn after(self, character: char) -> Option<Digits> {
        Some(match (self, character) {
            (Digits::Minus, '0') => Digits::Zero,
            (Digits::Minus | Digits::Whole, '0'..='9') => Digits::Whole,
            (Digits::Zero | Digits::Whole, '.') => Digits::Point,
            (Digits::Point | Digits::Fraction, '0'..='9') => Digits::Fraction,
            (Digits::Zero | Digits::Whole | Digits::Fraction, 'e' | 'E') => Digits::E,
            (Digits::E, '+' | '-') => Digits::Sign,
            (Digits::E | Digits::Sign | Digits::Exponent, '0'..='9') => Digits::Exponent,
            _ => return None,
        })
    }
}
