//! Queries: filter on compressed data, then confirm on decoded data.
//!
//! [`xpath`] and [`pattern`] say what is wanted. From that, [`need`] derives what the columns
//! can be asked, and [`hits`] asks them. [`select`] and [`holders`] go from hits to candidate
//! nodes of the [`tree`], which [`evaluate`] confirms. [`results`] puts them in order, [`run`]
//! spreads segments over threads, and [`output`] prints.

mod evaluate;
mod groups;
mod hits;
mod holders;
mod names;
mod need;
mod output;
mod pattern;
mod results;
mod run;
mod select;
mod tree;
mod xpath;

pub use output::matches::{Field, Location, Match, Matches, Parts};
pub use output::print::{Format, Output};
pub use pattern::Pattern;

use std::ops::Range;
use std::sync::Arc;

use globset::{Glob, GlobSet};
use hashbrown::HashSet;

use crate::error::{Error, Result};
use pattern::Matcher;
use xpath::{Dialect, Id, Union, parse};

type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

#[derive(Clone)]
enum Target {
    Nodes(Union),
    /// The innermost holders of a pattern, among these: all elements and attributes.
    Holders(Union),
}

#[derive(Clone)]
struct FieldPath {
    name: String,
    list: bool,
    path: Union,
}

/// What to find in an archive. Run it with [`Archive::matches`](crate::Archive::matches),
/// [`Archive::count`](crate::Archive::count) or [`Archive::print`](crate::Archive::print).
#[derive(Clone)]
pub struct Query {
    target: Target,
    pattern: Option<Pattern>,
    show: Option<Union>,
    fields: Vec<FieldPath>,
    globs: Vec<Glob>,
    files: Option<GlobSet>,
    limit: u64,
    segments: Range<usize>,
    interrupt: Option<Interrupt>,
    /// The next free id for a part of its paths.
    ids: Id,
}

impl Query {
    fn new(target: Target, ids: Id) -> Query {
        let (pattern, show, fields, globs, files, interrupt) = Default::default();
        Query {
            target,
            pattern,
            show,
            fields,
            globs,
            files,
            limit: u64::MAX,
            segments: 0..usize::MAX,
            interrupt,
            ids,
        }
    }

    fn selecting(xpath: &str, keys: Option<Arc<HashSet<String>>>) -> Result<Query> {
        let mut ids = 0;
        Ok(Query::new(Target::Nodes(parse(xpath, Dialect { anywhere: true, keys, ids: &mut ids })?), ids))
    }

    fn parse(&mut self, xpath: &str, anywhere: bool) -> Result<Union> {
        parse(xpath, Dialect { anywhere, keys: None, ids: &mut self.ids })
    }

    fn matcher(&self) -> Option<&Matcher> {
        self.pattern.as_ref().map(|pattern| &*pattern.0)
    }

    /// The nodes that an XPath selects. A relative path may start anywhere: `title` is `//title`.
    pub fn extract(xpath: &str) -> Result<Query> {
        Query::selecting(xpath, None)
    }

    /// As [`Query::extract`], with `path = $key` true for any of `keys`.
    pub fn extract_keys(xpath: &str, keys: impl IntoIterator<Item = String>) -> Result<Query> {
        Query::selecting(xpath, Some(Arc::new(keys.into_iter().collect())))
    }

    /// For each occurrence of a pattern, the attribute or the innermost element that holds it.
    pub fn search(pattern: Pattern) -> Query {
        let mut ids = 0;
        let everything =
            parse("* | @*", Dialect { anywhere: true, keys: None, ids: &mut ids }).expect("a valid XPath");
        Query { pattern: Some(pattern), ..Query::new(Target::Holders(everything), ids) }
    }

    /// Makes a search give the nodes that `path` selects and whose text holds the pattern.
    pub fn within(mut self, path: &str) -> Result<Query> {
        if self.pattern.is_none() {
            return Err(Error::Invalid("only a search can be kept within a path".into()));
        }
        self.target = Target::Nodes(self.parse(path, true)?);
        Ok(self)
    }

    /// Gives, in place of each result, the nearest element around it (or itself) that `path` selects.
    pub fn show(mut self, path: &str) -> Result<Query> {
        self.show = Some(self.parse(path, true)?);
        Ok(self)
    }

    /// Adds a field to each result: the text of the first node that `xpath` selects from it or,
    /// if `name` ends in `[]`, of all of them.
    pub fn field(mut self, name: &str, xpath: &str) -> Result<Query> {
        let (name, list) = name.strip_suffix("[]").map_or((name, false), |name| (name, true));
        if name.is_empty() || self.fields.iter().any(|field| field.name == name) {
            return Err(Error::Query(format!("each field needs a name of its own, and {name:?} is not one")));
        }
        let path = self.parse(xpath, false)?;
        self.fields.push(FieldPath { name: name.into(), list, path });
        Ok(self)
    }

    /// Looks only in files whose name, or its last part, matches this glob or one added earlier.
    pub fn files(mut self, glob: &str) -> Result<Query> {
        let invalid = |error: globset::Error| Error::Query(error.to_string());
        self.globs.push(Glob::new(glob).map_err(invalid)?);
        // A name with brackets in it also stands for itself.
        self.globs.extend(Glob::new(&globset::escape(glob)));
        self.files = Some(GlobSet::new(&self.globs).map_err(invalid)?);
        Ok(self)
    }

    /// Stops after `most` results.
    #[must_use]
    pub fn limit(self, most: u64) -> Query {
        Query { limit: most, ..self }
    }

    /// Gives only the results that start in these segments. The query still means what it does
    /// over the whole archive, so ranges that tile it give each result exactly once.
    #[must_use]
    pub fn segments(self, range: Range<usize>) -> Query {
        Query { segments: range, ..self }
    }

    /// Has the thread that waits for results call `check` often, and fail with
    /// [`std::io::ErrorKind::Interrupted`] once that returns true.
    #[must_use]
    pub fn interrupt_when(self, check: impl Fn() -> bool + Send + Sync + 'static) -> Query {
        Query { interrupt: Some(Arc::new(check)), ..self }
    }
}
