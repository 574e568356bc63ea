//! The entities of a DTD in a file of its own, with the local files that it includes.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;

use super::doctype::replacement;
use super::encoding::Transcoder;
use super::entities::Entities;
use super::reference::predefined;
use super::tag::is_name_byte;
use super::text::to_utf8;
use crate::error::{Error, Result};
use crate::limits;

/// The entities that a DTD declares, for [`Archive::with_dtd`](crate::Archive::with_dtd).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dtd {
    entities: Arc<Entities>,
    skipped: Vec<String>,
}

impl Dtd {
    /// Reads a DTD, and the files that it includes from its own folder or below. Nothing is fetched.
    ///
    /// # Errors
    ///
    /// Fails if `path` cannot be read, or if parameter entities expand beyond the limits.
    pub fn open(path: impl AsRef<Path>) -> Result<Dtd> {
        let path = path.as_ref();
        let text = read_text(path)?;
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
        let root = parent.unwrap_or(Path::new(".")).canonicalize()?;
        let mut reader = DtdReader { root: root.clone(), ..DtdReader::default() };
        reader.declarations(&text, &root, 0)?;
        Ok(Dtd { entities: Arc::new(reader.general), skipped: reader.skipped })
    }

    /// The files that it includes and that were not read: they are missing, remote or outside its folder.
    pub fn skipped(&self) -> &[String] {
        &self.skipped
    }

    pub(crate) fn entities(&self) -> &Arc<Entities> {
        &self.entities
    }
}

#[derive(Clone)]
enum ParameterEntity {
    Text(String),
    /// A system identifier, and the folder of the file that declared it.
    File(String, PathBuf),
}

#[derive(Default)]
struct DtdReader {
    /// No file outside this folder is read.
    root: PathBuf,
    general: Entities,
    parameters: HashMap<String, ParameterEntity>,
    skipped: Vec<String>,
    /// The bytes of all the parameter entities expanded so far.
    expanded: usize,
}

impl DtdReader {
    /// Reads `text`, which comes from a file in `folder` through `depth` parameter entities.
    fn declarations(&mut self, mut text: &str, folder: &Path, depth: usize) -> Result<()> {
        while let Some(at) = text.find(['<', '%']) {
            text = &text[at..];
            text = if let Some((name, rest)) = parameter_reference(text) {
                if let Some((value, inner)) = self.expand(name, depth)? {
                    self.declarations(&value, inner.as_deref().unwrap_or(folder), depth + 1)?;
                }
                rest
            } else if let Some(comment) = text.strip_prefix("<!--") {
                after(comment, "-->")
            } else if let Some(section) = text.strip_prefix("<![") {
                let (keyword, content) = section.split_once('[').unwrap_or((section, ""));
                let ignored = self.substitute(keyword, depth)?.to_ascii_uppercase().contains("IGNORE");
                if ignored { after_section(content) } else { content }
            } else if let Some(declaration) = text.strip_prefix("<!") {
                let (words, rest) = split_declaration(declaration);
                if let [keyword, words @ ..] = &words[..]
                    && keyword.eq_ignore_ascii_case("ENTITY")
                {
                    self.entity(words, folder, depth)?;
                }
                rest
            } else if text.starts_with("<?") {
                after(text, ">")
            } else {
                &text[1..]
            };
        }
        Ok(())
    }

