//! The format's primitives: LEB128 numbers, counted byte strings and checksums.

use crate::error::{Result, damaged, ensure, too_large};

/// Appends primitives to a buffer.
pub(crate) trait Put {
    fn put(&mut self, number: u64);
    fn put_bytes(&mut self, bytes: &[u8]);

    fn put_len(&mut self, length: usize) {
        self.put(length as u64);
    }

    fn put_u32(&mut self, number: u32) {
        self.put(number.into());
    }
}

impl Put for Vec<u8> {
    fn put(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.push(number as u8);
    }

    fn put_bytes(&mut self, bytes: &[u8]) {
        self.put_len(bytes.len());
        self.extend_from_slice(bytes);
    }
}

/// Reads primitives from bytes that are not trusted.
pub(crate) struct Wire<'a>(pub &'a [u8]);

impl<'a> Wire<'a> {
    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).ok_or_else(|| damaged("a field runs past its end"))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    #[inline]
    pub fn number(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(damaged("a number is too long"))
    }

    /// A number that is at most `most`.
    #[inline]
    pub fn up_to(&mut self, most: usize) -> Result<usize> {
        let number = self.number()?;
        if number > most as u64 {
            return Err(too_large("a number", number, most));
        }
        Ok(number as usize)
    }

    #[inline]
    pub fn u32(&mut self) -> Result<u32> {
        Ok(self.up_to(u32::MAX as usize)? as u32)
    }

    /// An index into a table of `length` entries.
    #[inline]
    pub fn index(&mut self, length: usize) -> Result<u32> {
        let index = self.u32()?;
        ensure((index as usize) < length, "an index is out of range")?;
        Ok(index)
    }

    /// The length of a list whose items take at least a byte each.
    pub fn count(&mut self) -> Result<usize> {
        self.up_to(self.0.len())
    }

    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.count()?;
        self.take(length)
    }

    /// A counted list.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }
}

pub(crate) fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

pub(crate) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

pub(crate) fn hash(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}

pub(crate) fn checksum(bytes: &[u8]) -> [u8; 4] {
    (hash(bytes) as u32).to_le_bytes()
}

/// Compares a checksum or hash. Fuzz builds accept any, or every mutation would die here.
pub(crate) fn agrees<T: PartialEq>(stored: T, computed: T) -> bool {
    cfg!(fuzzing) || stored == computed
}

/// Appends the checksum of `bytes` to them.
pub(crate) fn seal(bytes: &mut Vec<u8>) {
    bytes.extend(checksum(bytes));
}

/// The inverse of [`seal`], or `None` if the checksum is wrong.
pub(crate) fn unseal(bytes: &[u8]) -> Option<&[u8]> {
    let (content, stored) = bytes.split_last_chunk()?;
    agrees(*stored, checksum(content)).then_some(content)
}
