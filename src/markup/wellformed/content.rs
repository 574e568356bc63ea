//! The rules for each event, and for their order.

use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::Event;
use quick_xml::reader::Config;

use super::doctype::{Declarations, Entity, EntityCheck};
use super::scanner::{BARE_AMPERSAND, Checked, CheckedReference, Fault, StrictScanner, is_name_start};

/// Entities nested deeper than this are taken on trust, to bound the stack.
const MAX_ENTITY_DEPTH: usize = 64;
const BARE_LESS_THAN: &str = "`<` starts no tag; write it as `&lt;`";

/// End tags are matched here, where the open elements are needed anyway.
pub(super) fn configure(config: &mut Config) {
    config.check_end_names = false;
    config.allow_unmatched_ends = true;
}

/// Words an error of quick-xml's, given what it had read of the event.
pub(super) fn explain(error: &Error, source: &str) -> Fault {
    let starts_markup = |c| is_name_start(c) || matches!(c, '/' | '!' | '?');
    let cause = match error {
        Error::IllFormed(IllFormedError::UnclosedReference) => BARE_AMPERSAND.into(),
        _ if source.strip_prefix('<').is_some_and(|rest| !rest.starts_with(starts_markup)) => {
            BARE_LESS_THAN.into()
        }
        Error::IllFormed(cause) => cause.to_string(),
        Error::Syntax(cause) => cause.to_string(),
        other => other.to_string(),
    };
    Fault::new(0, cause)
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum DocumentPart {
    Start,
    Prolog,
    AfterDoctype,
    RootSeen,
}

#[derive(Clone, Copy, PartialEq)]
enum ReferenceSite {
    Content,
    Attribute,
}

/// Checks a document, or the text of an entity, one event at a time.
pub(super) struct ContentChecker<'a> {
    declarations: &'a mut Declarations,
    /// How many entities deep this text is; 0 for the document.
    depth: usize,
    stage: DocumentPart,
    /// The names of the open elements, joined, and where each starts.
    names: String,
    open: Vec<usize>,
}

impl<'a> ContentChecker<'a> {
    pub(super) fn document(declarations: &'a mut Declarations) -> Self {
        Self { declarations, depth: 0, stage: DocumentPart::Start, names: String::new(), open: Vec::new() }
    }

    /// Checks `event`, which is written as `source`.
    pub(super) fn check(&mut self, event: &Event, source: &str) -> Checked {
        let mut scanner = StrictScanner::new(source);
        let outside = self.depth == 0 && self.open.is_empty();
        let stage = self.stage;
        if stage == DocumentPart::Start {
            self.stage = DocumentPart::Prolog;
        }
        match event {
            Event::Decl(_) if stage == DocumentPart::Start => {
                let declaration = scanner.xml_declaration()?;
                self.declarations.version_1_1 = declaration.version == "1.1";
                self.declarations.standalone = declaration.standalone;
                Ok(())
            }
            Event::Decl(_) | Event::PI(_) => scanner.instruction(),
            Event::Comment(_) => scanner.comment(),
            Event::DocType(_) if stage > DocumentPart::Prolog => {
                scanner.fail("a DOCTYPE must come once, before the root element")
            }
            Event::DocType(_) => {
                self.stage = DocumentPart::AfterDoctype;
                self.declarations.read_doctype(&mut scanner, |declarations, value| {
                    ContentChecker::document(declarations).attribute_value(value)
                })
            }
            Event::Start(_) | Event::Empty(_) if outside && stage == DocumentPart::RootSeen => {
                scanner.fail("a second root element")
            }
            Event::Start(_) | Event::Empty(_) => self.start_tag(scanner),
            Event::End(_) => self.end_tag(scanner),
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if outside => {
                scanner.space();
                if scanner.rest.is_empty() { Ok(()) } else { scanner.fail("text outside the root element") }
            }
            Event::Text(_) => match source.find("]]>") {
                Some(offset) => Err(Fault::new(offset, "`]]>` in text; write it as `]]&gt;`")),
                None => Ok(()),
            },
            Event::CData(_) => Ok(()),
            Event::GeneralRef(_) => self.reference(&mut scanner, ReferenceSite::Content),
            Event::Eof => match self.open.last() {
                Some(&start) => scanner.fail(format!("`<{}>` is never closed", &self.names[start..])),
                None if stage < DocumentPart::RootSeen => scanner.fail("no root element"),
                None => Ok(()),
            },
        }
    }

