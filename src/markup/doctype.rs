//! The document type declaration: where it ends, even when broken, and its text entities.

use memchr::{memchr, memmem};

use super::entities::Entities;
use super::is_space;
use super::tag::{is_name_byte, is_name_start};
use super::text::{Reference, predefined, reference, to_utf8};
use crate::limits;

/// The length of the declaration that `bytes` start with, or `None` if it runs past them.
/// `item` is given each declaration and parameter entity reference of the internal subset.
pub(crate) fn scan(bytes: &[u8], complete: bool, item: &mut dyn FnMut(&[u8])) -> Option<usize> {
    let at = skip_to(bytes, 2, b"[<>", complete)?;
    match bytes[at] {
        b'>' => Some(at + 1),
        b'<' => Some(at),
        _ => subset(bytes, at + 1, complete, item),
    }
}

fn subset(bytes: &[u8], mut at: usize, complete: bool, item: &mut dyn FnMut(&[u8])) -> Option<usize> {
    let mut closed = false;
    let mut unterminated = [false; 2];
    loop {
        let rest = &bytes[at..];
        let mut past = |which: usize, terminator: &[u8]| {
            let found = if unterminated[which] { None } else { memmem::find(&rest[2..], terminator) };
            unterminated[which] = found.is_none();
            found.map(|end| end + 2 + terminator.len()).or(complete.then_some(2))
        };
        let length = match *rest {
            [] => return None,
            [b'<', ..] if rest.len() < 4 && !complete => return None,
            [b'>', ..] if closed => return Some(at + 1),
            [b'<', b'!', b'-', b'-', ..] => past(0, b"-->")?,
            [b'<', b'?', ..] => past(1, b"?>")?,
            [b'<', b'!', ..] => {
                // A `<` outside quotes means that this declaration lost its `>`.
                let end = skip_to(rest, 2, b"<>", complete)?;
                item(&rest[..end]);
                end + usize::from(rest[end] == b'>')
            }
            // The subset lost its end, and the document has begun.
            [b'<', next, ..] if is_name_start(next) => return Some(at),
            [b'%', ..] => {
                let end = 1 + rest[1..].iter().take_while(|&&byte| is_name_byte(byte)).count();
                item(&rest[..end]);
                end
            }
            _ => 1,
        };
        closed = rest[0] == b']' || closed && is_space(rest[0]);
        at += length;
    }
}

/// The first of `stops` from `at` on that is not in a quoted literal.
fn skip_to(bytes: &[u8], mut at: usize, stops: &[u8], complete: bool) -> Option<usize> {
    loop {
        let byte = *bytes.get(at)?;
        if stops.contains(&byte) {
            return Some(at);
        }
        at += 1;
        if byte == b'"' || byte == b'\'' {
            // A quote is stray unless its partner is followed by what may follow a literal.
            match memchr(byte, &bytes[at..]).and_then(|length| Some((length, *bytes.get(at + length + 1)?))) {
                Some((length, next)) if is_space(next) || b">[<".contains(&next) => at += length + 1,
                None if !complete => return None,
                _ => {}
            }
        }
    }
}

/// The name that a declaration gives to the root.
pub(crate) fn root_name(declaration: &[u8]) -> &[u8] {
    declaration.split(|&byte| !is_name_byte(byte)).filter(|word| !word.is_empty()).nth(1).unwrap_or_default()
}

/// The general entities of a document type declaration.
pub(crate) fn entities_in(declaration: &[u8]) -> Entities {
    let mut reader = DeclaredEntities::default();
    scan(declaration, true, &mut |item| reader.read(item, 0));
    reader.general
}

#[derive(Default)]
struct DeclaredEntities {
    general: Entities,
    parameters: Entities,
    expanded: usize,
}

impl DeclaredEntities {
    fn read(&mut self, item: &[u8], depth: usize) {
        if let Some(name) = item.strip_prefix(b"%") {
            let allowed = depth < limits::ENTITY_DEPTH && self.expanded < limits::ENTITY;
            if let Some(value) = self.parameters.get(name).filter(|_| allowed).map(str::to_owned) {
                self.expanded += value.len();
                subset(value.as_bytes(), 0, true, &mut |item| self.read(item, depth + 1));
            }
        } else if let Some((parameter, name, literal)) =
            entity(item).filter(|(_, name, _)| predefined(name).is_none())
        {
            let table = if parameter { &mut self.parameters } else { &mut self.general };
            table.own.entry(name.to_vec()).or_insert_with(|| replacement(literal));
        }
    }
}

/// Whether an internal entity is a parameter entity, its name and its literal.
fn entity(item: &[u8]) -> Option<(bool, &[u8], &[u8])> {
    let (keyword, rest) = item.split_at_checked("<!ENTITY".len())?;
    let rest = keyword.eq_ignore_ascii_case(b"<!ENTITY").then_some(rest)?.trim_ascii_start();
    let parameter = rest.starts_with(b"%");
    let rest = rest[usize::from(parameter)..].trim_ascii_start();
    let (name, rest) = rest.split_at(rest.iter().position(|&byte| !is_name_byte(byte))?);
    let (&quote, literal) =
        rest.trim_ascii_start().split_first().filter(|(quote, _)| b"\"'".contains(quote))?;
    Some((parameter, name, &literal[..memchr(quote, literal)?]))
}

/// XML normalises line ends and decodes character references when an entity is declared.
pub(super) fn replacement(literal: &[u8]) -> String {
    let literal = to_utf8(literal).replace("\r\n", "\n").replace('\r', "\n");
    let mut rest = literal.as_str();
    let mut text = String::new();
    while let Some(at) = rest.find("&#") {
        text.push_str(&rest[..at]);
        let (character, length) = match reference(&rest.as_bytes()[at..]) {
            Some((Reference::Character(character), length)) => (character, length),
            _ => ('&', 1),
        };
        text.push(character);
        rest = &rest[at + length..];
    }
    text + rest
}
