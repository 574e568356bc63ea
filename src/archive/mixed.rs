//! The events and values of a mixed segment, which decode together or not at all.

use crate::code::page::{Page, Store};
use crate::column::Columns;
use crate::error::Result;
use crate::mixer::{MixedColumn, TemplateForm, decode_records};
use crate::model::values::Values;
use crate::structure::tables::Tables;
use crate::structure::template::{Role, Template};

/// What the mixer needs to know of each template.
pub(crate) fn forms(tables: &Tables) -> Vec<TemplateForm> {
    let form = |template: &Template| {
        let mut columns = template.columns.iter().map(|column| column.0);
        let lead = if tables.shape(template).lead.is_cut() { columns.next() } else { None };
        TemplateForm {
            lead,
            attributes: columns.collect(),
            closes: template.placement.closes,
            opens: template.placement.role == Role::Open,
        }
    };
    tables.templates.iter().map(form).collect()
}

pub(super) struct Unmixed {
    /// The template of each event.
    pub events: Vec<u32>,
    pub columns: Columns,
}

pub(super) fn decode(stream: &Page, tables: &Tables, events: usize, store: Store) -> Result<Unmixed> {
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
    Ok(Unmixed { events: records.events, columns })
}
