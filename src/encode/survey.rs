//! Walks a segment's events, to give each value its structural context.

use std::hint::select_unpredictable;

use hashbrown::HashMap;

use super::inline;
use super::tally::ValueCounts;
use crate::markup::text::Reading;
use crate::structure::ids::NameId;
use crate::structure::numbering::Numbering;
use crate::structure::parsed::{Parsed, Span};
use crate::structure::template::{Placement, Role};

/// An element as a context. Its flavour numbers the attribute values that its template holds.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct ElementContext {
    pub parent: NameId,
    pub name: NameId,
    pub flavour: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ValueContext<'a> {
    pub place: ElementContext,
    pub attribute: &'a [u8],
    pub reading: Reading,
}

impl ValueContext<'_> {
    pub fn without_flavour(self) -> Self {
        ValueContext { place: ElementContext { flavour: 0, ..self.place }, ..self }
    }
}

/// Where a value goes.
#[derive(Clone, Copy)]
pub(super) enum Goes<T> {
    /// To a context, a group of contexts or a column.
    To(T),
    /// Into its template.
    Inline(Span),
}

impl<T> Goes<T> {
    pub fn then<U>(self, next: impl FnOnce(T) -> Goes<U>) -> Goes<U> {
        match self {
            Goes::To(target) => next(target),
            Goes::Inline(span) => Goes::Inline(span),
        }
    }
}

/// A placement with the contexts of its values.
pub(super) struct Sketch {
    pub placement: u32,
    /// For each value of the shape: its context, or the value itself.
    pub values: Vec<Goes<u32>>,
}

/// An open element: the number of its place, and its name.
#[derive(Clone, Copy, Default)]
struct OpenPlace {
    place: u32,
    name: NameId,
}

/// What an event's sketch depends on, beside its placement.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Setting {
    /// Which values its template holds.
    variant: u64,
    /// The place that its lead is in, and the parent of its element, where it has those.
    around: u32,
    parent: NameId,
}

/// What the walk needs of a sketch.
#[derive(Clone, Copy, Default)]
struct SketchSummary {
    sketch: u32,
    opens: OpenPlace,
    /// Its stretch of [`Survey::tallied`].
    first: u32,
    end: u32,
}

/// What the walk needs of a placement, and how it last turned out, which is most often how it will next.
struct PlacementSummary {
    cuts: usize,
    closes: usize,
    has_lead: bool,
    has_parent: bool,
    opens: bool,
    setting: Setting,
    outcome: SketchSummary,
}

/// So many choices fit 64 bits side by side.
const CHOICE_BITS: u32 = inline::DISTINCT.ilog2() + 1;
const PACKED_CHOICES: usize = (u64::BITS / CHOICE_BITS) as usize;

#[derive(Default)]
pub(super) struct Survey<'a> {
    pub sketches: Vec<Sketch>,
    places: Vec<ElementContext>,
    place_numbers: Numbering<ElementContext>,
    pub flavours: Numbering<Vec<(&'a [u8], &'a [u8])>>,
    pub contexts: Numbering<ValueContext<'a>>,
    pub tallies: Vec<ValueCounts>,
    /// For the values of each sketch that have a context: which value it is, and that context.
    tallied: Vec<(u32, u32)>,
}

impl<'a> Survey<'a> {
    fn open(&mut self, place: ElementContext) -> OpenPlace {
        let number = self.place_numbers.of(place);
        if number as usize == self.places.len() {
            self.places.push(place);
        }
        OpenPlace { place: number, name: place.name }
    }

