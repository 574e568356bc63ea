//! Finds the forms of a column of numbers, and codes it.

use hashbrown::HashMap;

use crate::code::entropy::entropy;
use crate::code::integers;
use crate::code::page::Sink;
use crate::column::Coding;
use crate::column::numbers::{DigitField, LONGEST, MOST_FIELDS, MOST_FORMS, NumberForm, NumberStep};
use crate::options::Options;
use crate::structure::parsed::Span;
use crate::wire::{Put, zigzag};

/// Fewer values cannot pay for forms and a page's header.
const FEWEST_VALUES: usize = 16;
/// Values that tell whether a column is worth classifying in full.
const SAMPLE: usize = 256;
/// Steps are chosen on stretches of neighbours, which add up to about [`STEP_SAMPLE`] values.
const STRETCH: usize = 1024;
const STEP_SAMPLE: usize = 16 << 10;
/// The most digits that always fit 64 bits.
const MOST_DIGITS: usize = 19;
/// Values that pay for a form.
const USES: u32 = 6;
/// In a skeleton, comes before the length of a fraction. No value with a form has this byte.
const DECIMALS_MARK: u8 = 0;
const NONE: u32 = u32::MAX;

/// A run of digits.
#[derive(Clone, Copy)]
struct DigitRun {
    value: u64,
    digits: u8,
    padded: bool,
}

/// Splits a value into its runs, and its skeleton with a `0` for each. A value whose text
/// differs from its bytes has none, so that queries can compare integers.
#[inline]
fn split(value: &[u8], skeleton: &mut Vec<u8>, runs: &mut Vec<DigitRun>) -> Option<()> {
    skeleton.clear();
    if value.len() > LONGEST {
        return None;
    }
    let first = runs.len();
    let mut at = 0;
    while let Some(&byte) = value.get(at) {
        if byte.is_ascii_digit() {
            let start = at;
            let mut number = 0u64;
            while let Some(digit) = value.get(at).filter(|byte| byte.is_ascii_digit()) {
                number = number.wrapping_mul(10).wrapping_add((digit - b'0').into());
                at += 1;
            }
            if at - start > MOST_DIGITS {
                return None;
            }
            runs.push(DigitRun {
                value: number,
                digits: (at - start) as u8,
                padded: byte == b'0' && at - start > 1,
            });
            skeleton.push(b'0');
        } else {
            if byte < b' ' || byte == b'&' || byte == b'\\' {
                return None;
            }
            skeleton.push(byte);
            at += 1;
        }
    }
    // `4.5` and `4.25` are close only in forms of their own, where a fraction has a fixed scale.
    if let [_, fraction] = runs[first..]
        && skeleton.ends_with(b"0.0")
    {
        skeleton.extend([DECIMALS_MARK, fraction.digits]);
    }
    let fits = (1..=MOST_FIELDS).contains(&(runs.len() - first));
    let is_text = skeleton.is_ascii() || std::str::from_utf8(skeleton).is_ok();
    if fits && is_text { Some(()) } else { None }
}

/// Values that share a skeleton and a way of padding.
struct SkeletonGroup {
    skeleton: Vec<u8>,
    count: u32,
    /// For each run: the fewest digits, the least value and the greatest.
    fields: Vec<(u8, u64, u64)>,
}

impl SkeletonGroup {
    fn new(skeleton: &[u8], runs: usize) -> SkeletonGroup {
        SkeletonGroup { skeleton: skeleton.to_vec(), count: 0, fields: vec![(u8::MAX, u64::MAX, 0); runs] }
    }

    #[inline]
    fn add(&mut self, runs: &[DigitRun]) {
        self.count += 1;
        for (field, run) in self.fields.iter_mut().zip(runs) {
            *field = (field.0.min(run.digits), field.1.min(run.value), field.2.max(run.value));
        }
    }

