//! Finds the names in a query that occur nowhere, which are likely mistyped.

use std::collections::BTreeSet;

use super::xpath::{Axis, Step, Test};
use super::{Query, Target};
use crate::archive::index::Archive;
use crate::archive::segment::Stored;
use crate::error::Result;
use crate::markup::text::to_utf8;

const SUGGESTIONS: usize = 3;

impl Archive {
    /// Each name in `query` that no element or attribute has, with the nearest ones that occur.
    /// An attribute's name starts with `@`.
    pub fn unknown_names(&self, query: &Query) -> Result<Vec<(String, Vec<String>)>> {
        let (Target::Nodes(target) | Target::Holders(target)) = &query.target;
        let mut unknown: Vec<&Step> = Vec::new();
        for union in
            [target].into_iter().chain(&query.show).chain(query.fields.iter().map(|field| &field.path))
        {
            union.each_step(&mut |step| unknown.extend(matches!(step.test, Test::Name(_)).then_some(step)));
        }
        let mut known = BTreeSet::new();
        for located in self.segments.iter() {
            if unknown.is_empty() {
                break;
            }
            let tables = located.labelled(Stored::tables)?;
            let elements = tables.names.iter().skip(1).map(|name| (false, &name.bytes[..], name.html));
            let attributes = tables.shapes.iter().flat_map(|shape| {
                let html = tables.names[shape.name as usize].html;
                (1..=shape.attributes.len()).map(move |slot| (true, shape.slot_name(slot), html))
            });
            for (attribute, name, html) in elements.chain(attributes).collect::<BTreeSet<_>>() {
                unknown.retain(|step| {
                    (step.axis == Axis::Attribute) != attribute || !step.test.accepts(name, html)
                });
                known.insert(format!("{}{}", if attribute { "@" } else { "" }, to_utf8(name)));
            }
        }
        let written = |step: &Step| {
            if let Test::Name(name) = &step.test {
                format!("{}{name}", if step.axis == Axis::Attribute { "@" } else { "" })
            } else {
                String::new()
            }
        };
        Ok(unknown
            .into_iter()
            .map(written)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(|name| (name.clone(), nearest(&name, &known)))
            .collect())
    }
}

fn nearest(name: &str, known: &BTreeSet<String>) -> Vec<String> {
    let plain =
        |name: &str| name.trim_start_matches('@').chars().take(200).collect::<String>().to_lowercase();
    // Case and `@` only break ties.
    let score =
        |other: &str| strsim::jaro_winkler(&plain(name), &plain(other)) + strsim::jaro(name, other) / 100.0;
    let mut scored: Vec<(f64, &String)> = known.iter().map(|other| (score(other), other)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let best = scored.first().map_or(0.0, |(score, _)| *score);
    scored
        .into_iter()
        .take(SUGGESTIONS)
        .filter(|(score, _)| *score >= best - 0.1)
        .map(|(_, name)| name.clone())
        .collect()
}
