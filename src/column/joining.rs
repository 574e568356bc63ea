//! Finds a segment's [joins](crate::index::joins), for the encoder to write and for `test` to check.

use crate::index::joins::{ByColumn, RIGHT};
use crate::markup::entities::Entities;
use crate::markup::text::{Reading, TextDecoder};
use crate::markup::words::{Class, class};
use crate::model::key::{self, SOFT_HYPHEN};
use crate::structure::tables::Tables;

/// A soft hyphen counts, because a search may ignore it.
fn is_in_word(character: char) -> bool {
    character == SOFT_HYPHEN || class(character) == Class::Letter
}

/// False only for text that surely does not start with a letter, which most text between tags is.
fn may_start_with_letter(bytes: &[u8]) -> bool {
    bytes.first().is_none_or(|&byte| byte.is_ascii_alphanumeric() || matches!(byte, b'&' | b'\\' | 0x80..))
}

fn decode(bytes: &[u8], reading: Reading, text: &mut String) {
    text.clear();
    // Only declared entities can fail, and a search does not use joins where there are any.
    let _ = TextDecoder::default().decode(bytes, reading, &Entities::default(), text);
}

struct JoinFinder<'a> {
    found: ByColumn,
    most: usize,
    /// The latest text, if it is a value of a column that is still wanted.
    latest: Option<(usize, &'a [u8], Reading)>,
    /// Joins whose right side may go on, each with its column.
    open: Vec<(usize, String, String)>,
    text: String,
}

impl<'a> JoinFinder<'a> {
    /// Takes the next piece of text, which is a value of `column` or else part of a template.
    #[inline]
    fn add(&mut self, column: Option<usize>, bytes: &'a [u8], reading: Reading) {
        if self.latest.is_some() || !self.open.is_empty() {
            self.go_on(bytes, reading);
        }
        self.latest =
            column.filter(|&column| self.found[column].is_some()).map(|column| (column, bytes, reading));
    }

    fn go_on(&mut self, bytes: &[u8], reading: Reading) {
        let mut word_ends = true;
        if may_start_with_letter(bytes) {
            if let Some((column, before, reading)) = self.latest {
                decode(before, reading, &mut self.text);
                let left = key::of(&self.text[self.text.trim_end_matches(is_in_word).len()..]);
                if !left.is_empty() {
                    self.open.push((column, left, String::new()));
                }
            }
            if !self.open.is_empty() {
                decode(bytes, reading, &mut self.text);
                let letters = self.text.find(|character| !is_in_word(character));
                word_ends = letters.is_some();
                for (_, _, right) in &mut self.open {
                    for character in self.text[..letters.unwrap_or(self.text.len())].chars() {
                        if right.len() >= RIGHT {
                            break;
                        }
                        key::push(character, right);
                    }
                }
            }
        }
        for (column, left, right) in self.open.extract_if(.., |join| word_ends || join.2.len() >= RIGHT) {
            let found = &mut self.found[column];
            if let Some(joins) = found.as_mut().filter(|_| !right.is_empty()) {
                joins.push((left, right));
            }
            found.take_if(|joins| joins.len() > self.most);
        }
    }
}

/// The joins of each `wanted` column, unless it has more than `most`. `events` are template
/// numbers, and `value` gives a column's value by its number.
pub(crate) fn find<'a>(
    tables: &'a Tables,
    events: &[u32],
    value: impl Fn(usize, usize) -> &'a [u8],
    wanted: impl Fn(usize) -> bool,
    most: usize,
) -> ByColumn {
    let found: ByColumn = (0..tables.columns.len()).map(|column| wanted(column).then(Vec::new)).collect();
    if found.iter().all(Option::is_none) {
        return found;
    }
    let mut used = vec![0; found.len()];
    let mut finder = JoinFinder { found, most, latest: None, open: Vec::new(), text: String::new() };
    let shapes = tables.templates.iter().map(|template| tables.shape(template));
    let leads: Vec<_> = shapes
        .map(|shape| {
            let literal = (!shape.lead.is_cut()).then(|| &shape.bytes[shape.lead.range()]);
            shape.has_text().then_some((literal, shape.reading))
        })
        .collect();
    for &event in events {
        let columns = &tables.templates[event as usize].columns;
        match leads[event as usize] {
            Some((Some(literal), reading)) => finder.add(None, literal, reading),
            Some((None, reading)) => {
                let column = columns[0].index();
                finder.add(Some(column), value(column, used[column]), reading);
            }
            None => {}
        }
        for &column in columns {
            used[column.index()] += 1;
        }
    }
    // The next segment may go on with the last word, in a way that this one cannot know.
    finder.go_on(&[], Reading::Raw);
    for (column, ..) in finder.open {
        finder.found[column] = None;
    }
    for joins in finder.found.iter_mut().flatten() {
        joins.sort_unstable();
        joins.dedup();
    }
    finder.found
}