    fn form(&self) -> Option<NumberForm> {
        let text = self.skeleton.split(|&byte| byte == DECIMALS_MARK).next()?;
        let mut pieces = text.split(|&byte| byte == b'0').map(<[u8]>::to_vec);
        let field = |(&(width, least, greatest), prefix): (&(u8, u64, u64), _)| DigitField {
            prefix,
            width: width.into(),
            least,
            radix: greatest - least + 1,
        };
        let fields: Vec<DigitField> = self.fields.iter().zip(pieces.by_ref()).map(field).collect();
        fields.iter().try_fold(1u64, |product, field| product.checked_mul(field.radix))?;
        (self.count >= USES).then_some(NumberForm {
            fields,
            suffix: pieces.next()?,
            step: NumberStep::Absolute,
        })
    }
}

/// The family of each value, and where its runs start.
fn classify(
    values: &[Span],
    text: &[u8],
    families: &mut Vec<SkeletonGroup>,
    runs: &mut Vec<DigitRun>,
) -> Vec<(u32, u32)> {
    let mut numbers = HashMap::<Vec<u8>, u32>::new();
    let mut skeleton = Vec::new();
    let mut latest = NONE;
    let mut family_of = |span: &Span| {
        let first = runs.len();
        if split(span.of(text), &mut skeleton, runs).is_none() {
            runs.truncate(first);
            return (NONE, 0);
        }
        if families.get(latest as usize).is_none_or(|family| family.skeleton != skeleton) {
            latest = *numbers.entry_ref(&skeleton[..]).or_insert_with(|| {
                families.push(SkeletonGroup::new(&skeleton, runs.len() - first));
                families.len() as u32 - 1
            });
        }
        families[latest as usize].add(&runs[first..]);
        (latest, first as u32)
    };
    let mut members: Vec<(u32, u32)> = values.iter().map(&mut family_of).collect();
    // `007` among `7` and `12` has more padding than its family, so it starts another.
    let mut padded = HashMap::new();
    for (family, first) in members.iter_mut().filter(|(family, _)| *family != NONE) {
        let fields = &families[*family as usize].fields;
        let own = &runs[*first as usize..][..fields.len()];
        if own.iter().zip(fields).any(|(run, field)| run.padded && run.digits > field.0) {
            let mut widths = [0; MOST_FIELDS];
            for (width, run) in widths.iter_mut().zip(own) {
                *width = run.digits;
            }
            families[*family as usize].count -= 1;
            *family = *padded.entry((*family, widths)).or_insert_with(|| {
                families.push(SkeletonGroup::new(&families[*family as usize].skeleton, own.len()));
                families.len() as u32 - 1
            });
            families[*family as usize].add(own);
        }
    }
    members
}

fn difference(step: NumberStep, latest: u64, integer: u64) -> u64 {
    match step {
        NumberStep::Absolute => integer,
        NumberStep::Signed => zigzag(integer.wrapping_sub(latest) as i64),
        NumberStep::Rising => integer.wrapping_sub(latest),
    }
}

/// Gives each form the step under which its integers take the fewest bits.
fn choose_steps(forms: &mut [NumberForm], coded: &[(u8, u64)]) {
    let mut tallies = vec![(0, [([0u32; 256], 0u64); 3]); forms.len()];
    for &(form, integer) in coded.chunks(STRETCH).step_by(1 + coded.len() / STEP_SAMPLE).flatten() {
        let Some((latest, tallies)) = tallies.get_mut(usize::from(form)) else { continue };
        for (step, (tokens, bits)) in NumberStep::ALL.into_iter().zip(tallies) {
            let (token, low) = integers::token(difference(step, *latest, integer));
            tokens[usize::from(token)] += 1;
            *bits += u64::from(low);
        }
        *latest = integer;
    }
    for (form, (_, tallies)) in forms.iter_mut().zip(tallies) {
        let costs = NumberStep::ALL
            .into_iter()
            .zip(tallies)
            .map(|(step, (tokens, bits))| (step, entropy(tokens) as u64 + bits));
        form.step = costs.min_by_key(|&(_, bits)| bits).map_or(NumberStep::Absolute, |(step, _)| step);
    }
}

