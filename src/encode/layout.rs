//! Gives each value a structural context, and each context a column or a place in a template.

use std::hash::Hash;

use hashbrown::HashMap;

use super::inline;
use super::tokens::is_binary;
use crate::code::bits::log2;
use crate::json;
use crate::limits;
use crate::markup::text::{Reading, to_utf8};
use crate::options::{Contexts, Options};
use crate::structure::parser::{Parsed, Span, by_number};
use crate::structure::route::{RawColumn, route};
use crate::structure::template::{ColumnTraits, NO_NAME, NameId, Role, Step, Tables, Template};

/// A context with fewer bytes than this is not worth a column.
const RARE: usize = 1000;
/// Six kinds of first byte, times eight of length.
/// The mean bytes of values that are taken for prose.
const SENTENCE: usize = 32;
/// With fewer bytes under some parent, a JSON key's values join those under the others.
const FEW_UNDER_A_PARENT: usize = 1000;
const KINDS: usize = 48;
/// Fewer uses of a context's only value cannot pay for a template that holds it.
const CONSTANT_USES: u32 = 4;
/// The first bytes of a value that tell whether it is binary. Shorter values count as text.
const BINARY_HEAD: usize = 128;
/// What a column of its own must save, in bits: for its models, and for each value, which then
/// shares no words or phrases with its neighbours.
const COLUMN_BITS: f64 = 300.0;
const VALUE_BITS: f64 = 0.15;

pub(super) struct Layout {
    pub tables: Tables,
    /// The template of each event.
    pub events: Vec<u32>,
    pub columns: Vec<RawColumn>,
    pub labels: Vec<String>,
    pub outline: Vec<u8>,
}

/// Numbers things in order of first sight.
struct Numbering<T>(HashMap<T, u32>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Numbering(HashMap::new())
    }
}

impl<T: Hash + Eq> Numbering<T> {
    #[inline]
    fn of(&mut self, thing: T) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(thing).or_insert(next)
    }

    fn into_list(mut self) -> Vec<T> {
        by_number(&mut self.0)
    }
}

/// An element as a context. Its flavour numbers the attribute values that its template holds.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Place {
    parent: NameId,
    name: NameId,
    flavour: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context<'a> {
    place: Place,
    attribute: &'a [u8],
    reading: Reading,
}

impl Context<'_> {
    fn without_flavour(self) -> Self {
        Context { place: Place { flavour: 0, ..self.place }, ..self }
    }
}

/// What was seen of a context's values.
#[derive(Clone)]
struct Tally {
    count: u32,
    bytes: usize,
    /// The value, while there has been only one.
    constant: Option<Span>,
    /// By a rough kind: enough to tell dates from names from codes.
    kinds: [u32; KINDS],
}

impl Tally {
    const EMPTY: Tally = Tally { count: 0, bytes: 0, constant: None, kinds: [0; KINDS] };

    #[inline]
    fn add(&mut self, span: Span, text: &[u8]) {
        let value = span.of(text);
        if self.count == 0 {
            self.constant = Some(span);
        } else if self.constant.is_some_and(|constant| constant.of(text) != value) {
            self.constant = None;
        }
        static FIRST: [u8; 256] = {
            let (mut table, mut byte) = ([0; 256], 0);
            while byte < 256 {
                table[byte] = match byte as u8 {
                    b'0'..=b'9' => 1,
                    b'a'..=b'z' => 2,
                    b'A'..=b'Z' => 3,
                    high @ 0x80.. => 4 + high % 2,
                    _ => 0,
                };
                byte += 1;
            }
            table
        };
        let length = [0, 0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7][value.len().min(16)];
        self.kinds[8 * usize::from(FIRST[usize::from(*value.first().unwrap_or(&0))]) + length] += 1;
        // Binary data has tags only by chance, and gains nothing from a column for each.
        let binary = value.first_chunk::<BINARY_HEAD>().is_some_and(|head| is_binary(head));
        self.count += 1;
        if !binary {
            self.bytes += value.len() + 1;
        }
    }

    fn absorb(&mut self, other: &Tally) {
        self.count += other.count;
        self.bytes += other.bytes;
        self.kinds.iter_mut().zip(other.kinds).for_each(|(sum, count)| *sum += count);
    }

