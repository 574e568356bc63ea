//! Decides what each token opens and closes, and collects the events of a segment.

use std::sync::Arc;

use hashbrown::HashMap;

use super::outline::Opened;
use super::part::{Part, Scopes};
use super::scout::{Kind, Scout};
use super::template::{NO_NAME, Name, NameId, Role, Shape, Step};
use crate::limits;
use crate::markup::doctype::Entities;
use crate::markup::tag::Form;

/// Where a value lies in a segment's text.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub length: u32,
}

impl Span {
    #[inline]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.length as usize]
    }
}

/// A segment as parsed, before any choice of how to code it.
#[derive(Default)]
pub(crate) struct Parsed {
    /// Its input, after conversion to UTF-8.
    pub text: Vec<u8>,
    pub parts: Vec<Part>,
    /// Whether its last file ends in it.
    pub complete: bool,
    pub scopes: Scopes,
    /// The elements that are open where it starts, outermost first.
    pub open: Vec<Opened>,
    pub names: Vec<Name>,
    pub shapes: Vec<Shape>,
    pub steps: Vec<Step>,
    /// The step of each event, and all their cut values in order.
    pub events: Vec<u32>,
    pub values: Vec<Span>,
}

struct Frame {
    /// The scout's number for its name, and the segment's.
    name: u32,
    local: NameId,
    segment: u32,
    event: u32,
    /// Its name is never closed, so the next tag ends it.
    brief: bool,
    /// The HTML rules that would close it or something around it.
    exposed: u16,
}

/// What the builder remembers of one of the scout's shapes.
#[derive(Clone, Copy)]
pub(super) struct Memo {
    name: NameId,
    segment: u32,
    step: Step,
    number: u32,
}

#[derive(Default)]
pub(super) struct Builder {
    pub parsed: Parsed,
    pub too_deep: bool,
    stack: Vec<Frame>,
    /// By the scout's number for a name: how many are open, and the segment's number for it.
    open: Vec<u32>,
    locals: HashMap<u32, NameId>,
    shapes: HashMap<Shape, u32>,
    steps: HashMap<Step, u32>,
    segment: u32,
    entities: Arc<Entities>,
    /// What every segment must repeat from earlier ones, roughly in bytes.
    pub burden: usize,
}

impl Builder {
    pub fn depth(&self) -> usize {
        self.stack.len()
    }

    /// The distinct steps of the segment so far.
    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    /// Hands over the segment so far, and starts the next.
    pub fn take(&mut self, scout: &Scout) -> Parsed {
        let mut done = std::mem::take(&mut self.parsed);
        done.shapes = by_number(&mut self.shapes);
        done.steps = by_number(&mut self.steps);
        self.locals.clear();
        self.segment += 1;
        self.local(NO_NAME, scout);
        for depth in 0..self.stack.len() {
            let name = self.local(self.stack[depth].name, scout);
            let frame = &mut self.stack[depth];
            frame.local = name;
            self.parsed.open.push(Opened {
                name,
                segments_back: self.segment - frame.segment,
                event: frame.event,
            });
        }
        self.parsed.scopes.0.extend((!self.entities.is_empty()).then(|| (0, self.entities.clone())));
        self.burden = self.stack.len()
            + self.entities.0.iter().map(|(name, text)| name.len() + text.len()).sum::<usize>() / 16;
        done
    }

    fn local(&mut self, name: u32, scout: &Scout) -> NameId {
        *self.locals.entry(name).or_insert_with(|| {
            self.parsed.names.push(scout.names[name as usize].name.clone());
            self.parsed.names.len() as u32 - 1
        })
    }

    pub fn declare(&mut self, entities: Entities) {
        if *self.entities != entities {
            self.entities = Arc::new(entities);
            self.parsed.scopes.0.push((self.parsed.events.len() as u32, self.entities.clone()));
        }
    }

