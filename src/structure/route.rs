//! Sends each value to its column, and notes on the way what random access and search need.

use super::ids::{ColumnId, NameId, ShapeId};
use super::outline::Opened;
use super::outline_writer::OutlineWriter;
use super::parsed::{Parsed, Span};
use super::shape::{Shape, Slot};
use super::tables::Tables;
use super::template::{Role, Template};
use crate::limits;
use crate::markup::text::Reading;

/// A block ends after this many events or bytes. A look-up decodes one block, and each costs a checkpoint.
const BLOCK_EVENTS: usize = 4096;
const BLOCK_BYTES: usize = 256 << 10;

/// Blocks have more events if there would be more than so many. The rest of the format's cap is left
/// for those that end by their bytes.
const MOST_BLOCKS_BY_EVENTS: usize = limits::BLOCKS / 8;

/// A column's values, copied side by side so that later passes stay in the cache.
#[derive(Clone, Default)]
pub(crate) struct RawColumn {
    pub text: Vec<u8>,
    pub values: Vec<Span>,
    /// Where each value was in the segment's text.
    pub places: Vec<u32>,
}

/// A copy of up to this many bytes is made at this size, which needs no call.
const SHORT: usize = 32;

impl RawColumn {
    /// With room for so many values, and bytes in all.
    pub fn with_capacity(values: usize, bytes: usize) -> RawColumn {
        RawColumn {
            text: Vec::with_capacity(bytes + SHORT),
            values: Vec::with_capacity(values),
            places: Vec::with_capacity(values),
        }
    }

    #[inline]
    fn push(&mut self, span: Span, text: &[u8]) {
        let start = self.text.len();
        self.values.push(Span { start: start as u32, ..span });
        self.places.push(span.start);
        match text[span.start as usize..].first_chunk::<SHORT>() {
            Some(bytes) if span.length as usize <= SHORT => self.text.extend_from_slice(bytes),
            _ => self.text.extend_from_slice(span.of(text)),
        }
        self.text.truncate(start + span.length as usize);
    }
}

/// The values of each column, and the stored outline.
pub(crate) struct Routed {
    pub columns: Vec<RawColumn>,
    pub outline: Vec<u8>,
}

/// What the loop needs of a template.
struct TemplateRoute {
    /// For each value of the parsed shape: its column, unless the template holds it.
    targets: Vec<Option<ColumnId>>,
    length: u32,
    closes: u32,
    element: NameId,
    opens: bool,
    /// No word runs on past its markup, which ends a JSON value.
    ends_words: bool,
    lead: LeadKind,
}

#[derive(Clone, Copy, PartialEq)]
enum LeadKind {
    Nothing,
    Space,
    Value,
}

impl TemplateRoute {
    /// `origin` is the template's shape as it was parsed, before it took any values in.
    fn new(template: &Template, origin: &Shape, tables: &Tables) -> TemplateRoute {
        let shape = tables.shape(template);
        let mut columns = template.columns.iter().copied();
        let target = |slot| if shape.slot(slot).is_cut() { columns.next() } else { None };
        let lead = match origin.lead {
            _ if origin.reading == Reading::Padding => LeadKind::Space,
            _ if !origin.has_text() => LeadKind::Nothing,
            Slot::Literal(_) => LeadKind::Space,
            Slot::Cut(_) => LeadKind::Value,
        };
        let placement = template.placement;
        TemplateRoute {
            targets: origin.cuts().map(target).collect(),
            length: origin.bytes.len() as u32,
            closes: placement.closes,
            element: shape.name,
            opens: placement.role == Role::Open,
            ends_words: placement.closes > 0 && tables.name(placement.within).json.is_some(),
            lead,
        }
    }
}

/// Text that may end in a word which the next text continues.
#[derive(Clone, Copy)]
struct OpenWord {
    /// `None` if a template holds the text.
    column: Option<ColumnId>,
    /// The least depth since the text: that of the element which would hold the whole word.
    depth: usize,
}