/// Whether at least half of a sample are numbers that share their family with another.
fn looks_numeric(values: &[Span], text: &[u8]) -> bool {
    let sample: Vec<Span> = values.iter().copied().step_by(1 + values.len() / SAMPLE).collect();
    let mut families = Vec::new();
    classify(&sample, text, &mut families, &mut Vec::new());
    let shared: u32 = families.iter().map(|family| family.count).filter(|&count| count > 1).sum();
    2 * shared as usize >= sample.len()
}

/// The coded numbers and the values left over, if most values are numbers.
pub(super) fn encode(values: &[Span], text: &[u8], options: &Options) -> Option<(Sink, Vec<Span>)> {
    if values.len() < FEWEST_VALUES || !looks_numeric(values, text) {
        return None;
    }
    let mut families = Vec::new();
    let mut runs = Vec::new();
    let members = classify(values, text, &mut families, &mut runs);
    let mut chosen: Vec<(usize, NumberForm)> =
        families.iter().enumerate().filter_map(|(index, family)| Some((index, family.form()?))).collect();
    chosen.sort_by_key(|(index, _)| std::cmp::Reverse(families[*index].count));
    chosen.truncate(MOST_FORMS);
    let mut form_of = vec![chosen.len() as u8; families.len()];
    for ((family, _), number) in chosen.iter().zip(0..=u8::MAX) {
        form_of[*family] = number;
    }
    let mut forms: Vec<NumberForm> = chosen.into_iter().map(|(_, form)| form).collect();

    let mut others = Vec::new();
    let mut code = |(&(family, first), &span): (&(u32, u32), &Span)| {
        let number = form_of.get(family as usize).copied().unwrap_or(forms.len() as u8);
        let Some(form) = forms.get(usize::from(number)) else {
            others.push(span);
            return (number, 0);
        };
        (
            number,
            form.fields
                .iter()
                .zip(&runs[first as usize..])
                .fold(0, |integer, (field, run)| integer * field.radix + (run.value - field.least)),
        )
    };
    let coded: Vec<(u8, u64)> = members.iter().zip(values).map(&mut code).collect();
    if 2 * others.len() > values.len() {
        return None;
    }
    choose_steps(&mut forms, &coded);
    Some((write(&forms, &coded, options), others))
}

fn write(forms: &[NumberForm], coded: &[(u8, u64)], options: &Options) -> Sink {
    let mut sink = Sink::default();
    sink.put(Coding::Numbers.into());
    sink.put_len(forms.len());
    for form in forms.iter() {
        form.write(&mut sink);
    }
    let pages = coded.chunks(options.settings().number_page);
    sink.put_len(pages.len());
    let mut others = 0;
    for page in pages {
        let formed = || page.iter().filter(|(form, _)| usize::from(*form) < forms.len());
        let least = formed().map(|&(_, integer)| integer).min().unwrap_or(0);
        sink.put_len(page.len());
        sink.put_len(std::mem::replace(&mut others, page.len() - formed().count()));
        sink.put(least);
        sink.put(formed().map(|&(_, integer)| integer - least).max().unwrap_or(0));
        let mut bytes = Vec::new();
        let mut latest = [0; 256];
        let numbers: Vec<u8> = page.iter().map(|&(form, _)| form).collect();
        bytes.put_bytes(&if numbers.iter().all(|&form| form == 0) {
            Vec::new()
        } else {
            options.pack_tokens(&numbers)
        });
        let step = |&(form, integer): &(u8, u64)| {
            difference(
                forms[usize::from(form)].step,
                std::mem::replace(&mut latest[usize::from(form)], integer),
                integer,
            )
        };
        integers::write(formed().map(step), |tokens| options.pack_tokens(tokens), &mut bytes);
        sink.page(&bytes);
    }
    sink
}
