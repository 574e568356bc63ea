//! Splits an XPath into tokens, and points at a place in it.

use crate::error::Error;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum XPathToken<'a> {
    /// With its prefix, if any; `prefix:*` too.
    Name(&'a str),
    Variable(&'a str),
    Text(&'a str),
    Number(f64),
    Symbol(&'static str),
    End,
}

/// Longer ones first. Those from other languages are here so that the parser can say what to write.
const SYMBOLS: [&str; 27] = [
    "//", "::", "..", "!=", "<=", ">=", "==", "<>", "&&", "||", "/", ".", "*", "@", "|", "[", "]", "(", ")",
    ",", "=", "<", ">", "+", "-", "!", "%",
];

/// An error that shows the query with a caret under byte `at`.
pub(super) fn error_at(source: &str, at: usize, cause: &str) -> Error {
    Error::Query(with_caret(source, at, cause))
}

pub(super) fn with_caret(source: &str, at: usize, cause: &str) -> String {
    const AROUND: usize = 60;
    let shown = |character: char| if character.is_control() { ' ' } else { character };
    let skipped = source[..at].chars().count().saturating_sub(AROUND);
    let before: String = source[..at].chars().skip(skipped).map(shown).collect();
    let after: String = source[at..].chars().take(AROUND).map(shown).collect();
    format!("{cause}\n  {before}{after}\n  {}^", " ".repeat(before.chars().count()))
}

fn name_length(text: &str) -> usize {
    let part =
        |text: &str| match text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || !c.is_ascii()) {
            true => text
                .find(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && !"_-.".contains(c))
                .unwrap_or(text.len()),
            false => 0,
        };
    let mut length = part(text);
    while let Some(rest) = text[length..].strip_prefix(':').filter(|_| length > 0) {
        match part(rest) {
            0 => return if rest.starts_with('*') { length + 2 } else { length },
            more => length += 1 + more,
        }
    }
    length
}

/// Digits and points, and then an exponent if a whole one follows.
fn number_length(text: &str) -> usize {
    let mantissa = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    if after.len() < digits.len() { text.len() - after.len() } else { mantissa }
}

/// Each token with its offset. The last is [`XPathToken::End`].
pub(super) fn lex(source: &str) -> Result<Vec<(XPathToken<'_>, usize)>, Error> {
    let mut tokens = Vec::new();
    let mut rest = source;
    loop {
        rest = rest.trim_start();
        let at = source.len() - rest.len();
        let (token, length) = match *rest.as_bytes() {
            [] => (XPathToken::End, 0),
            [quote @ (b'"' | b'\''), ..] => {
                let length = rest[1..]
                    .find(char::from(quote))
                    .ok_or_else(|| error_at(source, at, "this string has no closing quote"))?;
                (XPathToken::Text(&rest[1..][..length]), length + 2)
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let length = number_length(rest);
                (
                    XPathToken::Number(
                        rest[..length].parse().map_err(|_| error_at(source, at, "this is not a number"))?,
                    ),
                    length,
                )
            }
            _ if rest.starts_with(['‘', '’', '“', '”']) => {
                return Err(error_at(source, at, "this is a typographic quote; write ' or \""));
            }
            [b'*', b':', ..] => {
                return Err(error_at(
                    source,
                    at,
                    "leave out `*:`; a name without a prefix matches in any namespace",
                ));
            }
            [b'$', ..] => {
                (XPathToken::Variable(&rest[1..][..name_length(&rest[1..])]), 1 + name_length(&rest[1..]))
            }
            _ => match (name_length(rest), SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol))) {
                (0, Some(symbol)) => (XPathToken::Symbol(symbol), symbol.len()),
                (0, None) => return Err(error_at(source, at, "this character has no meaning in XPath")),
                (length, _) => (XPathToken::Name(&rest[..length]), length),
            },
        };
        tokens.push((token, at));
        rest = &rest[length..];
        if token == XPathToken::End {
            return Ok(tokens);
        }
    }
}
