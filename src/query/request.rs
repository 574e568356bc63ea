//! A query, as a caller builds it.

use std::ops::Range;
use std::sync::Arc;

use globset::{Glob, GlobSet};

use super::pattern::{Matcher, Pattern};
use super::xpath::{Expr, Ids, ParsedXPath, Relative, Type, Unquoted, Variables, parse};
use crate::error::{Error, Result};

pub(super) type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

#[derive(Clone)]
pub(super) enum Subject {
    Expr(Expr),
    /// The innermost holders of the pattern.
    Holders,
}

#[derive(Clone)]
pub(super) struct FieldExpr {
    pub name: String,
    pub list: bool,
    pub expr: Expr,
}

/// What a field holds. It follows from the field's XPath, and so is the same in every result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldType {
    /// [`Field::One`](crate::Field::One)
    Text,
    /// [`Field::Many`](crate::Field::Many)
    List,
    /// [`Field::Number`](crate::Field::Number)
    Number,
    /// [`Field::Boolean`](crate::Field::Boolean)
    Boolean,
}

/// What to find in an archive. Run it with [`Archive::matches`](crate::Archive::matches),
/// [`Archive::count`](crate::Archive::count), [`Archive::value`](crate::Archive::value) or
/// [`Archive::print`](crate::Archive::print).
#[derive(Clone)]
pub struct Query {
    pub(super) subject: Subject,
    pub(super) pattern: Option<Pattern>,
    pub(super) show: Option<Expr>,
    pub(super) fields: Vec<FieldExpr>,
    globs: Vec<Glob>,
    pub(super) files: Option<GlobSet>,
    pub(super) limit: u64,
    pub(super) segments: Range<usize>,
    pub(super) interrupt: Option<Interrupt>,
    variables: Variables,
    pub(super) ids: Ids,
    pub(super) unquoted: Vec<Unquoted>,
    pub(super) planned: bool,
}

impl Query {
    fn new(pattern: Option<Pattern>, variables: &Variables) -> Query {
        Query {
            subject: Subject::Holders,
            pattern,
            show: None,
            fields: Vec::new(),
            globs: Vec::new(),
            files: None,
            limit: u64::MAX,
            segments: 0..usize::MAX,
            interrupt: None,
            variables: variables.clone(),
            ids: Ids::default(),
            unquoted: Vec::new(),
            planned: true,
        }
    }

    fn parse(&mut self, xpath: &str, relative: Relative) -> Result<ParsedXPath> {
        let mut parsed = parse(xpath, relative, &self.variables, &mut self.ids)?;
        self.unquoted.append(&mut parsed.unquoted);
        Ok(parsed)
    }

    fn parse_path(&mut self, xpath: &str) -> Result<Expr> {
        let expr = self.parse(xpath, Relative::Anywhere)?.expr;
        if expr.result() != Type::Nodes {
            return Err(Error::Query(format!(
                "{xpath:?} is a value, but a path that selects nodes is needed here"
            )));
        }
        Ok(expr)
    }

    pub(super) fn matcher(&self) -> Option<&Matcher> {
        self.pattern.as_ref().map(|pattern| &*pattern.0)
    }

    /// Refuses a query that is a value, for something that only nodes have.
    pub(super) fn require_nodes(&self, wanted: &str) -> Result<()> {
        if self.is_value() {
            return Err(Error::Query(format!(
                "the XPath is one value and selects no nodes, so it has no {wanted}"
            )));
        }
        Ok(())
    }

    /// The nodes that an XPath selects, or its value. A relative path may start anywhere: `title` is `//title`.
    pub fn extract(xpath: &str) -> Result<Query> {
        Query::extract_with(xpath, &Variables::default())
    }

    /// As [`Query::extract`], with `path = $key` true for any of `keys`.
    pub fn extract_keys(xpath: &str, keys: impl IntoIterator<Item = String>) -> Result<Query> {
        let mut variables = Variables::default();
        variables.set_keys(keys);
        Query::extract_with(xpath, &variables)
    }

    /// As [`Query::extract`], with variables for this XPath and for those that are added later.
    pub fn extract_with(xpath: &str, variables: &Variables) -> Result<Query> {
        let mut query = Query::new(None, variables);
        let parsed = query.parse(xpath, Relative::Anywhere)?;
        if variables.keys.is_some() && !parsed.uses_keys {
            return Err(Error::Query("keys were given, but no predicate says `path = $key`".into()));
        }
        query.subject = Subject::Expr(parsed.expr);
        Ok(query)
    }

    /// For each occurrence of a pattern, the attribute or the innermost element that holds it.
    pub fn search(pattern: Pattern) -> Query {
        Query::search_with(pattern, &Variables::default())
    }

    /// As [`Query::search`], with variables for the XPaths that are added later.
    pub fn search_with(pattern: Pattern, variables: &Variables) -> Query {
        Query::new(Some(pattern), variables)
    }

    /// Whether it is a number, a string or a boolean, such as `count(//plant)`, rather than nodes.
    pub fn is_value(&self) -> bool {
        matches!(&self.subject, Subject::Expr(expr) if expr.result() != Type::Nodes)
    }

    /// Makes a search give the nodes that `path` selects and whose text holds the pattern.
    pub fn within(mut self, path: &str) -> Result<Query> {
        if self.pattern.is_none() {
            return Err(Error::Invalid("only a search can be kept within a path".into()));
        }
        self.subject = Subject::Expr(self.parse_path(path)?);
        Ok(self)
    }

    /// Gives, in place of each result, the nearest element around it (or itself) that `path` selects.
    pub fn show(mut self, path: &str) -> Result<Query> {
        self.require_nodes("element to show")?;
        self.show = Some(self.parse_path(path)?);
        Ok(self)
    }

    /// Adds a field to each result: the value of `xpath` there. For nodes that is the text of the first
    /// or, if `name` ends in `[]`, of all of them.
    pub fn field(mut self, name: &str, xpath: &str) -> Result<Query> {
        self.require_nodes("fields")?;
        let (name, list) = match name.strip_suffix("[]") {
            Some(name) => (name, true),
            None => (name, false),
        };
        if name.is_empty() {
            return Err(Error::Query("each field needs a name of its own, and one has none".into()));
        }
        if self.fields.iter().any(|field| field.name == name) {
            return Err(Error::Query(format!(
                "each field needs a name of its own, and {name:?} is given twice"
            )));
        }
        let expr = self.parse(xpath, Relative::AtContext)?.expr;
        if list && expr.result() != Type::Nodes {
            return Err(Error::Query(format!(
                "the field {name:?} is one value, not a list; leave out its `[]`"
            )));
        }
        self.fields.push(FieldExpr { name: name.into(), list, expr });
        Ok(self)
    }

    /// The name, without `[]`, and the type of each field.
    pub fn fields(&self) -> impl Iterator<Item = (&str, FieldType)> {
        self.fields.iter().map(|field| (field.name.as_str(), field.holds()))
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

    /// Evaluates its XPaths as they are written. The answer is the same, only slower; tests rely on that.
    #[doc(hidden)]
    #[must_use]
    pub fn without_planner(self) -> Query {
        Query { planned: false, ..self }
    }
}

impl FieldExpr {
    pub fn holds(&self) -> FieldType {
        match self.expr.result() {
            Type::Nodes if self.list => FieldType::List,
            Type::Nodes | Type::Text => FieldType::Text,
            Type::Number => FieldType::Number,
            Type::Boolean => FieldType::Boolean,
        }
    }
}