    fn start_tag(&mut self, mut scanner: StrictScanner) -> Checked {
        self.stage = DocumentPart::RootSeen;
        scanner.expect("<")?;
        let name = scanner.name().map_err(|_| Fault::new(0, BARE_LESS_THAN))?;
        let mut attributes = Vec::new();
        loop {
            let spaced = scanner.space();
            if scanner.eat("/>") {
                break;
            } else if scanner.eat(">") {
                self.open.push(self.names.len());
                self.names += name;
                break;
            } else if !spaced {
                return scanner.fail("expected white space, `>` or `/>`");
            }
            let offset = scanner.offset;
            let attribute = scanner.name()?;
            attributes.push((attribute, offset));
            self.attribute_value(scanner.value_of(attribute)?)?;
        }
        attributes.sort_unstable();
        match attributes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(&[_, (name, offset)]) => Err(Fault::new(offset, format!("duplicate attribute `{name}`"))),
            _ => Ok(()),
        }
    }

    fn end_tag(&mut self, mut scanner: StrictScanner) -> Checked {
        scanner.expect("</")?;
        let name = scanner.name()?;
        let Some(start) = self.open.pop() else {
            return Err(Fault::new(0, format!("`</{name}>` closes nothing")));
        };
        let expected = &self.names[start..];
        if name != expected {
            return Err(Fault::new(0, format!("expected `</{expected}>`, found `</{name}>`")));
        }
        self.names.truncate(start);
        scanner.space();
        scanner.expect(">")
    }

    fn attribute_value(&mut self, mut value: StrictScanner) -> Checked {
        loop {
            value.take_while(|c| c != '&' && c != '<');
            match value.rest.chars().next() {
                None => return Ok(()),
                Some('<') => return value.fail("`<` in an attribute's value; write it as `&lt;`"),
                Some(_) => self.reference(&mut value, ReferenceSite::Attribute)?,
            }
        }
    }

    fn reference(&mut self, scanner: &mut StrictScanner, place: ReferenceSite) -> Checked {
        let offset = scanner.offset;
        match scanner.reference(self.declarations.version_1_1)? {
            CheckedReference::Char(_) | CheckedReference::Entity("lt" | "gt" | "amp" | "apos" | "quot") => {
                Ok(())
            }
            CheckedReference::Entity(name) => {
                let fault = |cause| Fault::new(offset, format!("the entity `&{name};` {cause}"));
                self.entity(name, place).map_err(fault)
            }
        }
    }

    fn entity(&mut self, name: &str, place: ReferenceSite) -> Result<(), String> {
        let may_be_unseen = self.declarations.incomplete && !self.declarations.standalone;
        let text = match self.declarations.entities.get(name) {
            None if may_be_unseen => return Ok(()),
            None => return Err("is not declared".into()),
            Some(Entity::External) if place == ReferenceSite::Content => return Ok(()),
            Some(Entity::External) => {
                return Err("is external, and so not allowed in an attribute".into());
            }
            Some(Entity::Unparsed) => {
                return Err("is unparsed, and so cannot be referred to".into());
            }
            Some(Entity::Internal { text, in_content, in_attribute }) => {
                match if place == ReferenceSite::Content { in_content } else { in_attribute } {
                    EntityCheck::Checking => return Err("refers to itself".into()),
                    EntityCheck::Unchecked if self.depth < MAX_ENTITY_DEPTH => text.clone(),
                    EntityCheck::Unchecked | EntityCheck::Checked => return Ok(()),
                }
            }
        };
        self.set_progress(name, place, EntityCheck::Checking);
        let mut inner = ContentChecker {
            depth: self.depth + 1,
            stage: DocumentPart::RootSeen,
            ..ContentChecker::document(self.declarations)
        };
        let checked = match place {
            ReferenceSite::Content => inner.fragment(&text),
            ReferenceSite::Attribute => inner.attribute_value(StrictScanner::new(&text)),
        };
        self.set_progress(name, place, EntityCheck::Checked);
        checked.map_err(|fault| format!("holds a flaw: {}", fault.cause))
    }

    fn set_progress(&mut self, name: &str, place: ReferenceSite, progress: EntityCheck) {
        if let Some(Entity::Internal { in_content, in_attribute, .. }) =
            self.declarations.entities.get_mut(name)
        {
            *if place == ReferenceSite::Content { in_content } else { in_attribute } = progress;
        }
    }

    fn fragment(&mut self, text: &str) -> Checked {
        // quick-xml would skip a leading U+FEFF without counting it.
        let text = text.trim_start_matches('\u{feff}');
        let mut reader = Reader::from_str(text);
        configure(reader.config_mut());
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event();
            let source = text.get(start..reader.buffer_position() as usize).unwrap_or_default();
            let event = event.map_err(|error| explain(&error, source))?;
            self.check(&event, source)?;
            if matches!(event, Event::Eof) {
                return Ok(());
            }
        }
    }
}
