//! Columns: the values of one structural context, in document order.
//!
//! Whatever its coding, a column offers two things: a range of its values ([`Reader`]) and
//! which values may pass a test ([`select`]). Tables, links and numbers hold further columns.

pub(crate) mod ahead;
mod digits;
mod entries;
mod index;
pub(crate) mod joining;
pub(crate) mod lookups;
pub(crate) mod numbers;
mod pages;
mod reader;
pub(crate) mod replays;
pub(crate) mod select;
pub(crate) mod texts;
mod walk;

pub(crate) use entries::EntryReader;
pub(crate) use reader::Reader;

use crate::code::page::{Directory, Lazy, Store};
use crate::error::{Result, damaged, ensure, unknown};
use crate::index::joins::Joins;
use crate::limits;
use crate::model::lexicon::Lexicon;
use crate::model::sequence::Sequence;
use crate::model::stream::SymbolStream;
use crate::model::values::Values;
use numbers::Numbers;
use texts::Texts;

/// How a column is coded: the number that starts its description.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coding {
    Words = 0,
    Texts = 1,
    Numbers = 2,
    Table = 3,
    Copy = 4,
    Map = 5,
    Reference = 6,
    TableWithReplays = 7,
}

impl Coding {
    fn read(directory: &mut Directory) -> Result<Coding> {
        Ok(match directory.byte()? {
            0 => Coding::Words,
            1 => Coding::Texts,
            2 => Coding::Numbers,
            3 => Coding::Table,
            4 => Coding::Copy,
            5 => Coding::Map,
            6 => Coding::Reference,
            7 => Coding::TableWithReplays,
            other => return Err(unknown("column coding", other)),
        })
    }
}

impl From<Coding> for u64 {
    fn from(coding: Coding) -> u64 {
        coding as u64
    }
}

/// A link holds a table, which holds numbers, which hold words.
const DEEPEST: usize = 4;

pub(crate) struct Column {
    pub count: u32,
    kind: ColumnBody,
    in_use: pages::InUse,
}

enum ColumnBody {
    Words { lexicon: usize, stream: SymbolStream, first_page: usize },
    Texts { group: usize, first: u32 },
    Numbers(Box<Numbers>, Box<Column>),
    Table(Box<EntryTable>),
    Link(Box<Link>),
}

/// Values that are also kept whole once they are read often.
struct Entries {
    column: Column,
    all: Lazy<Values>,
}

/// Each distinct value once, in order of first use. Index 0 is the next unused entry, and
/// any other is an entry's number plus one.
struct EntryTable {
    entries: Entries,
    indexes: Sequence,
    /// The entries used before each page.
    used: Vec<u32>,
    /// Its indexes are those of [`replays`].
    has_replays: bool,
}

/// Values predicted from another column. Step 0 takes the next of the `misses`; any other
/// moves on by one less in the source, and takes that value or what it maps to.
struct Link {
    source: usize,
    moves: Moves,
    /// A value for each entry of the source, which is then a table.
    map: Option<Entries>,
    misses: Column,
    steps: Sequence,
    /// The misses used, and the position in the source, before each page.
    before: Vec<(u32, u32)>,
}

/// How a link's steps move in its source.
#[derive(Clone, Copy, PartialEq)]
enum Moves {
    Forward,
    /// By a zigzag distance.
    EitherWay,
}

/// All the columns of a segment, and what they share.
pub(crate) struct Columns {
    pub store: Store,
    /// Each with its stored size.
    pub lexicons: Vec<(Lexicon, u64)>,
    pub groups: Vec<(Texts, u64)>,
    pub columns: Vec<(Column, u64)>,
    pub joins: Option<Joins>,
}

/// Storage that columns share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SharedStorage {
    Lexicon(usize),
    Group(usize),
}

impl Columns {
    pub fn read(directory: &mut Directory, store: Store) -> Result<Columns> {
        let lexicons = directory.list(|directory| directory.measured(Lexicon::read))?;
        let groups = directory.list(|directory| directory.measured(Texts::read))?;
        let mut this = Columns { store, lexicons, groups, columns: Vec::new(), joins: None };
        this.columns =
            directory.list(|directory| directory.measured(|directory| this.column(directory, 0)))?;
        ensure(this.columns.len() <= limits::COLUMNS, "too many columns")?;
        for (column, _) in &this.columns {
            if let ColumnBody::Link(link) = &column.kind {
                // A source is never a link, so links form no cycle.
                let sound = match (this.columns.get(link.source).map(|(source, _)| &source.kind), &link.map) {
                    (Some(ColumnBody::Table(table)), Some(map)) => {
                        map.column.count == table.entries.column.count
                    }
                    (None | Some(ColumnBody::Link(_)), _) | (_, Some(_)) => false,
                    _ => true,
                };
                ensure(sound, "a link has a bad source, or links form a cycle")?;
            }
        }
        Ok(this)
    }

