//! A *pack*: any bytes behind the number of the codec that squeezed them.

use std::cell::RefCell;

use zstd::zstd_safe::{CCtx, DCtx};

use super::{ans, ppm};
use crate::error::{Result, damaged, ensure, ensure_count, too_large, unknown};
use crate::wire::{Put, Wire};
use crate::{mixer, transform};

/// The number that starts a pack.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Codec {
    Stored = 0,
    Zstd = 1,
    Ans = 2,
    Ppm = 3,
    Transformed = 4,
    Mixed = 5,
}

impl Codec {
    fn from_number(number: u8) -> Option<Codec> {
        match number {
            0 => Some(Codec::Stored),
            1 => Some(Codec::Zstd),
            2 => Some(Codec::Ans),
            3 => Some(Codec::Ppm),
            4 => Some(Codec::Transformed),
            5 => Some(Codec::Mixed),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Codec::Stored => "stored",
            Codec::Zstd => "zstd",
            Codec::Ans => "ans",
            Codec::Ppm => "ppm",
            Codec::Transformed => "word transform + ppm",
            Codec::Mixed => "mixed",
        }
    }
}

/// Every zstd frame starts so, which a pack need not repeat.
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
pub(crate) const ZSTD_DICTIONARY: [u8; 4] = [0x37, 0xa4, 0x30, 0xec];

/// A piece of a trained dictionary that a codec reads first. Number 0 is none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Primer<'a> {
    pub number: usize,
    pub bytes: &'a [u8],
}

thread_local! {
    static COMPRESSOR: RefCell<CCtx<'static>> = RefCell::new(CCtx::create());
    static DECOMPRESSOR: RefCell<DCtx<'static>> = RefCell::new(DCtx::create());
}

fn header(codec: Codec, data: &[u8]) -> Vec<u8> {
    let mut pack = vec![codec as u8];
    pack.put_len(data.len());
    pack
}

pub(crate) fn stored(data: &[u8]) -> Vec<u8> {
    [&[Codec::Stored as u8], data].concat()
}

pub(crate) fn zstd(data: &[u8], level: i32, primer: Primer) -> Vec<u8> {
    let mut frame = Vec::with_capacity(zstd::zstd_safe::compress_bound(data.len()));
    let done = COMPRESSOR
        .with_borrow_mut(|context| context.compress_using_dict(&mut frame, data, primer.bytes, level));
    // A fuzzer's mutations would die in the frame, and never reach what it holds.
    if done.is_err() || cfg!(fuzzing) && primer.number == 0 {
        return stored(data);
    }
    let mut pack = header(Codec::Zstd, data);
    pack.put_len(primer.number);
    pack.extend_from_slice(&frame[ZSTD_MAGIC.len()..]);
    pack
}

pub(crate) fn ans(data: &[u8]) -> Vec<u8> {
    let mut pack = header(Codec::Ans, data);
    let model = ans::Model::fit([data].into_iter());
    model.write(&mut pack);
    pack.extend(ans::Encoder::new(&model).encode(data));
    pack
}

pub(crate) fn ppm(data: &[u8], order: u8, primer: Primer) -> Vec<u8> {
    let mut pack = header(Codec::Ppm, data);
    pack.put_len(primer.number);
    pack.push(order);
    pack.extend(ppm::encode(data, order, primer.bytes));
    pack
}

pub(crate) fn mixed(data: &[u8], primer: Primer) -> Vec<u8> {
    let mut pack = header(Codec::Mixed, data);
    pack.put_len(primer.number);
    pack.extend(mixer::encode_bytes(data, primer.bytes));
    pack
}

/// The word replacing transform, then the pack that `squeeze` makes of its output.
pub(crate) fn transformed(data: &[u8], squeeze: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let coded = transform::encode_alone(data);
    if coded.len() > transformed_limit(data.len()) {
        return squeeze(data);
    }
    [header(Codec::Transformed, data), squeeze(&coded)].concat()
}

/// A reader allocates no more than this for the transform's output, so a writer must not pass it.
fn transformed_limit(length: usize) -> usize {
    2 * length + 1024
}

/// The name of a pack's codec.
pub(crate) fn codec_name(pack: &[u8]) -> &'static str {
    pack.first().and_then(|&number| Codec::from_number(number)).map_or("unknown", Codec::name)
}

fn read_primer<'a>(wire: &mut Wire, primers: &'a [Vec<u8>]) -> Result<&'a [u8]> {
    match wire.up_to(primers.len())? {
        0 => Ok(&[]),
        number => Ok(&primers[number - 1]),
    }
}

/// The bytes of a pack, which may be at most `limit` long.
pub(crate) fn unpack(pack: &[u8], limit: usize, primers: &[Vec<u8>]) -> Result<Vec<u8>> {
    let mut wire = Wire(pack);
    let number = wire.byte()?;
    let codec = Codec::from_number(number).ok_or_else(|| unknown("codec", number))?;
    let length = if codec == Codec::Stored { wire.0.len() } else { wire.up_to(limit)? };
    let data = match codec {
        Codec::Stored => wire.0.to_vec(),
        Codec::Zstd => {
            let primer = read_primer(&mut wire, primers)?;
            let mut data = Vec::with_capacity(length);
            let frame = [&ZSTD_MAGIC, wire.0].concat();
            let done = DECOMPRESSOR
                .with_borrow_mut(|context| context.decompress_using_dict(&mut data, &frame, primer));
            done.map_err(|_| damaged("a zstd frame is corrupt"))?;
            data
        }
        Codec::Ans => ans::Decoder::new(&ans::Model::read(&mut wire)?).decode(wire.0, length)?,
        Codec::Ppm => {
            let primer = read_primer(&mut wire, primers)?;
            let order = wire.byte()?;
            ppm::decode(wire.0, length, order, primer)?
        }
        Codec::Mixed => {
            let primer = read_primer(&mut wire, primers)?;
            mixer::decode_bytes(wire.0, length, primer)?
        }
        Codec::Transformed => {
            ensure(wire.0.first() != Some(&(Codec::Transformed as u8)), "a transform is applied twice")?;
            let coded = unpack(wire.0, transformed_limit(length), primers)?;
            transform::decode_alone(&coded, length).ok_or_else(|| damaged("transformed text is corrupt"))?
        }
    };
    if length > limit {
        return Err(too_large("the length of a pack", length as u64, limit));
    }
    ensure_count("bytes in a pack", length, data.len())?;
    Ok(data)
}