/// Finds the words that run across markup, for [`Tables::shallowest`] and the columns' traits.
///
/// It may take a word to run on that does not, which makes a search read more. It never misses one.
struct WordWatch {
    open: Option<OpenWord>,
    shallowest: usize,
}

impl WordWatch {
    /// Takes note of a lead, which is not empty.
    #[inline]
    fn text(&mut self, text: &[u8], column: Option<ColumnId>, depth: usize, tables: &mut Tables) {
        // A reference or a JSON escape may stand for a letter.
        if let Some(open) = self.open
            && (may_be_letter(text[0]) || matches!(text[0], b'&' | b'\\'))
        {
            self.runs_on(open, tables);
        }
        self.shallowest = self.shallowest.min(depth);
        let last = text[text.len() - 1];
        self.open = if may_be_letter(last) || last == b';' { Some(OpenWord { column, depth }) } else { None };
    }

    /// Takes note of markup that leaves so many elements open, before it opens any.
    #[inline]
    fn markup(&mut self, depth: usize, ends_words: bool) {
        if depth == 0 || ends_words {
            self.open = None;
        } else if let Some(open) = &mut self.open {
            open.depth = open.depth.min(depth);
        }
    }

    #[inline]
    fn runs_on(&mut self, word: OpenWord, tables: &mut Tables) {
        if let Some(column) = word.column {
            tables.columns[column.index()].touches = true;
        }
        self.shallowest = self.shallowest.min(word.depth);
    }

    fn finish(mut self, tables: &mut Tables) {
        if let Some(open) = self.open {
            // The next segment may go on with the word, at any depth.
            self.runs_on(OpenWord { depth: 1, ..open }, tables);
        }
        tables.shallowest = self.shallowest.min(limits::DEPTH + 1) as u32;
    }
}

fn may_be_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii()
}

/// `events` are the templates of the events of `parsed`, and `origins` the parsed shape of each
/// template. Completes `tables` with what only the events can tell. `columns` are empty, and may be
/// given to reserve room.
pub(crate) fn route(
    parsed: &Parsed,
    events: &[u32],
    origins: &[ShapeId],
    tables: &mut Tables,
    mut columns: Vec<RawColumn>,
    squeeze: &dyn Fn(&[u8]) -> Vec<u8>,
) -> Routed {
    let mut routes = Vec::with_capacity(origins.len());
    for (template, origin) in tables.templates.iter().zip(origins) {
        routes.push(TemplateRoute::new(template, &parsed.shapes[origin.index()], tables));
    }
    let most_events = BLOCK_EVENTS.max(events.len() / MOST_BLOCKS_BY_EVENTS);
    columns.resize_with(tables.columns.len(), RawColumn::default);
    let mut outline = OutlineWriter::new(&parsed.open, columns.len());
    let mut words = WordWatch { open: None, shallowest: usize::MAX };
    let mut values = &parsed.values[..];
    let mut offset = 0;
    for (event, &template) in (0u32..).zip(events) {
        let route = &routes[template as usize];
        let (own, later) = values.split_at(route.targets.len());
        values = later;
        let depth = outline.stack.len();
        if route.lead == LeadKind::Value && depth > 0 {
            words.text(own[0].of(&parsed.text), route.targets[0], depth, tables);
        } else if route.lead == LeadKind::Space {
            words.open = None;
        }
        offset += route.length;
        for (&target, &span) in route.targets.iter().zip(own) {
            offset += span.length;
            if let Some(column) = target {
                columns[column.index()].push(span, &parsed.text);
            }
        }
        outline.close(route.closes);
        words.markup(outline.stack.len(), route.ends_words);
        tables.elements[route.element.index()] += 1;
        if route.opens {
            outline.stack.push(Opened { name: route.element, segments_back: 0, event });
        }
        let done = event as usize + 1;
        if done - outline.event as usize == most_events
            || (offset - outline.offset) as usize >= BLOCK_BYTES
            || done == events.len()
        {
            outline.end_block(event + 1, offset, columns.iter().map(|column| column.values.len()));
        }
    }
    words.finish(tables);
    Routed { columns, outline: outline.finish(squeeze) }
}
