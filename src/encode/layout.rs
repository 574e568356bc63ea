//! Gives each value a structural context, and each context a column or a place in a template.

use hashbrown::HashMap;

use super::inline;
use super::survey::{Goes, Sketch, Survey, ValueContext};
use super::tally::{RARE, ValueCounts};
use crate::json;
use crate::limits;
use crate::markup::text::{Reading, to_utf8};
use crate::options::{Contexts, Options};
use crate::structure::ids::{ColumnId, NameId, ShapeId};
use crate::structure::numbering::Numbering;
use crate::structure::parsed::Parsed;
use crate::structure::route::{RawColumn, route};
use crate::structure::tables::{ColumnTraits, Tables};
use crate::structure::template::{Placement, Template};

/// The mean bytes of values that are taken for prose.
const SENTENCE: usize = 32;
/// With fewer bytes under some parent, a JSON key's values join those under the others.
const FEW_UNDER_A_PARENT: usize = 1000;
/// Fewer uses of a context's only value cannot pay for a template that holds it.
const CONSTANT_USES: u32 = 4;

pub(super) struct Layout {
    pub tables: Tables,
    /// The template of each event.
    pub events: Vec<u32>,
    pub columns: Vec<RawColumn>,
    pub labels: Vec<String>,
    pub outline: Vec<u8>,
}

/// Whether a JSON key's values do better in one column, whatever object they are in. An object's own
/// key is often a name that someone chose, and says little. A sentence that repeats is then stored once.
fn is_same_under_any_parent(context: &ValueContext, tally: &ValueCounts, parsed: &Parsed) -> bool {
    let name = &parsed.names[context.place.name.index()];
    let has_key = context.reading == Reading::Json && !name.is_keyed() && name.bytes != json::ITEM;
    has_key && (tally.bytes >= SENTENCE * tally.count as usize || tally.bytes < FEW_UNDER_A_PARENT)
}

/// A column's context, unless it is the overflow of rare ones; and how its values are read.
type Owner<'a> = (Option<ValueContext<'a>>, Reading);

/// For each context its column or its only value, and for each column its owner.
fn assign<'a>(
    contexts: &[ValueContext<'a>],
    tallies: &[ValueCounts],
    may_inline: bool,
) -> (Vec<Goes<ColumnId>>, Vec<Owner<'a>>) {
    let constant = |tally: &ValueCounts| {
        tally.constant.filter(|span| {
            may_inline && tally.count >= CONSTANT_USES && span.length as usize <= inline::LONGEST
        })
    };
    let mut families = HashMap::new();
    for (context, tally) in contexts.iter().zip(tallies).filter(|(_, tally)| constant(tally).is_none()) {
        families.entry(context.without_flavour()).or_insert(ValueCounts::EMPTY).absorb(tally);
    }
    let mut numbering = Numbering::default();
    let mut sizes = Vec::new();
    let mut group = |(context, tally): (&ValueContext<'a>, &ValueCounts)| {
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
    let column = |(context, size): (ValueContext<'a>, usize)| {
        let owner = if size >= least { Some(context) } else { None };
        ColumnId(columns.of((owner, context.reading)) as u16)
    };
    let column_of: Vec<ColumnId> = numbering.into_list().into_iter().zip(sizes).map(column).collect();
    (
        groups.into_iter().map(|group| group.then(|group| Goes::To(column_of[group]))).collect(),
        columns.into_list(),
    )
}

/// So many columns, each with room for the values of the contexts that go to it.
fn empty_columns(targets: &[Goes<ColumnId>], tallies: &[ValueCounts], count: usize) -> Vec<RawColumn> {
    let mut sizes = vec![(0, 0); count];
    for (target, tally) in targets.iter().zip(tallies) {
        if let Goes::To(column) = *target {
            let (values, bytes) = &mut sizes[column.index()];
            *values += tally.count as usize;
            *bytes += tally.bytes;
        }
    }
    sizes.into_iter().map(|(values, bytes)| RawColumn::with_capacity(values, bytes)).collect()
}

fn label(context: Option<ValueContext>, parsed: &Parsed, flavours: &[Vec<(&[u8], &[u8])>]) -> String {
    let Some(ValueContext { place, attribute, reading }) = context else { return "(rare contexts)".into() };
    let name = |name: NameId| parsed.names[name.index()].label();
    let mut label = if place.parent == NameId::NONE {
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
            context.place.parent = NameId::NONE;
        }
    }
    let (targets, owners) = assign(&contexts, &survey.tallies, may_inline);

    let mut shapes = Numbering::default();
    let mut templates = Numbering::default();
    let mut template = |sketch: &Sketch| {
        let placement = parsed.placements[sketch.placement as usize];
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
        let shape = ShapeId(shapes.of(parsed.shapes[placement.shape.index()].filled(&held)));
        templates.of((Template { placement: Placement { shape, ..placement }, columns }, placement.shape))
    };
    let template_of: Vec<u32> = survey.sketches.iter().map(&mut template).collect();
    // In order of shape, so that the directory can give shapes as small differences.
    let mut templates: Vec<_> = templates.into_list().into_iter().enumerate().collect();
    templates.sort_by_key(|(_, (template, _))| template.placement.shape);
    let mut moved = vec![0; templates.len()];
    for ((old, _), new) in templates.iter().zip(0..) {
        moved[*old] = new;
    }
    let template_of: Vec<u32> = template_of.into_iter().map(|template| moved[template as usize]).collect();
    for event in &mut events {
        *event = template_of[*event as usize];
    }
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
