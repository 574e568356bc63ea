//! Reads a DOCTYPE for the entities that it declares.

use std::collections::HashMap;

use super::dtd::{self, external_id};
use super::scanner::{Checked, CheckedReference, StrictScanner};

/// What the prolog says about the rest of the document.
#[derive(Default)]
pub(super) struct Declarations {
    pub(super) version_1_1: bool,
    pub(super) standalone: bool,
    /// An external subset or a parameter entity may declare entities that we cannot see.
    pub(super) incomplete: bool,
    after_parameter_entity: bool,
    pub(super) entities: HashMap<String, Entity>,
}

pub(super) enum Entity {
    Internal { text: String, in_content: EntityCheck, in_attribute: EntityCheck },
    External,
    Unparsed,
}

/// An entity's text is checked once for each kind of place, so nesting cannot multiply the work.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EntityCheck {
    Unchecked,
    Checking,
    Checked,
}

/// Checks an attribute's default value against the entities declared before it.
type CheckDefault = fn(&mut Declarations, StrictScanner) -> Checked;

impl Declarations {
    pub(super) fn read_doctype(
        &mut self,
        scanner: &mut StrictScanner,
        check_default: CheckDefault,
    ) -> Checked {
        scanner.expect("<!DOCTYPE")?;
        scanner.expect_space()?;
        scanner.name()?;
        scanner.space();
        self.incomplete = external_id(scanner)?;
        scanner.space();
        if scanner.eat("[") {
            self.read_subset(scanner, check_default)?;
            scanner.space();
        }
        scanner.expect(">")
    }

    fn read_subset(&mut self, scanner: &mut StrictScanner, check_default: CheckDefault) -> Checked {
        loop {
            scanner.space();
            if scanner.eat("]") {
                return Ok(());
            } else if scanner.rest.starts_with("<!--") {
                scanner.comment()?;
            } else if scanner.rest.starts_with("<?") {
                scanner.instruction()?;
            } else if scanner.eat("%") {
                scanner.name()?;
                scanner.expect(";")?;
                self.incomplete = true;
                self.after_parameter_entity = true;
            } else if scanner.eat("<!ENTITY") {
                self.read_entity(scanner)?;
            } else if scanner.eat("<!ELEMENT") {
                dtd::element(scanner)?;
            } else if scanner.eat("<!ATTLIST") {
                dtd::attribute_list(scanner, |value| check_default(self, value))?;
            } else if scanner.eat("<!NOTATION") {
                dtd::notation(scanner)?;
            } else {
                return scanner.fail("expected a declaration, or the `]` that ends them");
            }
        }
    }

    fn read_entity(&mut self, scanner: &mut StrictScanner) -> Checked {
        scanner.expect_space()?;
        let parameter = scanner.eat("%");
        if parameter {
            scanner.expect_space()?;
        }
        let name = scanner.name()?;
        scanner.expect_space()?;
        let entity = if !external_id(scanner)? {
            let text = self.replacement_text(scanner.quoted()?)?;
            Entity::Internal {
                text,
                in_content: EntityCheck::Unchecked,
                in_attribute: EntityCheck::Unchecked,
            }
        } else if !parameter && scanner.space() && scanner.eat("NDATA") {
            scanner.expect_space()?;
            scanner.name()?;
            Entity::Unparsed
        } else {
            Entity::External
        };
        // The first declaration binds, and an unread parameter entity may have held one.
        if !parameter && (self.standalone || !self.after_parameter_entity) {
            self.entities.entry(name.into()).or_insert(entity);
        }
        scanner.space();
        scanner.expect(">")
    }

    /// Character references are replaced when an entity is declared, others when it is used.
    fn replacement_text(&self, mut value: StrictScanner) -> Checked<String> {
        let mut text = String::new();
        loop {
            text += value.take_while(|c| c != '&' && c != '%');
            if value.rest.is_empty() {
                return Ok(text);
            } else if value.rest.starts_with('%') {
                return value.fail("`%` inside a declaration of the internal subset");
            }
            match value.reference(self.version_1_1)? {
                CheckedReference::Char(c) => text.push(c),
                CheckedReference::Entity(name) => text.extend(["&", name, ";"]),
            }
        }
    }
}
