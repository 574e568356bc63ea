//! Checks text against JSON's own grammar, a character at a time. Values may follow one another.

use super::Type;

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
enum State {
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
    state: State,
    open: Vec<Type>,
    in_key: bool,
}

impl Checker {
    /// Takes the next character, or says what is wrong with it.
    #[inline]
    pub fn take(&mut self, character: char) -> Result<(), String> {
        let inside = self.open.last().copied();
        self.state = match (self.state, character) {
            (State::String, '"') if self.in_key => State::Colon,
            (State::String, '"') => self.after_value(),
            (State::String, '\\') => State::Escape,
            (State::String, ' '..) => State::String,
            (State::Escape, 'u') => State::Hex(4),
            (State::Escape, '"' | '\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't') => State::String,
            (State::Hex(1), _) if character.is_ascii_hexdigit() => State::String,
            (State::Hex(left), _) if character.is_ascii_hexdigit() => State::Hex(left - 1),
            (State::Word(rest), _) if rest.starts_with(character) => State::Word(&rest[1..]),
            (State::Number(digits), '0'..='9' | '.' | 'e' | 'E' | '+' | '-') => {
                State::Number(digits.after(character).ok_or_else(|| self.unexpected(character))?)
            }
            (
                State::Number(Digits::Zero | Digits::Whole | Digits::Fraction | Digits::Exponent)
                | State::Word(""),
                _,
            ) if !character.is_alphanumeric() => {
                self.state = self.after_value();
                return self.take(character);
            }
            (State::String | State::Escape | State::Hex(_) | State::Number(_) | State::Word(_), _) => {
                return Err(self.unexpected(character));
            }
            (state, ' ' | '\t' | '\n' | '\r') | (state @ State::Top, '\u{1e}') => state,
            (State::FirstKey | State::Key, '"') => {
                self.in_key = true;
                State::String
            }
            (State::Colon, ':') => State::Value,
            (State::Comma, ',') if inside == Some(Type::Object) => State::Key,
            (State::Comma, ',') => State::Value,
            (State::Comma | State::FirstKey, '}') if inside == Some(Type::Object) => self.close(),
            (State::Comma | State::FirstItem, ']') if inside == Some(Type::Array) => self.close(),
            (State::Top | State::Value | State::FirstItem, _) => {
                self.start_value(character).ok_or_else(|| self.unexpected(character))?
            }
            _ => return Err(self.unexpected(character)),
        };
        Ok(())
    }

    /// Takes the end of the text.
    pub fn finish(mut self) -> Result<(), String> {
        match self.take(' ') {
            Ok(()) if self.state == State::Top => Ok(()),
            _ => Err(format!("expected {}, found the end of the file", self.expected())),
        }
    }

    fn start_value(&mut self, first: char) -> Option<State> {
        self.in_key = false;
        Some(match first {
            '{' => {
                self.open.push(Type::Object);
                State::FirstKey
            }
            '[' => {
                self.open.push(Type::Array);
                State::FirstItem
            }
            '"' => State::String,
            't' => State::Word("rue"),
            'f' => State::Word("alse"),
            'n' => State::Word("ull"),
            '-' => State::Number(Digits::Minus),
            _ => State::Number(Digits::Minus.after(first)?),
        })
    }

    fn close(&mut self) -> State {
        self.open.pop();
        self.after_value()
    }

    fn after_value(&self) -> State {
        if self.open.is_empty() { State::Top } else { State::Comma }
    }

    fn unexpected(&self, found: char) -> String {
        format!("expected {}, found {found:?}", self.expected())
    }

    fn expected(&self) -> &'static str {
        match self.state {
            State::Top | State::Value | State::FirstItem => "a JSON value",
            State::FirstKey | State::Key => "a key in quotes",
            State::Colon => "':'",
            State::Comma if self.open.last() == Some(&Type::Object) => "',' or '}'",
            State::Comma => "',' or ']'",
            State::String => "the rest of a string",
            State::Escape | State::Hex(_) => "the rest of an escape",
            State::Number(_) => "a number as JSON writes it",
            State::Word(_) => "true, false or null",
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