    /// Whether these values, which are among `all`, are unlike enough to deserve their own column.
    fn stands_out(&self, all: &Tally) -> bool {
        let surprise = |count: u32, total: u32| log2(total) - log2(count);
        let bits: f64 = (self.kinds.iter().zip(all.kinds))
            .map(|(&own, among)| f64::from(own) * (surprise(among, all.count) - surprise(own, self.count)))
            .sum();
        self.bytes >= RARE && bits > COLUMN_BITS + VALUE_BITS * f64::from(self.count)
    }
}

/// Where a value goes.
#[derive(Clone, Copy)]
enum Goes<T> {
    /// To a context, a group of contexts or a column.
    To(T),
    /// Into its template.
    Inline(Span),
}

impl<T> Goes<T> {
    fn then<U>(self, next: impl FnOnce(T) -> Goes<U>) -> Goes<U> {
        match self {
            Goes::To(target) => next(target),
            Goes::Inline(span) => Goes::Inline(span),
        }
    }
}

/// A step with the contexts of its values.
struct Sketch {
    step: u32,
    /// For each value of the shape: its context, or the value itself.
    values: Vec<Goes<u32>>,
    /// The place of the element that it opens.
    opens: Option<u32>,
}

#[derive(Default)]
struct Survey<'a> {
    sketches: Vec<Sketch>,
    places: Vec<Place>,
    place_numbers: Numbering<Place>,
    flavours: Numbering<Vec<(&'a [u8], &'a [u8])>>,
    contexts: Numbering<Context<'a>>,
    tallies: Vec<Tally>,
}

impl<'a> Survey<'a> {
    fn place(&mut self, place: Place) -> u32 {
        let number = self.place_numbers.of(place);
        if number as usize == self.places.len() {
            self.places.push(place);
        }
        number
    }

    /// Returns the sketch of each event.
    #[inline(never)]
    fn run(&mut self, parsed: &'a Parsed, inlined: &[u16], with_parent: bool) -> Vec<u32> {
        self.flavours.of(Vec::new());
        let mut stack = vec![self.place(Place::default())];
        for (depth, opened) in parsed.open.iter().enumerate() {
            let parent = if with_parent && depth > 0 { parsed.open[depth - 1].name } else { NO_NAME };
            stack.push(self.place(Place { parent, name: opened.name, flavour: 0 }));
        }
        // For each step: its values, whether the first is its lead, and its latest key and sketch.
        let summary = |step: &Step| {
            let shape = &parsed.shapes[step.shape as usize];
            (shape.cuts().count(), shape.lead.is_cut(), *step, None)
        };
        let mut steps: Vec<_> = parsed.steps.iter().map(summary).collect();
        let (mut variants, mut sketches, mut at) = (Numbering::default(), HashMap::new(), 0);
        let mut sketch_of = |&number: &u32| {
            let (cuts, lead, step, latest) = &mut steps[number as usize];
            let (values, choices) = (&parsed.values[at..at + *cuts], &inlined[at..at + *cuts]);
            at += *cuts;
            let around = if *lead { stack[stack.len() - 1] } else { 0 };
            stack.truncate(stack.len() - step.closes as usize);
            let parent = if with_parent && step.role.is_element() {
                self.places[stack[stack.len() - 1] as usize].name
            } else {
                NO_NAME
            };
            let variant = match choices[usize::from(*lead)..] {
                [] => 0,
                [a] => a.into(),
                [a, b] => u32::from(a) << 16 | u32::from(b),
                _ => variants.of(choices),
            };
            let key = (number, variant, around, parent);
            let sketch = match *latest {
                Some((known, sketch)) if known == key => sketch,
                _ => *sketches
                    .entry(key)
                    .or_insert_with(|| self.sketch(parsed, number, values, choices, around, parent)),
            };
            *latest = Some((key, sketch));
            let Sketch { values: contexts, opens, .. } = &self.sketches[sketch as usize];
            for (context, &span) in contexts.iter().zip(values) {
                if let Goes::To(context) = *context {
                    self.tallies[context as usize].add(span, &parsed.text);
                }
            }
            stack.extend(*opens);
            sketch
        };
        parsed.events.iter().map(&mut sketch_of).collect()
    }