    /// Columns of values that are already at hand.
    pub fn plain(columns: impl Iterator<Item = Values>, store: Store) -> Columns {
        let column = |(group, values): (usize, Values)| {
            (
                (
                    Column {
                        count: values.len() as u32,
                        kind: ColumnBody::Texts { group, first: 0 },
                        in_use: Default::default(),
                    },
                    0,
                ),
                (Texts::plain(values), 0),
            )
        };
        let (columns, groups) = columns.enumerate().map(column).unzip();
        Columns { store, lexicons: Vec::new(), groups, columns, joins: None }
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn get(&self, column: usize) -> &Column {
        &self.columns[column].0
    }

    fn column(&self, directory: &mut Directory, depth: usize) -> Result<Column> {
        ensure(depth <= DEEPEST, "columns nest too deeply")?;
        let inner = |directory: &mut Directory| self.column(directory, depth + 1);
        let entries = |directory: &mut Directory| {
            Ok::<_, crate::Error>(Entries { column: inner(directory)?, all: Lazy::default() })
        };
        let (count, kind) = match Coding::read(directory)? {
            Coding::Words => {
                let lexicon = directory.index(self.lexicons.len())? as usize;
                let stream = SymbolStream::read(directory)?;
                let first_page = self.lexicons[lexicon].0.number_pages(&stream);
                (stream.paging.units(), ColumnBody::Words { lexicon, stream, first_page })
            }
            Coding::Texts => {
                let group = directory.index(self.groups.len())? as usize;
                let units = self.groups[group].0.paging.units() as usize;
                let first = directory.up_to(units)?;
                (directory.up_to(units - first)? as u32, ColumnBody::Texts { group, first: first as u32 })
            }
            Coding::Numbers => {
                let numbers = Numbers::read(directory)?;
                (numbers.paging.units(), ColumnBody::Numbers(Box::new(numbers), Box::new(inner(directory)?)))
            }
            coding @ (Coding::Table | Coding::TableWithReplays) => {
                let has_replays = coding == Coding::TableWithReplays;
                let indexes = Sequence::read(directory)?;
                let used = running(directory, indexes.paging().pages())?;
                (
                    indexes.paging().units(),
                    ColumnBody::Table(Box::new(EntryTable {
                        entries: entries(directory)?,
                        indexes,
                        used,
                        has_replays,
                    })),
                )
            }
            Coding::Copy | Coding::Map | Coding::Reference if depth > 0 => {
                return Err(damaged("a link lies inside a column"));
            }
            coding @ (Coding::Copy | Coding::Map | Coding::Reference) => {
                let source = directory.index(limits::COLUMNS)? as usize;
                let steps = Sequence::read(directory)?;
                let pages = steps.paging().pages();
                let missed = running(directory, pages)?;
                let moves = if coding == Coding::Reference { Moves::EitherWay } else { Moves::Forward };
                let positions = match moves {
                    Moves::Forward => running(directory, pages)?,
                    Moves::EitherWay => (0..pages).map(|_| directory.more(0)).collect::<Result<_>>()?,
                };
                let before = missed.into_iter().zip(positions).collect();
                let misses = inner(directory)?;
                let map = if coding == Coding::Map { Some(entries(directory)?) } else { None };
                (
                    steps.paging().units(),
                    ColumnBody::Link(Box::new(Link { source, moves, map, misses, steps, before })),
                )
            }
        };
        Ok(Column { count, kind, in_use: Default::default() })
    }

    /// How a column is coded, for people. Adds the storage that it uses to `shared`.
    pub fn describe(
        &self,
        column: &Column,
        name: &dyn Fn(usize) -> String,
        shared: &mut Vec<SharedStorage>,
    ) -> Result<String> {
        let mut inner = |column: &Column| self.describe(column, name, shared);
        Ok(match &column.kind {
            _ if column.count == 0 => "empty".into(),
            ColumnBody::Words { lexicon, stream, .. } => {
                shared.push(SharedStorage::Lexicon(*lexicon));
                let symbols =
                    if self.lexicons[*lexicon].0.codebook.phrases > 0 { "phrases" } else { "words" };
                format!("{symbols}, {}", stream.describe(&self.store)?)
            }
            ColumnBody::Texts { group, .. } => {
                shared.push(SharedStorage::Group(*group));
                format!("text, {}", self.groups[*group].0.describe(&self.store)?)
            }
            ColumnBody::Numbers(_, others) if others.count > column.count / 16 => {
                format!("numbers and {}", inner(others)?)
            }
            ColumnBody::Numbers(_, others) => inner(others).map(|_| "numbers".into())?,
            ColumnBody::Table(table) if table.has_replays => {
                format!("replays in a table of {}", inner(&table.entries.column)?)
            }
            ColumnBody::Table(table) => format!("table of {}", inner(&table.entries.column)?),
            ColumnBody::Link(link) => {
                inner(&link.misses)?;
                let how = match (&link.map, link.moves) {
                    (Some(map), _) => inner(&map.column).map(|_| "mapped from")?,
                    (None, Moves::Forward) => "copy of",
                    (None, Moves::EitherWay) => "refers to",
                };
                format!("{how} {}", name(link.source))
            }
        })
    }
}

/// Running totals, from `count` increments.
fn running(directory: &mut Directory, count: usize) -> Result<Vec<u32>> {
    let mut total = 0;
    (0..count).map(|_| directory.more(total).inspect(|&sum| total = sum)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::pack;
    use crate::code::page::Sink;
    use crate::testing::read_back;

    /// Reads an empty column, and after it an empty link to each of `sources`.
    fn links(sources: &[u8]) -> Result<Columns> {
        let mut sink = Sink::default();
        let empty = [Coding::Texts as u8, 0, 0, 0];
        sink.directory.extend([0, 1, 0, 1 + sources.len() as u8].iter().chain(&empty));
        for &source in sources {
            sink.directory.extend([Coding::Copy as u8, source, 0, 0]);
            sink.page(&pack::stored(&[]));
            sink.directory.extend([0, 128, 0].iter().chain(&empty));
        }
        read_back(sink, Columns::read)
    }

    #[test]
    fn links_that_form_a_cycle_are_refused() {
        assert_eq!(links(&[0, 0]).unwrap().len(), 3);
        for cycle in [&[1][..], &[2, 1]] {
            assert!(links(cycle).err().unwrap().to_string().contains("cycle"));
        }
    }
}
