//! XPath's values other than sets of nodes, with its conversions and comparisons.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

/// What XPath counts as white space.
pub(super) const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

/// The answer to a query that is not a set of nodes, such as `count(//plant)`.
///
/// It displays as XPath's `string()` of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Boolean(bool),
    /// A number, which may be infinite or NaN.
    Number(f64),
    /// A string.
    Text(String),
}

impl Value {
    /// XPath's `boolean()`: false for zero, NaN and the empty string.
    pub fn boolean(&self) -> bool {
        match self {
            Value::Boolean(boolean) => *boolean,
            Value::Number(number) => *number != 0.0 && !number.is_nan(),
            Value::Text(text) => !text.is_empty(),
        }
    }

    /// XPath's `number()`.
    pub fn number(&self) -> f64 {
        match self {
            Value::Boolean(boolean) => u8::from(*boolean).into(),
            Value::Number(number) => *number,
            Value::Text(text) => parse_number(text),
        }
    }

    pub(super) fn text(&self) -> Cow<'_, str> {
        match self {
            Value::Text(text) => text.into(),
            other => other.to_string().into(),
        }
    }

    pub(super) fn into_text(self) -> String {
        match self {
            Value::Text(text) => text,
            other => other.to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Boolean(boolean) => write!(out, "{boolean}"),
            Value::Number(f64::INFINITY) => out.write_str("Infinity"),
            Value::Number(f64::NEG_INFINITY) => out.write_str("-Infinity"),
            // Adding zero drops the sign of a negative zero. Rust, like XPath, writes no exponent.
            Value::Number(number) => write!(out, "{}", number + 0.0),
            Value::Text(text) => out.write_str(text),
        }
    }
}

/// The number that a text spells, or NaN. Beyond XPath 1.0, it may have a `+` and an exponent.
pub(crate) fn parse_number(text: &str) -> f64 {
    let text = text.trim_matches(SPACE);
    // This keeps out `inf` and `nan`, which Rust would take.
    if text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'+' | b'-' | b'e' | b'E')) {
        text.parse().unwrap_or(f64::NAN)
    } else {
        f64::NAN
    }
}

/// The stretches of a text between its white space.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(SPACE).filter(|token| !token.is_empty())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Comparison::Equal => "=",
            Comparison::Unequal => "!=",
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Greater => ">",
            Comparison::GreaterOrEqual => ">=",
        }
    }

    /// The same comparison with its sides swapped.
    pub fn flipped(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            Comparison::Equal | Comparison::Unequal => self,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Comparison::Equal | Comparison::Unequal)
    }

    /// Whether it holds between two sides that are in this order. NaN is in none.
    fn accepts(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == Comparison::Unequal };
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::GreaterOrEqual => order.is_ge(),
        }
    }

    pub fn of_numbers(self, left: f64, right: f64) -> bool {
        self.accepts(left.partial_cmp(&right))
    }

    /// The order of UTF-8's bytes is that of the code points.
    pub fn of_code_points(self, left: &str, right: &str) -> bool {
        self.accepts(Some(left.cmp(right)))
    }

    /// Compares a string, such as a node's text, with a value.
    pub fn of_text(self, left: &str, right: &Value) -> bool {
        match right {
            Value::Text(right) if self.is_equality() => self.of_code_points(left, right),
            Value::Boolean(right) if self.is_equality() => self.accepts(Some((!left.is_empty()).cmp(right))),
            _ => self.of_numbers(parse_number(left), right.number()),
        }
    }

    pub fn of(self, left: &Value, right: &Value) -> bool {
        match (left, right) {
            (Value::Text(left), _) => self.of_text(left, right),
            (Value::Boolean(_), _) | (_, Value::Boolean(_)) if self.is_equality() => {
                self.accepts(Some(left.boolean().cmp(&right.boolean())))
            }
            _ => self.of_numbers(left.number(), right.number()),
        }
    }
}
