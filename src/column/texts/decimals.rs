//! Text that is mostly decimal numbers, such as coordinates and paths: a skeleton and integers.

use super::LONGEST_LAG;
use crate::code::{integers, pack};
use crate::error::{Result, damaged, ensure};
use crate::model::values::{Buffer, Values};
use crate::wire::{Wire, unzigzag};

/// Stands for a number in the skeleton, which has no other digit.
pub(crate) const HOLE: u8 = b'0';
pub(crate) const MOST_DECIMALS: u8 = 31;
/// In a number's form, beside its decimals: a fraction has no zero before its point.
pub(crate) const BARE: u8 = 32;

#[derive(Clone, Copy, Default)]
pub(crate) struct Decimal {
    /// Its digits without the point.
    pub integer: i64,
    pub form: u8,
}

impl Decimal {
    fn decimals(self) -> u32 {
        (self.form & MOST_DECIMALS).into()
    }

    /// What the integer of a number in another `form` would be if it were equal to this one.
    pub fn in_form(self, form: u8) -> i64 {
        let decimals = u32::from(form & MOST_DECIMALS);
        if decimals >= self.decimals() {
            self.integer.wrapping_mul(10i64.wrapping_pow(decimals - self.decimals()))
        } else {
            10i64.checked_pow(self.decimals() - decimals).map_or(0, |divisor| self.integer / divisor)
        }
    }

    fn spell(self, out: &mut Buffer) {
        let mut text = [0; 40];
        let mut start = text.len();
        let mut prepend = |byte: u8| {
            start -= 1;
            text[start] = byte;
        };
        let mut rest = self.integer.unsigned_abs();
        for _ in 0..self.decimals() {
            prepend(b'0' + (rest % 10) as u8);
            rest /= 10;
        }
        if self.decimals() > 0 {
            prepend(b'.');
        }
        if rest == 0 && self.form & BARE == 0 {
            prepend(b'0');
        }
        while rest > 0 {
            prepend(b'0' + (rest % 10) as u8);
            rest /= 10;
        }
        if self.integer < 0 {
            prepend(b'-');
        }
        out.push(&text[start..]);
    }
}

/// What is expected of the number with this index and `form`, from those before it.
pub(crate) fn prediction(numbers: &[Decimal], index: usize, form: u8, lag: usize) -> i64 {
    if lag == 0 || index < lag { 0 } else { numbers[index - lag].in_form(form) }
}

pub(crate) fn read(page: &[u8], count: usize, limit: usize) -> Result<Values> {
    let mut wire = Wire(page);
    let lag = wire.up_to(LONGEST_LAG)?;
    let skeleton = pack::unpack(wire.bytes()?, limit, &[])?;
    let forms = pack::unpack(wire.bytes()?, limit, &[])?;
    let mut numbers = Vec::with_capacity(forms.len());
    for (&form, stored) in forms.iter().zip(integers::read(&mut wire, forms.len())?) {
        let integer = prediction(&numbers, numbers.len(), form, lag).wrapping_add(unzigzag(stored));
        numbers.push(Decimal { integer, form });
    }
    let mut numbers = numbers.into_iter();
    let mut values = Values::new(limit);
    let mut start = 0;
    for at in memchr::memchr2_iter(0, HOLE, &skeleton) {
        values.text.copy(&skeleton, start, at - start);
        start = at + 1;
        if skeleton[at] == HOLE {
            let number = numbers.next().ok_or_else(|| damaged("a page of decimals has too few of them"))?;
            number.spell(&mut values.text);
        } else {
            values.end_value();
        }
    }
    values.text.check()?;
    let used_up = values.len() == count && start == skeleton.len() && numbers.len() == 0;
    ensure(used_up, "a page of decimals has the wrong number of values")?;
    Ok(values)
}
