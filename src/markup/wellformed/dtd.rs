//! The syntax of element, attribute list and notation declarations, each read after its keyword.

use super::scanner::{Checked, StrictScanner, is_name_char};

const ATTRIBUTE_TYPES: [&str; 8] =
    ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS"];

pub(super) fn element(scanner: &mut StrictScanner) -> Checked {
    declared_name(scanner)?;
    scanner.expect_space()?;
    if !scanner.eat("EMPTY") && !scanner.eat("ANY") {
        scanner.expect("(")?;
        scanner.space();
        if scanner.eat("#PCDATA") { mixed(scanner)? } else { children(scanner)? }
    }
    end(scanner)
}

/// Hands each default value to `check_default`.
pub(super) fn attribute_list(
    scanner: &mut StrictScanner,
    mut check_default: impl FnMut(StrictScanner) -> Checked,
) -> Checked {
    declared_name(scanner)?;
    while scanner.space() && !scanner.rest.starts_with('>') {
        scanner.name()?;
        scanner.expect_space()?;
        attribute_type(scanner)?;
        scanner.expect_space()?;
        if !scanner.eat("#REQUIRED") && !scanner.eat("#IMPLIED") {
            if scanner.eat("#FIXED") {
                scanner.expect_space()?;
            }
            check_default(scanner.quoted()?)?;
        }
    }
    end(scanner)
}

pub(super) fn notation(scanner: &mut StrictScanner) -> Checked {
    declared_name(scanner)?;
    scanner.expect_space()?;
    if scanner.eat("PUBLIC") {
        public_id(scanner)?;
        if scanner.space() && !scanner.rest.starts_with('>') {
            scanner.quoted()?;
        }
    } else if !external_id(scanner)? {
        return scanner.fail("expected `SYSTEM` or `PUBLIC`");
    }
    end(scanner)
}

/// Reads `SYSTEM "…"` or `PUBLIC "…" "…"`, and says whether either was there.
pub(super) fn external_id(scanner: &mut StrictScanner) -> Checked<bool> {
    if scanner.eat("PUBLIC") {
        public_id(scanner)?;
    } else if !scanner.eat("SYSTEM") {
        return Ok(false);
    }
    scanner.expect_space()?;
    scanner.quoted().map(|_| true)
}

fn public_id(scanner: &mut StrictScanner) -> Checked {
    scanner.expect_space()?;
    let mut id = scanner.quoted()?;
    id.take_while(|c| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c));
    if id.rest.is_empty() { Ok(()) } else { id.fail("this character is not allowed in a public identifier") }
}

fn declared_name(scanner: &mut StrictScanner) -> Checked {
    scanner.expect_space()?;
    scanner.name().map(drop)
}

fn end(scanner: &mut StrictScanner) -> Checked {
    scanner.space();
    scanner.expect(">")
}

/// The rest of `(#PCDATA)` or `(#PCDATA | a | b)*`.
fn mixed(scanner: &mut StrictScanner) -> Checked {
    scanner.space();
    if scanner.eat("|") {
        alternatives(scanner, |scanner| scanner.name().map(drop))?;
        return scanner.expect("*");
    }
    scanner.expect(")")?;
    scanner.eat("*");
    Ok(())
}

/// The rest of `(a, (b | c)+)`, without recursion, as groups nest to any depth.
fn children(scanner: &mut StrictScanner) -> Checked {
    let repetition = |scanner: &mut StrictScanner| ["?", "*", "+"].iter().any(|mark| scanner.eat(mark));
    // The separator of each open group, once it has one.
    let mut groups = vec![None];
    loop {
        scanner.space();
        if scanner.eat("(") {
            groups.push(None);
            continue;
        }
        scanner.name()?;
        repetition(scanner);
        scanner.space();
        while !groups.is_empty() && scanner.eat(")") {
            groups.pop();
            repetition(scanner);
            scanner.space();
        }
        let Some(separator) = groups.last_mut() else {
            return Ok(());
        };
        let found = if scanner.rest.starts_with('|') { "|" } else { "," };
        scanner.expect(separator.get_or_insert(found))?;
    }
}

fn attribute_type(scanner: &mut StrictScanner) -> Checked {
    if scanner.eat("(") {
        return alternatives(scanner, |scanner| match scanner.take_while(is_name_char) {
            "" => scanner.fail("expected a name token"),
            _ => Ok(()),
        });
    }
    let start = *scanner;
    match scanner.name()? {
        "NOTATION" => {
            scanner.expect_space()?;
            scanner.expect("(")?;
            alternatives(scanner, |scanner| scanner.name().map(drop))
        }
        name if ATTRIBUTE_TYPES.contains(&name) => Ok(()),
        name => start.fail(format!("`{name}` is not an attribute type")),
    }
}

/// `a | b | c)`.
fn alternatives(scanner: &mut StrictScanner, item: impl Fn(&mut StrictScanner) -> Checked) -> Checked {
    loop {
        scanner.space();
        item(scanner)?;
        scanner.space();
        if !scanner.eat("|") {
            return scanner.expect(")");
        }
    }
}
