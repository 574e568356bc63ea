//! Hints for command lines that are valid, but likely not what was meant. None changes the outcome.

use std::path::{Path, PathBuf};

use tagzip::{Archive, Query, Value};

use crate::failure::Result;
use crate::files::names;
use crate::report::{self, printable};

fn is_named_as_archive(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == names::EXTENSION)
}

fn is_missing(path: &Path) -> bool {
    path.symlink_metadata().is_err()
}

/// For an archive that stands where the XPath or the pattern should.
pub fn archive_first(first: &Path, what: &str) {
    if is_named_as_archive(first) && first.is_file() {
        report::hint(format!("`{}` is taken as the {what}; archives come after it", report::path(first)));
    }
}

/// For `search two words ARCHIVE`, where the second word is taken as an archive.
pub fn unquoted_phrase(pattern: &str, archives: &[PathBuf]) {
    let mut phrase = pattern.to_owned();
    for path in archives {
        match path.to_str() {
            Some(word) if word.chars().all(char::is_alphanumeric) && is_missing(path) => {
                phrase.push(' ');
                phrase.push_str(word);
            }
            _ => break,
        }
    }
    if phrase != pattern {
        report::hint(format!("a phrase needs quotes: '{}'", printable(&phrase)));
    }
}

/// For `path = true()`, which XPath takes to ask whether there is such a node.
pub fn compared_with_boolean(xpath: &str) {
    for word in ["true", "false"] {
        for (at, _) in xpath.match_indices(&format!("{word}()")) {
            let Some(left) = xpath[..at].trim_end().strip_suffix('=') else { continue };
            if left.trim_end_matches(['!', ' ']).ends_with(|last: char| last.is_alphanumeric() || last == '.')
            {
                report::hint(format!(
                    "comparing a path with {word}() asks only whether it exists; for its text, write '{word}' in quotes"
                ));
                return;
            }
        }
    }
}

/// For `compress INPUT NEW.tagz`, as `cp` would have it.
pub fn output_as_input(inputs: &[&Path]) {
    if let [_, .., last] = inputs
        && is_named_as_archive(last)
        && is_missing(last)
    {
        report::hint(format!("`{0}` is taken as an input; `-o {0}` names the archive", report::path(last)));
    }
}

/// For each name in a query that occurs nowhere. Returns whether all of them occur.
pub fn unknown_names(archive: &Archive, query: &Query) -> Result<bool> {
    let unknown = archive.unknown_names(query)?;
    for (name, nearest) in &unknown {
        if let Some(advice) = query.quoting_advice(name) {
            report::hint(advice);
            continue;
        }
        if nearest.contains(name) {
            // Only a JSON key can be written as an attribute is, and be none.
            report::hint(format!("`{0}` is a key, and no attribute; write *[name()='{0}']", printable(name)));
            continue;
        }
        let nearest: Vec<_> = nearest.iter().map(|name| format!("`{}`", printable(name))).collect();
        let advice = if nearest.is_empty() {
            "the archive has no tags. If its input was packed, compress that with --unpack or --members"
                .into()
        } else {
            format!("did you mean {}?", nearest.join(" or "))
        };
        report::hint(format!("the name `{}` occurs nowhere; {advice}", printable(name)));
    }
    Ok(unknown.is_empty())
}

/// For `/name…` that found nothing, where the first root has another name.
pub fn other_root(archive: &Archive, xpath: &str) {
    let Some(path) = xpath.strip_prefix('/') else { return };
    let first = path.split(['/', '[', ' ']).next().unwrap_or_default();
    if first.is_empty() || !first.chars().all(|letter| letter.is_alphanumeric() || "-_.".contains(letter)) {
        return;
    }
    // The query itself has been answered, and a fault here must not undo that.
    let root = Query::extract("local-name((/*)[1])").and_then(|query| archive.value(&query));
    if let Ok(Value::Text(root)) = root
        && !root.is_empty()
        && !root.eq_ignore_ascii_case(first)
    {
        report::hint(format!(
            "one `/` starts at the root, which is `{}`; `//{first}` looks anywhere",
            printable(&root)
        ));
    }
}
