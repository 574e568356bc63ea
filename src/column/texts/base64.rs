//! Values in base64, kept as the bytes that they stand for, or as the numbers in those bytes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::LONGEST_LAG;
use crate::code::{integers, pack};
use crate::error::{Result, damaged, ensure};
use crate::model::values::Values;
use crate::wire::{Put, Wire, unzigzag};

/// The text of a value that is not its digits.
#[derive(Default)]
pub(crate) struct Wrapping<'a> {
    pub prefix: &'a [u8],
    pub suffix: &'a [u8],
    /// The digits in a line, or 0 if there is one line.
    pub line: usize,
    /// What stands between two lines.
    pub line_break: &'a [u8],
}

impl<'a> Wrapping<'a> {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_bytes(self.prefix);
        out.put_bytes(self.suffix);
        out.put_len(self.line);
        out.put_bytes(self.line_break);
    }

    fn read(wire: &mut Wire<'a>) -> Result<Wrapping<'a>> {
        Ok(Wrapping {
            prefix: wire.bytes()?,
            suffix: wire.bytes()?,
            line: wire.u32()? as usize,
            line_break: wire.bytes()?,
        })
    }
}

/// How bytes are read as an array of numbers. Floats are taken by their bits, which keeps
/// neighbours close.
#[derive(Clone, Copy)]
pub(crate) struct Elements {
    /// In bytes, from 1 to 8.
    pub width: usize,
    pub big_endian: bool,
    /// So many low bits are zero in every element, and are left out.
    pub shift: u32,
    /// An element is stored less the one so many before it or, if this is 0, less `base`.
    pub lag: usize,
    pub base: u64,
}

impl Elements {
    /// `None` stands for plain bytes.
    pub fn write(elements: Option<Elements>, out: &mut Vec<u8>) {
        let Some(Elements { width, big_endian, shift, lag, base }) = elements else {
            return out.put(0);
        };
        for field in [width as u64, big_endian.into(), shift.into(), lag as u64, base] {
            out.put(field);
        }
    }

    fn read(wire: &mut Wire) -> Result<Option<Elements>> {
        let width = wire.up_to(8)?;
        if width == 0 {
            return Ok(None);
        }
        Ok(Some(Elements {
            width,
            big_endian: wire.up_to(1)? == 1,
            shift: wire.up_to(63)? as u32,
            lag: wire.up_to(LONGEST_LAG)?,
            base: wire.number()?,
        }))
    }

    /// Appends the bytes of the elements that `stored` stands for, which is changed on the way.
    fn spell(self, stored: &mut [u64], out: &mut Vec<u8>) {
        for index in 0..stored.len() {
            stored[index] = match self.lag {
                0 => self.base.wrapping_add(stored[index]),
                lag if index < lag => self.base.wrapping_add_signed(unzigzag(stored[index])),
                lag => stored[index - lag].wrapping_add_signed(unzigzag(stored[index])),
            };
            let element = stored[index] << self.shift;
            let bytes = if self.big_endian {
                (element << (64 - 8 * self.width)).to_be_bytes()
            } else {
                element.to_le_bytes()
            };
            // A copy of a fixed size needs no call.
            out.extend_from_slice(&bytes);
            out.truncate(out.len() - 8 + self.width);
        }
    }
}

pub(crate) fn read(page: &[u8], count: usize, limit: usize) -> Result<Values> {
    let mut wire = Wire(page);
    let heads = pack::unpack(wire.bytes()?, limit, &[])?;
    let plain = pack::unpack(wire.bytes()?, limit, &[])?;
    let total = wire.up_to(limit)?;
    let mut numbers = integers::read(&mut wire, total)?;
    let mut numbers = &mut numbers[..];
    let mut heads = Wire(&heads);
    let mut plain = Wire(&plain);
    let mut values = Values::new(limit);
    let mut bytes = Vec::new();
    let mut digits = String::new();
    for _ in 0..count {
        let wrapping = Wrapping::read(&mut heads)?;
        let length = heads.up_to(limit)?;
        bytes.clear();
        if let Some(elements) = Elements::read(&mut heads)? {
            let own = numbers.split_off_mut(..length / elements.width);
            elements.spell(own.ok_or_else(|| damaged("a page of base64 has too few numbers"))?, &mut bytes);
        }
        bytes.extend_from_slice(plain.take(length - bytes.len())?);
        digits.clear();
        STANDARD.encode_string(&bytes, &mut digits);
        values.text.push(wrapping.prefix);
        let line = if wrapping.line == 0 { usize::MAX } else { wrapping.line };
        for (number, line) in digits.as_bytes().chunks(line).enumerate() {
            if number > 0 {
                values.text.push(wrapping.line_break);
            }
            values.text.push(line);
        }
        values.push(wrapping.suffix);
        values.text.check()?;
    }
    let used_up = heads.0.is_empty() && plain.0.is_empty() && numbers.is_empty();
    ensure(used_up, "a page of base64 holds more than its values")?;
    Ok(values)
}
