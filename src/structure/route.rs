//! Sends each value to its column, and notes on the way what random access and search need.

use super::outline::{Opened, OutlineWriter};
use super::parser::{Parsed, Span};
use super::template::{NameId, Role, Slot, Tables};
use crate::limits;
use crate::markup::text::Reading;

/// A block ends after this many events or bytes.
const BLOCK_EVENTS: usize = 4096;
const BLOCK_BYTES: usize = 256 << 10;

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
    targets: Vec<Option<u16>>,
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

/// Whether a value that starts or ends with this byte may start or end with a letter.
fn may_be_letter(byte: u8, reference: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || byte == reference
}

/// `events` are the templates of the events of `parsed`, and `origins` the parsed shape of each
/// template. Completes `tables` with what only the events can tell. `columns` are empty, and may be
/// given to reserve room.
pub(crate) fn route(
    parsed: &Parsed,
    events: &[u32],
    origins: &[u32],
    tables: &mut Tables,
    mut columns: Vec<RawColumn>,
    squeeze: &dyn Fn(&[u8]) -> Vec<u8>,
) -> Routed {
    let routes: Vec<TemplateRoute> = (tables.templates.iter().zip(origins))
        .map(|(template, &origin)| {
            let shape = tables.shape(template);
            let origin = &parsed.shapes[origin as usize];
            let mut columns = template.columns.iter();
            let targets = origin
                .cuts()
                .map(|slot| shape.slot(slot).is_cut().then(|| columns.next().copied()).flatten())
                .collect();
            let lead = match origin.lead {
                _ if origin.reading == Reading::Padding => LeadKind::Space,
                _ if !origin.has_text() => LeadKind::Nothing,
                Slot::Literal(_) => LeadKind::Space,
                Slot::Cut(_) => LeadKind::Value,
            };
            TemplateRoute {
                targets,
                length: origin.bytes.len() as u32,
                closes: template.step.closes,
                element: shape.name,
                opens: template.step.role == Role::Open,
                ends_words: template.step.closes > 0
                    && tables.names[template.step.within as usize].json.is_some(),
                lead,
            }
        })
        .collect();
    let most_events = BLOCK_EVENTS.max(events.len() / (limits::BLOCKS / 8));
    columns.resize_with(tables.columns.len(), RawColumn::default);
    let mut outline = OutlineWriter::new(&parsed.open, columns.len());
    let mut values = &parsed.values[..];
    let mut offset = 0;
    let mut shallowest = usize::MAX;
    // After text that may end in a word: its column, and the least depth since.
    let mut pending: Option<(Option<u16>, usize)> = None;
    let mut touch = |(column, depth): (Option<u16>, usize), shallowest: &mut usize| {
        column.into_iter().for_each(|column| tables.columns[usize::from(column)].touches = true);
        *shallowest = depth.min(*shallowest);
    };
    for (event, &template) in (0u32..).zip(events) {
        let route = &routes[template as usize];
        let own;
        (own, values) = values.split_at(route.targets.len());
        let depth = outline.stack.len();
        if route.lead == LeadKind::Value && depth > 0 {
            let text = own[0].of(&parsed.text);
            if let Some(pending) = pending.filter(|_| text[0] == b'\\' || may_be_letter(text[0], b'&')) {
                touch(pending, &mut shallowest);
            }
            shallowest = shallowest.min(depth);
            pending = may_be_letter(text[text.len() - 1], b';').then_some((route.targets[0], depth));
        } else if route.lead == LeadKind::Space {
            pending = None;
        }
        offset += route.length;
        for (&target, &span) in route.targets.iter().zip(own) {
            offset += span.length;
            target.into_iter().for_each(|column| columns[usize::from(column)].push(span, &parsed.text));
        }
        outline.close(route.closes);
        pending = pending
            .map(|(column, depth)| (column, outline.stack.len().min(depth)))
            .filter(|&(_, depth)| depth > 0 && !route.ends_words);
        tables.elements[route.element as usize] += 1;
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
    // The next segment may go on with the word, at any depth.
    pending.into_iter().for_each(|(column, _)| touch((column, 1), &mut shallowest));
    tables.shallowest = shallowest.min(limits::DEPTH + 1) as u32;
    Routed { columns, outline: outline.finish(squeeze) }
}