    /// Returns the sketch of each event.
    pub fn run(&mut self, parsed: &'a Parsed, inlined: &[u16], with_parent: bool) -> Vec<u32> {
        self.flavours.of(Vec::new());
        let mut stack = vec![self.open(ElementContext::default())];
        for (depth, opened) in parsed.open.iter().enumerate() {
            let parent = if with_parent && depth > 0 { parsed.open[depth - 1].name } else { NameId::NONE };
            stack.push(self.open(ElementContext { parent, name: opened.name, flavour: 0 }));
        }
        let mut top = stack.len() - 1;
        let know = |placement: &Placement| {
            let shape = &parsed.shapes[placement.shape.index()];
            PlacementSummary {
                cuts: shape.cuts().count(),
                closes: placement.closes as usize,
                has_lead: shape.lead.is_cut(),
                has_parent: with_parent && placement.role.is_element(),
                opens: placement.role == Role::Open,
                // No event has this setting.
                setting: Setting { variant: u64::MAX, around: 0, parent: NameId::NONE },
                outcome: SketchSummary::default(),
            }
        };
        let mut placements: Vec<PlacementSummary> = parsed.placements.iter().map(know).collect();
        let mut variants = Numbering::default();
        let mut outcomes = HashMap::new();
        let mut sketches = vec![0; parsed.events.len()];
        let mut at = 0;
        for (&number, sketch) in parsed.events.iter().zip(&mut sketches) {
            let known = &mut placements[number as usize];
            let values = &parsed.values[at..at + known.cuts];
            let choices = &inlined[at..at + known.cuts];
            at += known.cuts;
            let around = select_unpredictable(known.has_lead, stack[top].place, 0);
            top -= known.closes;
            let parent = select_unpredictable(known.has_parent, stack[top].name, NameId::NONE);
            let attributes = &choices[usize::from(known.has_lead)..];
            let variant = if attributes.len() <= PACKED_CHOICES {
                attributes.iter().fold(0, |variant, &choice| variant << CHOICE_BITS | u64::from(choice))
            } else {
                variants.of(attributes).into()
            };
            let setting = Setting { variant, around, parent };
            if setting != known.setting {
                known.setting = setting;
                known.outcome = *outcomes
                    .entry((number, setting))
                    .or_insert_with(|| self.sketch(parsed, number, values, choices, setting));
            }
            let outcome = known.outcome;
            *sketch = outcome.sketch;
            for &(value, context) in &self.tallied[outcome.first as usize..outcome.end as usize] {
                self.tallies[context as usize].add(values[value as usize], &parsed.text);
            }
            // Always written and then perhaps kept, which needs no branch.
            match stack.get_mut(top + 1) {
                Some(above) => *above = outcome.opens,
                None => stack.push(outcome.opens),
            }
            top += usize::from(known.opens);
        }
        sketches
    }

    #[cold]
    fn sketch(
        &mut self,
        parsed: &'a Parsed,
        number: u32,
        values: &[Span],
        choices: &[u16],
        setting: Setting,
    ) -> SketchSummary {
        let Setting { around, parent, .. } = setting;
        let placement = parsed.placements[number as usize];
        let shape = &parsed.shapes[placement.shape.index()];
        let slots =
            || shape.cuts().zip(values).zip(choices).map(|((slot, &span), &choice)| (slot, span, choice > 0));
        let held = slots()
            .filter(|(.., held)| *held)
            .map(|(slot, span, _)| (shape.slot_name(slot), span.of(&parsed.text)));
        let own = ElementContext { parent, name: shape.name, flavour: self.flavours.of(held.collect()) };
        let around = self.places[around as usize];
        let context = |slot| ValueContext {
            place: if slot == 0 { around } else { own },
            attribute: if shape.attributes.len() > inline::WIDE { &[] } else { shape.slot_name(slot) },
            reading: shape.slot_reading(slot),
        };
        let first = self.tallied.len() as u32;
        let mut values = Vec::new();
        for (slot, span, held) in slots() {
            if held {
                values.push(Goes::Inline(span));
            } else {
                let context = self.contexts.of(context(slot));
                self.tallied.push((values.len() as u32, context));
                values.push(Goes::To(context));
            }
        }
        self.tallies.resize(self.contexts.len(), ValueCounts::EMPTY);
        let opens = if placement.role == Role::Open { self.open(own) } else { OpenPlace::default() };
        self.sketches.push(Sketch { placement: number, values });
        SketchSummary { sketch: self.sketches.len() as u32 - 1, opens, first, end: self.tallied.len() as u32 }
    }
}
