use ::base64::Engine;
use ::base64::engine::general_purpose::STANDARD;

use super::*;
use crate::code::pack;
use crate::column::texts;
use crate::model::values::Values;

const LIMIT: usize = 1 << 20;

/// Seeded numbers that look random.
fn noise(seed: u64) -> impl Iterator<Item = u64> {
    (0u64..).map(move |index| crate::wire::hash(&(seed << 32 | index).to_le_bytes()))
}

fn slices(values: &[Vec<u8>]) -> Vec<&[u8]> {
    values.iter().map(Vec::as_slice).collect()
}

fn assert_same(read: Values, values: &[Vec<u8>]) {
    assert_eq!((0..read.len()).map(|index| read.get(index)).collect::<Vec<_>>(), slices(values));
}

fn squeeze(bytes: &[u8]) -> Vec<u8> {
    if bytes.is_empty() { pack::stored(bytes) } else { pack::ans(bytes) }
}

fn base64_size(values: &[Vec<u8>]) -> usize {
    let page = base64::write(&slices(values), &squeeze).unwrap();
    assert_same(texts::base64::read(&page, values.len(), LIMIT).unwrap(), values);
    page.len()
}

#[test]
fn rising_floats_shrink_in_either_byte_order() {
    let masses = || {
        noise(1)
            .take(2000)
            .scan(300f32, |mass, step| Some(*mass + (step % 999) as f32 / 1e4).inspect(|next| *mass = *next))
    };
    let little: Vec<u8> = masses().flat_map(|mass| f64::from(mass).to_le_bytes()).collect();
    let big: Vec<u8> = masses().flat_map(f32::to_be_bytes).chain([7]).collect();
    for bytes in [little, big] {
        assert!(base64_size(&[STANDARD.encode(bytes).into_bytes()]) < 2000 * 2);
    }
}

#[test]
fn base64_comes_back_however_it_is_wrapped_or_spoilt() {
    let digits = STANDARD.encode(Vec::from_iter(noise(2).take(301).map(|number| number as u8)));
    let lines = |width: usize, between: &str| {
        digits.as_bytes().chunks(width).collect::<Vec<_>>().join(between.as_bytes())
    };
    let whole = [
        format!("data:image/png;base64,{digits}").into_bytes(),
        format!("\n  {digits}\r\n").into_bytes(),
        lines(76, "\r\n\t"),
        lines(101, " "),
    ];
    assert!(base64_size(&whole) < 4 * 301 + 700);
    for value in &whole {
        for (at, byte) in noise(3).take(60).zip(b"\n =B,\0".iter().cycle()) {
            let mut spoilt = value.clone();
            let at = if at % 3 == 0 { value.len() - 1 - at as usize % 5 } else { at as usize % value.len() };
            spoilt[at] = *byte;
            base64_size(&[whole[0].clone(), spoilt, Vec::new(), whole[2].clone(), whole[1].clone()]);
        }
    }
}

#[test]
fn decimals_come_back_in_every_spelling() {
    for seed in 0..200 {
        let character = |number: u64| b"0000123456789999..-- e"[number as usize % 22];
        let digit = |number: u64| b"00000000019"[number as usize % 11];
        let values = [
            noise(seed).take(60).map(character).collect(),
            [b"-0.".to_vec(), noise(seed).take(45).map(digit).collect()].concat(),
            noise(seed).take(45).map(digit).collect(),
        ];
        let page = decimals::write(&slices(&values), &pack::stored).unwrap();
        assert_same(texts::decimals::read(&page, values.len(), LIMIT).unwrap(), &values);
    }
}

#[test]
fn a_track_costs_its_steps() {
    let point = |(index, jitter): (u64, u64)| {
        format!(
            "-{},{} ",
            (3_100_000 + 40 * index + jitter % 50) as f64 / 1e6,
            (55_900_000 + jitter % 90) as f64 / 1e6
        )
    };
    let track = [(0..1000).zip(noise(4)).map(point).collect::<String>().into_bytes()];
    assert!(decimals::are_measurements(&slices(&track)));
    let page = decimals::write(&slices(&track), &squeeze).unwrap();
    assert!(page.len() < 2 * 1000 * 5 / 4, "{}", page.len());
    assert_same(texts::decimals::read(&page, 1, LIMIT).unwrap(), &track);
}

#[test]
fn transposed_values_come_back() {
    let values: Vec<Vec<u8>> = noise(5)
        .take(99)
        .map(|number| format!("{number:x}").as_bytes()[..number as usize % 9].to_vec())
        .collect();
    let bytes = transpose(&slices(&values)).unwrap();
    assert_same(texts::transposed::read(&bytes, values.len(), LIMIT).unwrap(), &values);
    assert!(texts::transposed::read(&bytes[1..], values.len(), LIMIT).is_err());
}
