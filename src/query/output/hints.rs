//! Finds the names in a query that occur nowhere, which are likely mistyped.

use std::collections::BTreeSet;

use crate::archive::access::Archive;
use crate::archive::segment::Stored;
use crate::error::Result;
use crate::markup::text::to_utf8;
use crate::query::node_test::{NameTest, Names, NodeTest};
use crate::query::request::{Query, Subject};
use crate::query::xpath::Axis;
use crate::structure::name::Name;

const SUGGESTIONS: usize = 3;

/// A name that a step of the query is written with.
struct WrittenName<'a> {
    attribute: bool,
    name: &'a str,
    test: &'a NameTest,
}

fn asked_names(query: &Query) -> Vec<WrittenName<'_>> {
    let subject = match &query.subject {
        Subject::Expr(expr) => Some(expr),
        Subject::Holders => None,
    };
    let fields = query.fields.iter().map(|field| &field.expr);
    let mut asked = Vec::new();
    for expr in subject.into_iter().chain(&query.show).chain(fields) {
        expr.each_step(&mut |step| {
            if let NodeTest::Name(test @ NameTest { names: Names::Written(name), .. }) = &step.test
                && step.axis != Axis::Namespace
            {
                asked.push(WrittenName { attribute: step.axis == Axis::Attribute, name, test });
            }
        });
    }
    asked
}

fn written(attribute: bool, name: &str) -> String {
    if attribute { format!("@{name}") } else { name.into() }
}

impl Archive {
    /// Whether the catalogue has a node with this name.
    fn lists(&self, asked: &WrittenName) -> Result<bool> {
        let nodes = if asked.attribute { asked.test.attributes(None) } else { asked.test.elements(None) };
        let Some(nodes) = nodes else { return Ok(false) };
        Ok(self.counts(&nodes, 0..self.segments())?.into_iter().flatten().any(|count| count > 0))
    }

    /// Each name in `query` that no element or attribute has, with the nearest ones that occur.
    /// An attribute's name starts with `@`.
    pub fn unknown_names(&self, query: &Query) -> Result<Vec<(String, Vec<String>)>> {
        let mut unknown = asked_names(query);
        let mut known = BTreeSet::new();
        let is_unlisted =
            |&segment: &usize| !self.coverage(segment).names || self.coverage(segment).rare_keys;
        let mut absent = Vec::new();
        for asked in unknown {
            if !self.lists(&asked)? {
                absent.push(asked);
            }
        }
        unknown = absent;
        if !unknown.is_empty() {
            known.extend(
                self.families()?.iter().map(|family| written(family.attribute, &to_utf8(&family.name.bytes))),
            );
        }
        for segment in (0..self.segments()).filter(is_unlisted) {
            if unknown.is_empty() {
                break;
            }
            let located = &self.segments[segment];
            let tables = located.labelled(Stored::tables)?;
            // Any name may be among a segment's keys.
            if tables.names.iter().any(Name::is_keyed) {
                unknown.retain(|asked| asked.attribute);
            }
            let elements = tables.names.iter().skip(1).map(|name| (false, &name.bytes[..], name.html));
            let attributes = tables.shapes.iter().flat_map(|shape| {
                let html = tables.name(shape.name).html;
                shape.attribute_slots().map(move |slot| (true, shape.slot_name(slot), html))
            });
            for (attribute, name, html) in elements.chain(attributes).collect::<BTreeSet<_>>() {
                unknown.retain(|asked| asked.attribute != attribute || !asked.test.accepts(name, html));
                known.insert(written(attribute, &to_utf8(name)));
            }
        }
        let unknown = BTreeSet::from_iter(unknown.iter().map(|asked| written(asked.attribute, asked.name)));
        Ok(unknown.into_iter().map(|name| (name.clone(), nearest(&name, &known))).collect())
    }
}

impl Query {
    /// For one of [`Archive::unknown_names`] that stands where text is likely meant, as in `a[@id=p2]`:
    /// a message that points at it and says what to write.
    pub fn quoting_advice(&self, name: &str) -> Option<&str> {
        self.unquoted.iter().find(|unquoted| unquoted.name == name).map(|unquoted| unquoted.advice.as_str())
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
