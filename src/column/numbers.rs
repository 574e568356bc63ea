//! Ids, decimals and timestamps, as a form and an integer.
//!
//! A form is the text around a value's runs of digits. The runs are the digits of one integer
//! in mixed radix, so a clock's minutes count to 60 without the format knowing of clocks.

use super::digits;
use crate::code::integers;
use crate::code::page::{Directory, Page, Store};
use crate::error::{Result, ensure};
use crate::model::stream::Paging;
use crate::model::values::Buffer;
use crate::wire::{Put, Wire, unzigzag};

pub(crate) const MOST_FORMS: usize = 255;
pub(crate) const MOST_FIELDS: usize = 12;
/// In bytes, of a value and so of each piece of its form.
pub(crate) const LONGEST: usize = 96;

#[derive(Clone)]
pub(crate) struct DigitField {
    /// The text before it.
    pub prefix: Vec<u8>,
    /// It is padded with zeros to this many digits.
    pub width: usize,
    /// Its values are `least..least + radix`.
    pub least: u64,
    pub radix: u64,
}

impl DigitField {
    #[inline(always)]
    fn spell(&self, run: u64, out: &mut Buffer) {
        match self.prefix[..] {
            [] => {}
            [byte] => out.push_word(byte.into(), 1),
            _ => out.push(&self.prefix),
        }
        digits::write(run.wrapping_add(self.least), self.width, out);
    }
}

/// How an integer relates to the one before it with the same form.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NumberStep {
    Absolute,
    Signed,
    /// A difference that wraps, for integers that hardly ever fall.
    Rising,
}

impl NumberStep {
    pub const ALL: [NumberStep; 3] = [NumberStep::Absolute, NumberStep::Signed, NumberStep::Rising];
}

#[derive(Clone)]
pub(crate) struct NumberForm {
    pub fields: Vec<DigitField>,
    pub suffix: Vec<u8>,
    pub step: NumberStep,
}

impl NumberForm {
    pub fn write(&self, out: &mut impl Put) {
        out.put_len(self.fields.len());
        for field in &self.fields {
            out.put_bytes(&field.prefix);
            out.put_len(field.width);
            out.put(field.least);
            out.put(field.radix);
        }
        out.put_bytes(&self.suffix);
        out.put(self.step as u64);
    }

    fn read(wire: &mut Wire) -> Result<NumberForm> {
        let text = |wire: &mut Wire| {
            wire.bytes()
                .and_then(|text| ensure(text.len() <= LONGEST, "a form is too long").map(|()| text.to_vec()))
        };
        let fields = wire.list(|wire| {
            Ok(DigitField {
                prefix: text(wire)?,
                width: wire.up_to(20)?,
                least: wire.number()?,
                radix: wire.number()?,
            })
        })?;
        ensure(
            fields.len() <= MOST_FIELDS && fields.iter().all(|field| field.radix > 0),
            "a bad number form",
        )?;
        Ok(NumberForm { fields, suffix: text(wire)?, step: NumberStep::ALL[wire.up_to(2)?] })
    }

    #[inline]
    pub fn spell(&self, mut integer: u64, out: &mut Buffer) {
        if let [field] = &self.fields[..] {
            field.spell(integer, out);
        } else {
            let mut runs = [0; MOST_FIELDS];
            for (run, field) in runs.iter_mut().zip(&self.fields).skip(1).rev() {
                *run = integer % field.radix;
                integer /= field.radix;
            }
            runs[0] = integer;
            for (&run, field) in runs.iter().zip(&self.fields) {
                field.spell(run, out);
            }
        }
        if !self.suffix.is_empty() {
            out.push(&self.suffix);
        }
    }

    /// The only integer that this form could spell as `text`.
    pub fn integer_of(&self, mut text: &[u8]) -> Option<u64> {
        let mut integer = 0u64;
        for field in &self.fields {
            text = text.strip_prefix(&field.prefix[..])?;
            let digits = text.split_off(..text.iter().take_while(|byte| byte.is_ascii_digit()).count())?;
            let run = std::str::from_utf8(digits).ok()?.parse::<u64>().ok()?.checked_sub(field.least)?;
            integer = integer.checked_mul(field.radix)?.checked_add(run)?;
        }
        (text == self.suffix).then_some(integer)
    }
}

pub(crate) struct NumberPage {
    /// Values without a form before this page. They are in another column.
    pub others: u32,
    pub least: u64,
    pub greatest: u64,
    pub page: Page,
}

pub(crate) struct Numbers {
    pub forms: Vec<NumberForm>,
    pub paging: Paging,
    pub pages: Vec<NumberPage>,
}

/// For each value: its form's number and its integer or, with the number after the last
/// form's, its place among the others.
pub(crate) type Decoded = Vec<(u8, u64)>;

impl Numbers {
    pub fn read(directory: &mut Directory) -> Result<Numbers> {
        let forms = directory.list(|directory| NumberForm::read(directory))?;
        ensure(forms.len() <= MOST_FORMS, "too many number forms")?;
        let mut paging = Paging::default();
        let mut others = 0;
        let pages = directory.list(|directory| {
            paging.read_page(directory)?;
            others = directory.more(others)?;
            let least = directory.number()?;
            Ok(NumberPage {
                others,
                least,
                greatest: least.saturating_add(directory.number()?),
                page: directory.page()?,
            })
        })?;
        Ok(Numbers { forms, paging, pages })
    }

    pub fn page(&self, number: usize, store: &Store) -> Result<Decoded> {
        let page = &self.pages[number];
        let count = self.paging.range(number).len();
        let bytes = store.read(&page.page)?;
        let mut wire = Wire(&bytes);
        let forms = match wire.bytes()? {
            [] => vec![0; count],
            packed => crate::code::pack::unpack(packed, count, &[])?,
        };
        ensure(forms.len() == count, "a page has the wrong number of values")?;
        let formed = forms.iter().filter(|&&form| usize::from(form) < self.forms.len()).count();
        let mut coded = integers::read(&mut wire, formed)?.into_iter();
        let mut latest = [0u64; 256];
        let mut other = u64::from(page.others);
        let decode = |number: u8| {
            let Some(form) = self.forms.get(usize::from(number)) else {
                other += 1;
                return (number, other - 1);
            };
            let coded = coded.next().unwrap_or(0);
            let latest = &mut latest[usize::from(number)];
            *latest = match form.step {
                NumberStep::Absolute => coded,
                NumberStep::Signed => latest.wrapping_add_signed(unzigzag(coded)),
                NumberStep::Rising => latest.wrapping_add(coded),
            };
            (number, *latest)
        };
        Ok(forms.into_iter().map(decode).collect())
    }
}
