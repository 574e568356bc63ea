//! XPath's scalar values, with its conversions and comparisons.

use std::borrow::Cow;

use super::Comparison;

const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone)]
pub(in crate::query) enum Value {
    Boolean(bool),
    Number(f64),
    Text(String),
}

impl Value {
    pub fn boolean(&self) -> bool {
        match self {
            Value::Boolean(boolean) => *boolean,
            Value::Number(number) => *number != 0.0 && !number.is_nan(),
            Value::Text(text) => !text.is_empty(),
        }
    }

    fn number(&self) -> f64 {
        match self {
            Value::Boolean(boolean) => u8::from(*boolean).into(),
            Value::Number(number) => *number,
            Value::Text(text) => number(text),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Value::Boolean(boolean) => boolean.to_string().into(),
            Value::Number(number) => (number + 0.0).to_string().into(),
            Value::Text(text) => text.into(),
        }
    }
}

/// XPath 1.0 knows no plus sign and no exponent.
fn number(text: &str) -> f64 {
    let text = text.trim_matches(SPACE);
    let plain =
        text.strip_prefix('-').unwrap_or(text).bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    if plain { text.parse().unwrap_or(f64::NAN) } else { f64::NAN }
}

pub(in crate::query) fn normalize_space(text: &str) -> String {
    text.split(SPACE).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

impl Comparison {
    /// The same comparison with its sides swapped.
    pub fn flipped(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            symmetric => symmetric,
        }
    }

    fn of_numbers(self, left: f64, right: f64) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::Unequal => left != right,
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
            Comparison::Greater => left > right,
            Comparison::GreaterOrEqual => left >= right,
        }
    }

    fn is_equality(self) -> bool {
        matches!(self, Comparison::Equal | Comparison::Unequal)
    }

    /// Those of a set's texts that can decide a comparison with it. For an equality they are sorted.
    pub fn deciding(self, mut texts: Vec<String>) -> Vec<Value> {
        if self.is_equality() {
            texts.sort_unstable();
            texts.dedup();
            return texts.into_iter().map(Value::Text).collect();
        }
        let extreme =
            if matches!(self, Comparison::Less | Comparison::LessOrEqual) { f64::max } else { f64::min };
        texts.iter().map(|text| number(text)).reduce(extreme).map(Value::Number).into_iter().collect()
    }

    /// Whether it holds for any of `right`: one value, or what [`Comparison::deciding`] gave.
    pub fn of_any(self, left: &str, right: &[Value]) -> bool {
        match right {
            [_, _, ..] if self == Comparison::Equal => {
                right.binary_search_by(|right| (*right.text()).cmp(left)).is_ok()
            }
            _ => right.iter().any(|right| self.of_text(left, right)),
        }
    }

    pub fn of_text(self, left: &str, right: &Value) -> bool {
        match right {
            Value::Text(right) if self.is_equality() => (left == right) == (self == Comparison::Equal),
            Value::Boolean(right) if self.is_equality() => {
                (left.is_empty() != *right) == (self == Comparison::Equal)
            }
            _ => self.of_numbers(number(left), right.number()),
        }
    }

    pub fn of(self, left: &Value, right: &Value) -> bool {
        match (left, right) {
            (Value::Text(left), _) => self.of_text(left, right),
            (Value::Boolean(_), _) | (_, Value::Boolean(_)) if self.is_equality() => {
                (left.boolean() == right.boolean()) == (self == Comparison::Equal)
            }
            _ => self.of_numbers(left.number(), right.number()),
        }
    }
}