    /// Adds the event of a token that ends at `offset` in its file.
    #[inline]
    pub fn push(&mut self, shape: &Shape, kind: Kind, offset: u64, scout: &Scout, memo: &mut Option<Memo>) {
        let (within, depth) = (self.stack.last().map_or(NO_NAME, |frame| frame.local), self.stack.len());
        let (role, brief) = match kind {
            Kind::Tag(Form::End) => (self.end_tag(shape.name), false),
            Kind::Tag(form) => self.start_tag(shape.name, form, offset, scout),
            Kind::Glue => (Role::Glue, false),
            Kind::Break | Kind::Doctype => (Role::Break, false),
        };
        let closes = (depth - self.stack.len()) as u32;
        let step = self.step(shape, within, closes, role, scout, memo);
        if role == Role::Open {
            let traits = &scout.names[shape.name as usize].traits;
            let exposed =
                self.stack.last().map_or(0, |frame| frame.exposed) & !traits.stops | traits.closed_by;
            let (local, event) = (step.1, self.parsed.events.len() as u32);
            self.stack.push(Frame { name: shape.name, local, segment: self.segment, event, brief, exposed });
            self.open[shape.name as usize] += 1;
        }
        self.parsed.events.push(step.0);
    }

    /// Closes whatever a file leaves open, with an event that has no bytes.
    pub fn end_file(&mut self, nothing: &Shape, scout: &Scout) {
        if let Some(top) = self.stack.last() {
            let step = self.step(nothing, top.local, self.stack.len() as u32, Role::Glue, scout, &mut None);
            self.parsed.events.push(step.0);
            while self.pop().is_some() {}
        }
        self.declare(Entities::default());
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
        self.stack.pop().map(|frame| frame.name).inspect(|&name| self.open[name as usize] -= 1)
    }

    #[inline]
    fn end_tag(&mut self, name: u32) -> Role {
        if self.open.get(name as usize).is_some_and(|&open| open > 0) {
            while self.pop().is_some_and(|closed| closed != name) {}
            return Role::Close;
        }
        self.end_brief();
        Role::Glue
    }

    #[inline]
    fn end_brief(&mut self) {
        if self.stack.last().is_some_and(|frame| frame.brief) {
            self.pop();
        }
    }

    /// The tag's role, and whether the element lasts only until the next tag.
    #[inline]
    fn start_tag(&mut self, name: u32, form: Form, offset: u64, scout: &Scout) -> (Role, bool) {
        if self.open.len() < scout.names.len() {
            self.open.resize(scout.names.len(), 0);
        }
        self.end_brief();
        let known = &scout.names[name as usize];
        let repair = known.name.html && scout.is_broken(offset);
        while repair && self.stack.last().is_some_and(|frame| frame.exposed & known.traits.applies != 0) {
            self.pop();
        }
        if form == Form::Empty || repair && known.traits.void {
            return (Role::Empty, false);
        }
        if self.stack.len() == limits::DEPTH {
            self.too_deep = true;
            return (Role::Empty, false);
        }
        (Role::Open, !known.name.html && scout.is_never_closed(name, offset))
    }

    /// The number of a step, and the segment's name for its element.
    #[inline]
    fn step(
        &mut self,
        shape: &Shape,
        within: NameId,
        closes: u32,
        role: Role,
        scout: &Scout,
        memo: &mut Option<Memo>,
    ) -> (u32, NameId) {
        let known = memo.filter(|memo| memo.segment == self.segment);
        let (shape, name) = match known {
            Some(memo) => (memo.step.shape, memo.name),
            None => {
                let name = if role.is_element() { self.local(shape.name, scout) } else { NO_NAME };
                let next = self.shapes.len() as u32;
                (*self.shapes.entry(Shape { name, ..shape.clone() }).or_insert(next), name)
            }
        };
        let step = Step { shape, within, closes, role };
        if let Some(memo) = known.filter(|memo| memo.step == step) {
            return (memo.number, name);
        }
        let next = self.steps.len() as u32;
        let number = *self.steps.entry(step).or_insert(next);
        *memo = Some(Memo { segment: self.segment, step, name, number });
        (number, name)
    }
}

/// Empties a table of numbered things into a list in that order.
pub(crate) fn by_number<T>(table: &mut HashMap<T, u32>) -> Vec<T> {
    let mut items: Vec<(T, u32)> = table.drain().collect();
    items.sort_unstable_by_key(|(_, number)| *number);
    items.into_iter().map(|(item, _)| item).collect()
}
