//! What to write in place of things that XPath 1.0 does not have.

use super::functions::SIGNATURES;
use super::lex::XPathToken;
use super::syntax::Axis;

/// A known name is offered for one that is at least this like it, by Jaro and Winkler's measure.
const ALIKE: f64 = 0.85;

fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let scored = known.map(|other| (strsim::jaro_winkler(&name, other), other));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score >= ALIKE).then_some(best)
}

fn instead_of_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "exists" => "write boolean(path), or just the path in a predicate",
        "empty" => "write not(path)",
        "avg" => "write sum(path) div count(path)",
        "min" => "write path[number(.) = . and not(. > path)], with the inner path absolute",
        "max" => "write path[number(.) = . and not(. < path)], with the inner path absolute",
        "abs" => "write x * (1 - 2 * (x < 0))",
        "distinct-values" => "select the path, and use --tally",
        "tokenize" => "write contains(concat(' ', normalize-space(x), ' '), ' token ') to test for a token",
        "contains-token" => "write contains(concat(' ', normalize-space(x), ' '), ' token ')",
        "replace" => {
            "write translate() for characters, or concat() of substring-before() and substring-after()"
        }
        "compare" | "codepoint-equal" | "deep-equal" => "write =, < or >",
        "data" | "xs:string" => "write string(x)",
        "xs:integer" | "xs:int" | "xs:decimal" | "xs:double" | "xs:float" => "write number(x)",
        "xs:date" | "xs:dateTime" | "xs:time" => "compare dates as text: @date >= '2023-02-01'",
        "year-from-date" | "year-from-dateTime" => "write substring(x, 1, 4)",
        "month-from-date" | "month-from-dateTime" => "write substring(x, 6, 2)",
        "day-from-date" | "day-from-dateTime" => "write substring(x, 9, 2)",
        "current-date" | "current-dateTime" => "pass the date in a variable",
        "head" => "write (path)[1]",
        "tail" => "write (path)[position() > 1]",
        "subsequence" => "write (path)[position() >= 3 and position() < 8]",
        "index-of" => "write count(preceding-sibling::*) + 1",
        "reverse" | "sort" => "results come in document order; sort the output",
        "round-half-to-even" | "format-number" => "write round(x * 100) div 100",
        "node-name" => "write name()",
        "root" => "write /",
        "has-children" => "write boolean(node())",
        "base-uri" | "document-uri" => "write file()",
        "doc" | "document" | "collection" => "name the archives after the XPath, and pick files with --file",
        "current" => "write . or pass the value in a variable",
        "if" => "write a[condition] | b[not(condition)]",
        "element" => "write *",
        "attribute" => "write @*",
        _ => return None,
    })
}

pub(super) fn unknown_function(name: &str) -> String {
    let unprefixed = name.strip_prefix("fn:").unwrap_or(name);
    let known = SIGNATURES.iter().map(|signature| signature.name);
    if let Some(advice) = instead_of_function(unprefixed) {
        format!("{name}() is not in XPath 1.0; {advice}")
    } else if let Some(nearest) = nearest(unprefixed, known) {
        format!("there is no function {name}(); did you mean {nearest}()?")
    } else {
        format!("there is no function {name}()")
    }
}

pub(super) fn unknown_axis(name: &str) -> String {
    match nearest(name, Axis::NAMES.iter().map(|(name, _)| *name)) {
        Some(nearest) => format!("there is no axis {name}::; did you mean {nearest}::?"),
        None => format!("there is no axis {name}::"),
    }
}

pub(super) fn function_as_step(name: &str) -> String {
    if SIGNATURES.iter().any(|signature| signature.name == name) {
        format!("{name}() cannot be a step in XPath 1.0; write {name}(path), or make it a field of the path")
    } else {
        unknown_function(name)
    }
}

/// For a token that stands where an operator or the end should.
pub(super) fn misplaced(token: XPathToken) -> Option<&'static str> {
    Some(match token {
        XPathToken::Name("eq") | XPathToken::Symbol("==") => "write = to compare",
        XPathToken::Name("ne") | XPathToken::Symbol("<>") => "write != to compare",
        XPathToken::Name("lt" | "le" | "gt" | "ge") => "write <, <=, > or >= to compare",
        XPathToken::Name("AND") | XPathToken::Symbol("&&") => "write `and`",
        XPathToken::Name("OR") => "write `or`",
        XPathToken::Symbol("||") => "write `or`, or concat() to join strings",
        XPathToken::Symbol("!") => "write not(…)",
        XPathToken::Symbol("%") => "write `mod`",
        XPathToken::Name("idiv") => "write floor(a div b)",
        XPathToken::Name("union") => "write |",
        XPathToken::Name("intersect") => "write a[count(. | b) = count(b)]",
        XPathToken::Name("except") => "write a[count(. | b) != count(b)], or a[not(self::name)]",
        XPathToken::Name("is") => "write count(a | b) = 1",
        XPathToken::Name("to") => "write position() >= 1 and position() <= 5",
        XPathToken::Symbol(",") => "XPath 1.0 has no sequences; write a | b, or x = 1 or x = 2",
        XPathToken::Variable(_) => "XPath 1.0 has no `for`, `let`, `some` or `every`; write a predicate",
        _ => return None,
    })
}

/// For a name that something is compared with, and that no element has.
pub(super) fn lone_name(name: &str) -> String {
    if name == "null" {
        return "no element is named `null`; for JSON's null write type(path) = 'null', and for the text write 'null' in quotes".into();
    }
    format!(
        "no element is named `{name}`; if that is text, write '{name}' in quotes, and in a shell put the whole XPath in double quotes"
    )
}
