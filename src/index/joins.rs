//! Joins: the places where a word runs on across markup, as in `CO<sub>2</sub>`.
//!
//! A vocabulary knows only the pieces. Without joins, a search would have to look at every value
//! that ends with a beginning of its word. With them it does so only if such a split exists.

use super::ensure_agrees;
use crate::code::page::{Directory, Lazy, Page, Sink, Store};
use crate::error::{Result, damaged};
use crate::wire::Put;

/// What follows the markup is kept until it is this many bytes long.
pub(crate) const RIGHT: usize = 8;

/// The keys of the letters before some markup, and of those after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Join<'a> {
    pub left: &'a str,
    pub right: &'a str,
}

impl Join<'_> {
    /// Whether the letters after the markup can start with `rest`.
    pub fn may_go_on_with(self, rest: &str) -> bool {
        self.right.starts_with(rest) || self.right.len() >= RIGHT && rest.starts_with(self.right)
    }
}

/// For each column, the sorted and distinct joins that start in it; `None` if they are unknown.
pub(crate) type ByColumn = Vec<Option<Vec<(String, String)>>>;

/// Writes the joins of as many columns as fit `budget` bytes before packing.
pub(crate) fn write(columns: &ByColumn, mut budget: usize, pack: impl Fn(&[u8]) -> Vec<u8>) -> Option<Sink> {
    let size = |joins: &Vec<(String, String)>| -> usize {
        joins.iter().map(|(left, right)| left.len() + right.len() + 2).sum()
    };
    let mut cheapest: Vec<(usize, usize)> =
        columns.iter().zip(0..).filter_map(|(joins, column)| Some((size(joins.as_ref()?), column))).collect();
    cheapest.sort_unstable();
    let mut listed = Vec::new();
    for (size, column) in cheapest {
        let Some(left) = budget.checked_sub(size) else { break };
        budget = left;
        listed.push(column);
    }
    if listed.is_empty() {
        return None;
    }
    listed.sort_unstable();
    let mut sink = Sink::default();
    sink.put_len(listed.len());
    let mut text = Vec::new();
    for column in listed {
        let joins = columns[column].as_deref().unwrap_or_default();
        sink.put_len(column);
        let before = text.len();
        for (left, right) in joins {
            text.extend([left.as_bytes(), b" ", right.as_bytes(), b"\n"].concat());
        }
        sink.put_len(text.len() - before);
    }
    sink.page(&pack(&text));
    Some(sink)
}

pub(crate) struct Joins {
    /// Each listed column, and its range of the text.
    listed: Vec<(usize, std::ops::Range<usize>)>,
    pub page: Page,
    text: Lazy<String>,
}

impl Joins {
    pub fn read(directory: &mut Directory, columns: usize) -> Result<Joins> {
        let mut end = 0;
        let listed = directory.list(|directory| {
            let column = directory.index(columns)? as usize;
            let start = end;
            end = directory.more(start)?;
            Ok((column, start as usize..end as usize))
        })?;
        Ok(Joins { listed, page: directory.page()?, text: Lazy::default() })
    }

    pub fn lists(&self, column: usize) -> bool {
        self.listed.iter().any(|(listed, _)| *listed == column)
    }

    /// The joins that start in a column, if it is listed.
    pub fn of<'a>(
        &'a self,
        column: usize,
        store: &Store,
    ) -> Result<Option<impl Iterator<Item = Join<'a>> + use<'a>>> {
        let Some((_, range)) = self.listed.iter().find(|(listed, _)| *listed == column) else {
            return Ok(None);
        };
        let corrupt = || damaged("the list of split words is corrupt");
        let text = self.text.get(|| String::from_utf8(store.unpack(&self.page)?).map_err(|_| corrupt()))?;
        let lines = text.get(range.clone()).ok_or_else(corrupt)?.split_terminator('\n');
        Ok(Some(lines.filter_map(|line| line.split_once(' ')).map(|(left, right)| Join { left, right })))
    }

    /// Checks that no join of a listed column is left out.
    pub fn check(&self, truth: &ByColumn, store: &Store) -> Result<()> {
        for (column, truth) in truth.iter().enumerate() {
            let Some(stored) = self.of(column, store)? else { continue };
            let mut stored: Vec<Join> = stored.collect();
            stored.sort_unstable();
            let is_stored =
                |(left, right): &(String, String)| stored.binary_search(&Join { left, right }).is_ok();
            ensure_agrees(truth.as_ref().is_some_and(|truth| truth.iter().all(is_stored)), "split words")?;
        }
        Ok(())
    }
}
