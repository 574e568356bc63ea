//! Finds out which keyed names may stand for a given JSON key in a segment.
//!
//! Nearly always none does, and then a name test is as exact and as quick as it is in XML.

use crate::archive::segment::Segment;
use crate::column::lookups::{Lookups, Search};
use crate::column::select::{RequiredWords, Scratch, Selector};
use crate::error::Result;
use crate::json::escape;
use crate::markup::text::to_utf8;
use crate::model::mark::{Demand, Verdict};
use crate::model::needles::{Literal, Needles};
use crate::query::node_test::NameTest;
use crate::structure::shape::Shape;

/// For each of a segment's names: whether it is keyed, and some element of it may pass `test`.
pub(super) fn keyed_names(segment: &Segment, test: &NameTest) -> Vec<bool> {
    let tables = &segment.tables;
    let mut names = vec![false; tables.names.len()];
    let mut columns = vec![None; tables.columns.len()];
    for template in &tables.templates {
        let shape = tables.shape(template);
        if !shape.has_key() {
            continue;
        }
        let key = shape.slot(Shape::KEY);
        names[shape.name.index()] |= match template.columns.last().map(|column| column.index()) {
            // If the column cannot be read, testing its elements one by one will say why.
            Some(column) if key.is_cut() => {
                *columns[column].get_or_insert_with(|| has_key(segment, column, test).unwrap_or(true))
            }
            _ => passes(&shape.bytes[key.range()], test, &mut String::new()),
        };
    }
    // These have their keys in earlier segments.
    for enclosure in segment.outline.open_at(0) {
        let name = enclosure.opened.name.index();
        names[name] |= tables.names[name].is_keyed();
    }
    names
}

fn passes(spelt: &[u8], test: &NameTest, key: &mut String) -> bool {
    key.clear();
    escape::decode(&to_utf8(spelt), key);
    test.accepts_key(key.as_bytes())
}

fn has_key(segment: &Segment, column: usize, test: &NameTest) -> Result<bool> {
    let all = &segment.columns;
    let needles =
        test.only_key().and_then(|key| Needles::new(&[Literal::whole_words(key, false)], false, None));
    let words = needles.as_ref().map(|needles| RequiredWords {
        search: Search { all, needles, entities: false, threads: 1 },
        demand: Demand { terms: needles.all, split: false },
        are_all_tested: false,
    });
    let judge = |spelt: &[u8], scratch: &mut Scratch| {
        if passes(spelt, test, &mut scratch.text) { Verdict::Yes } else { Verdict::No }
    };
    let lookups = &mut Lookups::default();
    let mut selector =
        Selector { all, test: &judge, words, exact: test.only_key(), numbers: None, lookups, threads: 1 };
    let column = all.get(column);
    Ok(!selector.select(column, 0..column.count)?.is_empty())
}