    #[cold]
    fn sketch(
        &mut self,
        parsed: &'a Parsed,
        number: u32,
        values: &[Span],
        choices: &[u16],
        around: u32,
        parent: NameId,
    ) -> u32 {
        let step = parsed.steps[number as usize];
        let shape = &parsed.shapes[step.shape as usize];
        let slots =
            || shape.cuts().zip(values).zip(choices).map(|((slot, &span), &choice)| (slot, span, choice > 0));
        let held = slots()
            .filter(|(.., held)| *held)
            .map(|(slot, span, _)| (shape.slot_name(slot), span.of(&parsed.text)));
        let own = Place { parent, name: shape.name, flavour: self.flavours.of(held.collect()) };
        let around = self.places[around as usize];
        let context = |slot| Context {
            place: if slot == 0 { around } else { own },
            attribute: if shape.attributes.len() > inline::WIDE { &[] } else { shape.slot_name(slot) },
            reading: shape.slot_reading(slot),
        };
        let values = slots()
            .map(
                |(slot, span, held)| {
                    if held { Goes::Inline(span) } else { Goes::To(self.contexts.of(context(slot))) }
                },
            )
            .collect();
        self.tallies.resize(self.contexts.0.len(), Tally::EMPTY);
        let opens = (step.role == Role::Open).then(|| self.place(own));
        self.sketches.push(Sketch { step: number, values, opens });
        self.sketches.len() as u32 - 1
    }
}

/// Whether a JSON key's values do better in one column, whatever object they are in. An object's own
/// key is often a name that someone chose, and says little. A sentence that repeats is then stored once.
fn is_same_under_any_parent(context: &Context, tally: &Tally, parsed: &Parsed) -> bool {
    let name = &parsed.names[context.place.name as usize];
    let has_key = context.reading == Reading::Json && !name.is_keyed() && name.bytes != json::ITEM;
    has_key && (tally.bytes >= SENTENCE * tally.count as usize || tally.bytes < FEW_UNDER_A_PARENT)
}

/// A column's context, unless it is the overflow of rare ones; and how its values are read.
type Owner<'a> = (Option<Context<'a>>, Reading);

/// For each context its column or its only value, and for each column its owner.
fn assign<'a>(
    contexts: &[Context<'a>],
    tallies: &[Tally],
    may_inline: bool,
) -> (Vec<Goes<u16>>, Vec<Owner<'a>>) {
    let constant = |tally: &Tally| {
        tally.constant.filter(|span| {
            may_inline && tally.count >= CONSTANT_USES && span.length as usize <= inline::LONGEST
        })
    };
    let mut families = HashMap::new();
    for (context, tally) in contexts.iter().zip(tallies).filter(|(_, tally)| constant(tally).is_none()) {
        families.entry(context.without_flavour()).or_insert(Tally::EMPTY).absorb(tally);
    }
    let (mut numbering, mut sizes) = (Numbering::default(), Vec::new());
    let mut group = |(context, tally): (&Context<'a>, &Tally)| {
        if let Some(span) = constant(tally) {
            return Goes::Inline(span);
        }
        let family = context.without_flavour();
        let group =
            numbering.of(if tally.stands_out(&families[&family]) { *context } else { family }) as usize;
        sizes.resize(sizes.len().max(group + 1), 0);
        sizes[group] += tally.bytes;
        Goes::To(group)
    };
    let groups: Vec<Goes<usize>> = contexts.iter().zip(tallies).map(&mut group).collect();
    let mut largest = sizes.clone();
    largest.sort_unstable_by(|a, b| b.cmp(a));
    let least = largest.get(limits::COLUMNS / 2).map_or(0, |size| size + 1).max(RARE);
    let mut columns = Numbering::default();
    let column = |(context, size): (Context<'a>, usize)| {
        columns.of(((size >= least).then_some(context), context.reading)) as u16
    };
    let column_of: Vec<u16> = numbering.into_list().into_iter().zip(sizes).map(column).collect();
    (
        groups.into_iter().map(|group| group.then(|group| Goes::To(column_of[group]))).collect(),
        columns.into_list(),
    )
}

