//! Which of a segment's slots hold the text of the nodes at a [`Place`].

use super::need::Place;
use super::probe::ValueExtent;
use crate::query::node_test::is_namespace_declaration;
use crate::query::tree::View;
use crate::structure::shape::Shape;
use crate::structure::template::Template;

/// Whether each name's elements hold, in this segment, one value and nothing else.
pub(in crate::query) fn are_leaves(view: &View, names: &[bool]) -> bool {
    let mut templates = view.segment.tables.templates.iter();
    templates.all(|template| !names[template.placement.within.index()] || template.placement.closes > 0)
}

/// Adds the names of whatever lies inside elements with these names.
fn add_descendants(view: &View, names: &mut [bool]) {
    let tables = &view.segment.tables;
    let enclosures = &view.segment.outline.enclosures;
    let mut children = vec![Vec::new(); names.len()];
    let mut pending: Vec<usize> = (1..names.len()).filter(|&name| names[name]).collect();
    for template in tables.templates.iter().filter(|template| template.placement.role.is_element()) {
        let name = tables.shape(template).name.index();
        // If the tag closes one element, that is its sibling, and lies inside whatever it does.
        if template.placement.closes <= 1 {
            children[template.placement.within.index()].push(name);
        } else {
            // A tag that closes more lies in an element that its template does not name.
            pending.push(name);
        }
    }
    for enclosure in &enclosures[1..] {
        children[enclosures[enclosure.parent.index()].opened.name.index()]
            .push(enclosure.opened.name.index());
    }
    while let Some(name) = pending.pop() {
        if name > 0 {
            names[name] = true;
            pending.append(&mut children[name]);
        }
    }
}

pub(super) struct Slots<'a> {
    view: &'a View,
    place: &'a Place,
    /// The elements whose leads are wanted or, for an attribute, that own it.
    names: Vec<bool>,
    leads: ValueExtent,
}

impl<'a> Slots<'a> {
    pub fn new(view: &'a View, place: &'a Place) -> Slots<'a> {
        let mut leads = ValueExtent::Piece;
        let names = match place {
            Place::Attribute { owner, .. } => view.names(owner),
            Place::Element(name) => {
                let mut names = view.names(name);
                if are_leaves(view, &names) {
                    leads = ValueExtent::Whole;
                } else {
                    add_descendants(view, &mut names);
                }
                names
            }
            Place::Anywhere => (0..view.segment.tables.names.len()).map(|name| name > 0).collect(),
        };
        Slots { view, place, names, leads }
    }

    /// How the value in a slot relates to a wanted node's text, if it does.
    pub fn extent(&self, template: &Template, shape: &Shape, slot: usize) -> Option<ValueExtent> {
        let wanted = match (self.place, slot) {
            (Place::Attribute { .. }, 0) | (Place::Element(_), 1..) => false,
            (_, 0) => shape.has_text() && self.names[template.placement.within.index()],
            (Place::Attribute { name, .. }, _) => {
                self.names[shape.name.index()] && self.view.accepts_attribute(name, shape, slot)
            }
            (Place::Anywhere, _) => !shape.has_key() && !is_namespace_declaration(shape.slot_name(slot)),
        };
        wanted.then_some(if slot == 0 { self.leads } else { ValueExtent::Whole })
    }

    /// Whether only tags part the pieces. A comment or a CDATA delimiter never ends a word.
    pub fn only_tags_part_pieces(&self) -> bool {
        self.view.segment.tables.templates.iter().all(|template| {
            let placement = template.placement;
            !self.names[placement.within.index()] || placement.closes > 0 || placement.role.is_element()
        })
    }
}
