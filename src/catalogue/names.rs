//! A run's rows, laid out by name, so that a query reads only the names that it asks about.

use std::collections::BTreeMap;

use super::summary::{Family, NameSpelling, NameSyntax, Row, TEXT_BOUND, local_name};
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire, hash, unzigzag, zigzag};

/// Names share pieces of about this size, before packing.
const PIECE: usize = 4096;
const MOST_PIECES: usize = 256;
/// Whole numbers up to this are stored as differences, which cannot then overflow.
const LARGEST_WHOLE: f64 = (1u64 << 53) as f64;

const CROSSES: u8 = 1;
const COMPOUND: u8 = 2;
const SPLIT: u8 = 4;
const KEYED: u8 = 8;
const WHOLE_NUMBERS: u8 = 16;
const OTHER_NUMBERS: u8 = 32;
const TEXTS: u8 = 64;

/// The piece of a name, or of a name test, among `pieces`.
pub(super) fn piece_of(name: &[u8], pieces: usize) -> usize {
    (hash(local_name(name).as_bytes()) % pieces as u64) as usize
}

/// A family's rows as they are stored, each relative to the one before it.
#[derive(Default)]
struct StoredRows {
    bytes: Vec<u8>,
    next_segment: usize,
    least: i64,
}

impl StoredRows {
    fn add(&mut self, segment: usize, row: &Row) {
        let is_whole = |number: f64| number.fract() == 0.0 && number.abs() <= LARGEST_WHOLE;
        let whole = row.numbers.filter(|&(least, greatest)| is_whole(least) && is_whole(greatest));
        let flags = [
            (row.crosses, CROSSES),
            (row.compound, COMPOUND),
            (row.split, SPLIT),
            (row.keyed, KEYED),
            (whole.is_some(), WHOLE_NUMBERS),
            (row.numbers.is_some() && whole.is_none(), OTHER_NUMBERS),
            (row.texts.is_some(), TEXTS),
        ];
        self.bytes.put_len(segment - self.next_segment);
        self.next_segment = segment + 1;
        self.bytes.push(flags.iter().filter(|(set, _)| *set).map(|(_, flag)| flag).sum());
        self.bytes.put_u32(row.count);
        if let Some((least, greatest)) = whole {
            self.bytes.put(zigzag(least as i64 - self.least));
            self.bytes.put((greatest as i64 - least as i64) as u64);
            self.least = least as i64;
        } else if let Some((least, greatest)) = row.numbers {
            self.bytes.extend(least.to_le_bytes());
            self.bytes.extend(greatest.to_le_bytes());
        }
        if let Some((least, greatest)) = &row.texts {
            self.bytes.put_bytes(least);
            self.bytes.put_bytes(greatest);
        }
    }
}

#[derive(Default)]
pub(super) struct NamesWriter {
    families: BTreeMap<Family, StoredRows>,
    size: usize,
}

impl NamesWriter {
    pub fn add(&mut self, segment: usize, rows: Vec<(Family, Row)>) {
        for (family, row) in rows {
            let names = family.name.bytes.len() + family.parent.bytes.len();
            let rows = self.families.entry(family).or_default();
            let before = rows.bytes.len();
            rows.add(segment, &row);
            self.size += rows.bytes.len() - before + if before == 0 { names } else { 0 };
        }
    }

    /// The bytes that it holds, roughly.
    pub fn size(&self) -> usize {
        self.size + self.families.len() * 128
    }

    /// The pieces, not yet packed.
    pub fn finish(self) -> Vec<Vec<u8>> {
        let count = self.size.div_ceil(PIECE).min(self.families.len()).min(MOST_PIECES);
        let mut pieces = vec![Vec::new(); count];
        for (family, rows) in self.families {
            let piece: &mut Vec<u8> = &mut pieces[piece_of(&family.name.bytes, count)];
            piece.push(u8::from(family.attribute));
            for spelling in [&family.name, &family.parent] {
                piece.put_len(spelling.syntax as usize);
                piece.put_bytes(&spelling.bytes);
            }
            piece.put_bytes(&rows.bytes);
        }
        pieces
    }
}

/// Gives each family of an unpacked piece, with its stored rows.
pub(super) fn each_family(piece: &[u8], mut visit: impl FnMut(Family, &[u8]) -> Result<()>) -> Result<()> {
    let spelling = |wire: &mut Wire| -> Result<NameSpelling> {
        let syntax = NameSyntax::ALL[wire.index(NameSyntax::ALL.len())? as usize];
        Ok(NameSpelling { bytes: wire.bytes()?.to_vec(), syntax })
    };
    let mut wire = Wire(piece);
    while !wire.0.is_empty() {
        let attribute = wire.up_to(1)? == 1;
        let family = Family { attribute, name: spelling(&mut wire)?, parent: spelling(&mut wire)? };
        visit(family, wire.bytes()?)?;
    }
    Ok(())
}

/// Gives each of a family's stored rows, with the number of its segment in a run of `segments`.
pub(super) fn each_row(bytes: &[u8], segments: usize, mut visit: impl FnMut(usize, Row)) -> Result<()> {
    let mut wire = Wire(bytes);
    let mut next_segment = 0;
    let mut least = 0i64;
    while !wire.0.is_empty() {
        let segment = next_segment + wire.index(segments - next_segment)? as usize;
        next_segment = segment + 1;
        let flags = wire.byte()?;
        let mut row = Row {
            count: wire.u32()?,
            crosses: flags & CROSSES != 0,
            compound: flags & COMPOUND != 0,
            split: flags & SPLIT != 0,
            keyed: flags & KEYED != 0,
            numbers: None,
            texts: None,
        };
        if flags & WHOLE_NUMBERS != 0 {
            least = least.wrapping_add(unzigzag(wire.number()?));
            row.numbers = Some((least as f64, least.wrapping_add_unsigned(wire.number()?) as f64));
        } else if flags & OTHER_NUMBERS != 0 {
            row.numbers = Some((f64::from_le_bytes(wire.array()?), f64::from_le_bytes(wire.array()?)));
        }
        if flags & TEXTS != 0 {
            let least = wire.bytes()?;
            let greatest = wire.bytes()?;
            ensure(least.len().max(greatest.len()) <= TEXT_BOUND, "a bound in the catalogue is too long")?;
            row.texts = Some((least.to_vec(), greatest.to_vec()));
        }
        visit(segment, row);
    }
    Ok(())
}