/// So many columns, each with room for the values of the contexts that go to it.
fn empty_columns(targets: &[Goes<u16>], tallies: &[Tally], count: usize) -> Vec<RawColumn> {
    let mut sizes = vec![(0, 0); count];
    for (target, tally) in targets.iter().zip(tallies) {
        if let Goes::To(column) = *target {
            let (values, bytes) = &mut sizes[usize::from(column)];
            *values += tally.count as usize;
            *bytes += tally.bytes;
        }
    }
    sizes.into_iter().map(|(values, bytes)| RawColumn::with_capacity(values, bytes)).collect()
}

fn label(context: Option<Context>, parsed: &Parsed, flavours: &[Vec<(&[u8], &[u8])>]) -> String {
    let Some(Context { place, attribute, reading }) = context else { return "(rare contexts)".into() };
    let name = |name: NameId| parsed.names[name as usize].label();
    let mut label = if place.parent == NO_NAME {
        name(place.name).into()
    } else {
        format!("{}/{}", name(place.parent), name(place.name))
    };
    for (name, value) in &flavours[place.flavour as usize] {
        label += &format!("[@{}='{}']", to_utf8(name), to_utf8(value));
    }
    match reading {
        Reading::Key => format!("{label}/name()"),
        Reading::Attribute | Reading::HtmlAttribute => format!("{label}/@{}", to_utf8(attribute)),
        Reading::Hidden => format!("{label}/comment()"),
        _ if label.is_empty() => "(outside elements)".into(),
        _ => label,
    }
}

pub(super) fn lay_out(parsed: &Parsed, options: &Options) -> Layout {
    // With named symbols, every value goes through a dictionary as in the papers.
    let may_inline = options.symbols.is_none();
    let inlined = if may_inline { inline::choose(parsed) } else { vec![0; parsed.values.len()] };
    let mut survey = Survey::default();
    let mut events =
        survey.run(parsed, &inlined, options.contexts.unwrap_or(Contexts::Parent) == Contexts::Parent);
    drop(inlined);
    let mut contexts = survey.contexts.into_list();
    for (context, tally) in contexts.iter_mut().zip(&survey.tallies) {
        if is_same_under_any_parent(context, tally, parsed) {
            context.place.parent = NO_NAME;
        }
    }
    let (targets, owners) = assign(&contexts, &survey.tallies, may_inline);

    let (mut shapes, mut templates) = (Numbering::default(), Numbering::default());
    let mut template = |sketch: &Sketch| {
        let step = parsed.steps[sketch.step as usize];
        let mut held = Vec::new();
        let mut columns = Vec::new();
        for value in &sketch.values {
            match value.then(|context| targets[context as usize]) {
                Goes::To(column) => {
                    held.push(None);
                    columns.push(column);
                }
                Goes::Inline(span) => held.push(Some(span.of(&parsed.text))),
            }
        }
        let shape = shapes.of(parsed.shapes[step.shape as usize].filled(&held));
        templates.of((Template { step: Step { shape, ..step }, columns }, step.shape))
    };
    let template_of: Vec<u32> = survey.sketches.iter().map(&mut template).collect();
    // In order of shape, so that the directory can give shapes as small steps.
    let mut templates: Vec<_> = templates.into_list().into_iter().enumerate().collect();
    templates.sort_by_key(|(_, (template, _))| template.step.shape);
    let mut moved = vec![0; templates.len()];
    templates.iter().zip(0..).for_each(|((old, _), new)| moved[*old] = new);
    let template_of: Vec<u32> = template_of.into_iter().map(|template| moved[template as usize]).collect();
    events.iter_mut().for_each(|event| *event = template_of[*event as usize]);
    let (templates, origins): (Vec<_>, Vec<_>) = templates.into_iter().map(|(_, template)| template).unzip();

    let columns = owners.iter().map(|&(_, reading)| ColumnTraits { reading, touches: false }).collect();
    let mut tables = Tables {
        names: parsed.names.clone(),
        elements: vec![0; parsed.names.len()],
        shapes: shapes.into_list(),
        templates,
        columns,
        shallowest: 0,
    };
    let columns = empty_columns(&targets, &survey.tallies, owners.len());
    let routed =
        route(parsed, &events, &origins, &mut tables, columns, &|tokens| options.pack_tokens(tokens));
    let flavours = survey.flavours.into_list();
    let labels = owners.into_iter().map(|(context, _)| label(context, parsed, &flavours)).collect();
    Layout { tables, events, columns: routed.columns, labels, outline: routed.outline }
}
