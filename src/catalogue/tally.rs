//! What a census notes of one family's values.

use super::keys::{self, Key};
use super::summary::{Row, TEXT_BOUND};
use super::words::KeySet;

/// A family, by the numbers of its spellings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Kin {
    pub name: u32,
    pub attribute: bool,
    pub parent: u32,
}

/// A row in the making.
pub(super) struct RowDraft {
    pub kin: Kin,
    pub row: Row,
    pub values: KeySet,
    /// Its values are numbers that never fall, so their range says more than their keys would.
    pub rising: bool,
    /// Its values are empty or start with a digit; and some of them is no number.
    dated: bool,
    wordy: bool,
}

impl RowDraft {
    pub fn new(kin: Kin, most_keys: usize) -> RowDraft {
        RowDraft {
            kin,
            row: Row::default(),
            values: KeySet::new(most_keys),
            rising: true,
            dated: true,
            wordy: false,
        }
    }

    #[inline]
    pub fn add_value(&mut self, text: &str, folded: &mut String) {
        let number = keys::number(text);
        if let Some(number) = number {
            let (least, greatest) = self.row.numbers.get_or_insert((number, number));
            self.rising &= number >= *greatest;
            *least = least.min(number);
            *greatest = greatest.max(number);
        } else if !text.is_empty() {
            self.rising = false;
            self.wordy = true;
        }
        if self.values.complete().is_some() {
            let key = match number {
                Some(number) => Some(Key::of_number(number)),
                None => Key::of_identifier(text, folded),
            };
            if let Some(key) = key {
                self.values.insert(key);
            }
        }
        if self.dated {
            self.add_beginning(&text.as_bytes()[..text.len().min(TEXT_BOUND)]);
        }
    }

    fn add_beginning(&mut self, beginning: &[u8]) {
        self.dated = beginning.first().is_none_or(u8::is_ascii_digit);
        let (least, greatest) =
            self.row.texts.get_or_insert_with(|| (beginning.to_vec(), beginning.to_vec()));
        if beginning < &least[..] {
            beginning.clone_into(least);
        } else if beginning > &greatest[..] {
            beginning.clone_into(greatest);
        }
    }

    /// The row, without what would mislead or is not worth its bytes.
    pub fn finished_row(&self) -> Row {
        let known = !self.row.compound && !self.row.crosses;
        Row {
            numbers: self.row.numbers.filter(|_| known),
            texts: self.row.texts.clone().filter(|_| known && self.dated && self.wordy),
            ..self.row
        }
    }
}
