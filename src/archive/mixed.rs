//! The events and values of a mixed segment, which decode together or not at all.

use crate::code::page::{Page, Store};
use crate::column::Columns;
use crate::error::{Result, ensure};
use crate::mixer::{MixedColumn, TemplateForm, decode_records};
use crate::model::values::Values;
use crate::structure::template::{Role, Tables, Template};

/// What the mixer needs to know of each template.
pub(crate) fn forms(tables: &Tables) -> Vec<TemplateForm> {
    let form = |template: &Template| {
        let mut columns = template.columns.iter().copied();
        let lead = if tables.shape(template).lead.is_cut() { columns.next() } else { None };
        TemplateForm {
            lead,
            attributes: columns.collect(),
            closes: template.step.closes,
            opens: template.step.role == Role::Open,
        }
    };
    tables.templates.iter().map(form).collect()
}

/// The template of each of so many `events`, and the columns.
pub(super) fn decode(
    stream: &Page,
    tables: &Tables,
    events: usize,
    store: Store,
) -> Result<(Vec<u32>, Columns)> {
    ensure(tables.columns.len() <= crate::limits::COLUMNS, "too many columns")?;
    let limit = store.limit;
    let records = decode_records(&store.read(stream)?, &forms(tables), events, tables.columns.len(), limit)?;
    let costs: Vec<u64> = records.columns.iter().map(|column| column.cost).collect();
    let values = |column: MixedColumn| {
        let mut values = Values::new(limit);
        values.text.push(&column.text);
        values.bounds.extend(column.ends);
        values
    };
    let mut columns = Columns::plain(records.columns.into_iter().map(values), store);
    for ((_, size), cost) in columns.columns.iter_mut().zip(costs) {
        *size = cost;
    }
    Ok((records.events, columns))
}