    /// Takes in an entity's declaration. The first of a name counts.
    fn entity(&mut self, words: &[&str], folder: &Path, depth: usize) -> Result<()> {
        let is_parameter = words.first() == Some(&"%");
        let [name, definition @ ..] = &words[usize::from(is_parameter)..] else { return Ok(()) };
        let is = |word: &str, keyword: &str| word.eq_ignore_ascii_case(keyword);
        let literal = |word: &'_ str| {
            word.strip_prefix(['"', '\'']).and_then(|rest| rest.strip_suffix(['"', '\''])).map(str::to_owned)
        };
        let Some(last) = definition.last().and_then(|word| literal(word)) else { return Ok(()) };
        let value = match definition {
            [_] => ParameterEntity::Text(replacement(self.substitute(&last, depth)?.as_bytes())),
            [kind, _] if is(kind, "CDATA") => ParameterEntity::Text(replacement(last.as_bytes())),
            [kind, ..] if is(kind, "SYSTEM") || is(kind, "PUBLIC") => {
                ParameterEntity::File(last, folder.to_owned())
            }
            _ => return Ok(()),
        };
        match value {
            _ if is_parameter => _ = self.parameters.entry((*name).to_owned()).or_insert(value),
            ParameterEntity::Text(text) if predefined(name.as_bytes()).is_none() => {
                self.general.own.entry(name.as_bytes().to_vec()).or_insert(text);
            }
            _ => {}
        }
        Ok(())
    }

    /// `text` with its parameter entities expanded.
    fn substitute(&mut self, mut text: &str, depth: usize) -> Result<String> {
        let mut out = String::new();
        while let Some(at) = text.find('%') {
            out.push_str(&text[..at]);
            text = &text[at..];
            let (name, rest) = parameter_reference(text).unwrap_or(("", &text[1..]));
            match self.expand(name, depth)? {
                Some((value, _)) => out.push_str(&self.substitute(&value, depth + 1)?),
                None => out.push_str(&text[..text.len() - rest.len()]),
            }
            text = rest;
            if out.len() > limits::ENTITY {
                return Err(over_limit());
            }
        }
        Ok(out + text)
    }

    /// A parameter entity's text, and its file's folder if it has one.
    fn expand(&mut self, name: &str, depth: usize) -> Result<Option<(String, Option<PathBuf>)>> {
        let (text, folder) = match self.parameters.get(name).cloned() {
            None => return Ok(None),
            Some(ParameterEntity::Text(text)) => (text, None),
            Some(ParameterEntity::File(identifier, folder)) => {
                // The real path has no `..` or link that could lead out.
                let path = folder.join(&identifier).canonicalize().ok();
                let Some(path) = path.filter(|path| path.starts_with(&self.root) && path.is_file()) else {
                    self.parameters.insert(name.to_owned(), ParameterEntity::Text(String::new()));
                    self.skipped.push(identifier);
                    return Ok(None);
                };
                let named = |error| io::Error::other(format!("{}: {error}", identifier.escape_debug()));
                (read_text(&path).map_err(named)?, path.parent().map(Path::to_owned))
            }
        };
        // Even an empty one takes time.
        self.expanded += text.len() + if folder.is_some() { limits::ORDINARY_ENTITY } else { name.len() };
        if depth >= limits::ENTITY_DEPTH || self.expanded > limits::LARGE_ENTITIES {
            return Err(over_limit());
        }
        Ok(Some((text, folder)))
    }
}

fn over_limit() -> Error {
    Error::Limit(format!(
        "a DTD is limited to {} MiB with all that it expands to, {} MiB an entity and {} levels",
        limits::LARGE_ENTITIES >> 20,
        limits::ENTITY >> 20,
        limits::ENTITY_DEPTH
    ))
}

fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::LARGE_ENTITIES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limits::LARGE_ENTITIES {
        return Err(over_limit());
    }
    let mut transcoder = Transcoder::default();
    let mut text = Vec::new();
    transcoder.push(&bytes, &mut text);
    transcoder.finish(&mut text);
    Ok(to_utf8(&text).into_owned())
}

/// The name in the `%name;` that `text` starts with, and what follows. SGML may leave the `;` out.
fn parameter_reference(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_prefix('%')?;
    let (name, rest) = text.split_at(text.bytes().take_while(|&byte| is_name_byte(byte)).count());
    (!name.is_empty()).then(|| (name, rest.strip_prefix(';').unwrap_or(rest)))
}

fn after<'a>(text: &'a str, terminator: &str) -> &'a str {
    text.split_once(terminator).map_or("", |(_, rest)| rest)
}

/// What follows a conditional section, which may hold others.
fn after_section(mut content: &str) -> &str {
    let mut open = 1;
    while open > 0 {
        let Some((before, rest)) = content.split_once("]]>") else { return "" };
        open = open + before.matches("<![").count() - 1;
        content = rest;
    }
    content
}

/// The words and quoted literals of a declaration without SGML's comments, and what follows it.
fn split_declaration(mut text: &str) -> (Vec<&str>, &str) {
    let mut words = Vec::new();
    loop {
        text = text.trim_ascii_start();
        let length = match text.chars().next() {
            None => return (words, text),
            // A `[` opens the subset of a doctype that wraps the DTD.
            Some('>' | '[') => return (words, &text[1..]),
            Some('-') if text.starts_with("--") => {
                text = after(&text[2..], "--");
                continue;
            }
            Some(quote @ ('"' | '\'')) => text[1..].find(quote).map_or(text.len(), |end| end + 2),
            Some(_) => {
                text.find(|c: char| c.is_ascii_whitespace() || "\"'>".contains(c)).unwrap_or(text.len())
            }
        };
        words.push(&text[..length]);
        text = &text[length..];
    }
}
