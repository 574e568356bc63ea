//! Where an archive's bytes go.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::frame::FrameKind;
use super::index::Archive;
use super::render::SegmentReader;
use super::segment::{Segment, Stored};
use crate::column::SharedStorage;
use crate::error::{Result, ensure};
use crate::markup::text::to_utf8;
use crate::structure::template::Role;
use crate::wire::Wire;

/// Deeper elements are counted under one path that ends in `/…`.
const DEEPEST: usize = 64;

/// What an archive holds, and what each part of it costs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The paths of elements, each after its parent.
    pub paths: Vec<PathStats>,
    /// The columns, the largest in the archive first.
    pub columns: Vec<ColumnStats>,
    /// The dictionaries and PPM models of each segment.
    pub dictionaries: Vec<DictionaryStats>,
    /// The bytes of tags, indentation and the values that templates hold.
    pub markup_bytes: u64,
    /// What those take in the archive, with the checkpoints and the names of files.
    pub structure_bytes: u64,
    /// What the catalogue takes, without the parts that appends have replaced.
    pub catalogue_bytes: u64,
}

/// The elements at one path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PathStats {
    /// Such as `/plants/plant/name`.
    pub path: String,
    /// How many there are.
    pub count: u64,
}

/// The values of one context, over all segments.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ColumnStats {
    /// Such as `plant/name` or `plants/plant/@id`.
    pub name: String,
    /// How many there are.
    pub values: u64,
    /// Their bytes.
    pub bytes: u64,
    /// Their bytes in the archive, with their share of a dictionary.
    pub packed_bytes: u64,
    /// What the encoder chose where it first met them, in words that may change.
    pub coding: String,
}

/// A dictionary or PPM model, and the columns that merged into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DictionaryStats {
    /// The number of its segment.
    pub segment: usize,
    /// The names of the columns.
    pub columns: Vec<String>,
    /// Its words; 0 for a PPM model.
    pub words: u64,
    /// Its phrases.
    pub phrases: u64,
    /// Its bytes in the archive.
    pub packed_bytes: u64,
}

#[derive(Default)]
struct StatsBuilder {
    stats: Stats,
    columns: BTreeMap<String, ColumnStats>,
    /// A path by its parent's and its last name; and the paths of the open elements.
    paths: HashMap<(Option<usize>, String), usize>,
    open: Vec<usize>,
}

impl Archive {
    /// Reads the structure and the directories, and tells where the bytes go.
    pub fn stats(&self) -> Result<Stats> {
        let mut census = StatsBuilder::default();
        for (number, located) in self.segments.iter().enumerate() {
            located.labelled(|stored| {
                let segment = stored.open()?;
                census.count_paths(&segment)?;
                census.count_bytes(number, stored, &segment)
            })?;
        }
        let mut stats = Stats { columns: census.columns.into_values().collect(), ..census.stats };
        stats.catalogue_bytes = self.runs.iter().map(|(_, run)| run.size()).sum();
        stats.columns.sort_by_key(|column| std::cmp::Reverse(column.packed_bytes));
        Ok(stats)
    }
}

impl StatsBuilder {
    fn count_paths(&mut self, segment: &Segment) -> Result<()> {
        let mut reader = SegmentReader::new(segment);
        let mut events = Vec::new();
        let mut known = HashMap::new();
        for block in 0..segment.outline.blocks() {
            events.clear();
            reader.events(segment, block, &mut events)?;
            for template in events.iter().map(|&event| &segment.tables.templates[event as usize]) {
                self.open.truncate(self.open.len().saturating_sub(template.step.closes as usize));
                if template.step.role.is_element() {
                    let parent = self.open.get(self.open.len().min(DEEPEST).wrapping_sub(1)).copied();
                    let deep = self.open.len() >= DEEPEST;
                    let name = (!deep).then(|| segment.tables.shape(template).name);
                    let text = || {
                        name.map_or("…".into(), |name| {
                            segment.tables.names[name as usize].label().into_owned()
                        })
                    };
                    let path = *known.entry((parent, name)).or_insert_with(|| self.path(parent, text()));
                    self.stats.paths[path].count += 1;
                    self.open.extend((template.step.role == Role::Open).then_some(path));
                }
            }
            ensure(self.open.len() <= crate::limits::DEPTH, "elements nest too deeply")?;
        }
        Ok(())
    }

    fn path(&mut self, parent: Option<usize>, name: String) -> usize {
        let paths = &mut self.stats.paths;
        *self.paths.entry((parent, name)).or_insert_with_key(|(_, name)| {
            paths.push(PathStats {
                path: format!("{}/{name}", parent.map_or("", |parent| &paths[parent].path)),
                count: 0,
            });
            paths.len() - 1
        })
    }

    fn add(&mut self, column: ColumnStats) {
        let total = self.columns.entry(column.name.clone()).or_insert_with(|| ColumnStats {
            name: column.name,
            coding: column.coding,
            ..ColumnStats::default()
        });
        (total.values, total.bytes, total.packed_bytes) = (
            total.values + column.values,
            total.bytes + column.bytes,
            total.packed_bytes + column.packed_bytes,
        );
    }

    /// One codec has packed all tags together, so each gets a share by its original size.
    fn count_whole(&mut self, segment: &Segment, size: u64) -> Result<()> {
        let tables = &segment.tables;
        let length = u64::from(segment.outline.end().offset);
        let mut reader = SegmentReader::new(segment);
        let mut events = Vec::new();
        (0..segment.outline.blocks()).try_for_each(|block| reader.events(segment, block, &mut events))?;
        let (mut used, mut tags) = (vec![0; segment.columns.len()], BTreeMap::<String, (u64, u64)>::new());
        for template in events.iter().map(|&event| &tables.templates[event as usize]) {
            let shape = tables.shape(template);
            let name = |name: u32| tables.names[name as usize].label();
            for (slot, column) in shape.cuts().zip(template.columns.iter().map(|&column| usize::from(column)))
            {
                let label = match (slot, name(template.step.within)) {
                    (0, outside) if outside.is_empty() => "(outside elements)".into(),
                    (0, tag) => tag.into(),
                    _ if shape.has_key() => "*/name()".into(),
                    _ => format!("{}/@{}", name(shape.name), to_utf8(shape.slot_name(slot))),
                };
                let (values, bytes) = tags.entry(label).or_default();
                (*values, *bytes) =
                    (*values + 1, *bytes + reader.value(segment, column, used[column])?.len() as u64);
                used[column] += 1;
            }
        }
        let mut markup = length;
        let mut structure = size;
        for (name, (values, bytes)) in tags {
            let packed_bytes = size * bytes / length;
            (markup, structure) = (markup - bytes, structure - packed_bytes);
            self.add(ColumnStats { name, values, bytes, packed_bytes, coding: "small, packed whole".into() });
        }
        self.stats.markup_bytes += markup;
        self.stats.structure_bytes += structure;
        Ok(())
    }

    fn count_bytes(&mut self, number: usize, stored: &Stored, segment: &Segment) -> Result<()> {
        let all = &segment.columns;
        let size = stored.header.size as u64;
        if stored.header.kind == FrameKind::Whole {
            return self.count_whole(segment, size);
        }
        let labels = Wire(&segment.unpack_list(&segment.labels)?)
            .list(|wire| Ok((to_utf8(wire.bytes()?).into_owned(), u64::from(wire.u32()?))))?;
        ensure(labels.len() == all.len(), "columns have the wrong number of names")?;
        let mut columns = Vec::new();
        let mut users = BTreeMap::<SharedStorage, Vec<usize>>::new();
        for (index, ((column, packed_bytes), (name, bytes))) in
            all.columns.iter().zip(labels.iter().cloned()).enumerate()
        {
            let mut shared = Vec::new();
            let coding = if stored.header.kind == FrameKind::Mixed {
                "mixed".into()
            } else {
                all.describe(column, &|source| labels[source].0.clone(), &mut shared)?
            };
            shared.into_iter().for_each(|shared| users.entry(shared).or_default().push(index));
            columns.push(ColumnStats {
                name,
                values: column.count.into(),
                bytes,
                packed_bytes: *packed_bytes,
                coding,
            });
        }
        for (shared, mut users) in users {
            users.dedup();
            let (words, phrases, packed_bytes) = match shared {
                SharedStorage::Lexicon(index) => (
                    all.lexicons[index].0.codebook.terminals,
                    all.lexicons[index].0.codebook.phrases,
                    all.lexicons[index].1,
                ),
                SharedStorage::Group(index) => (0, 0, all.groups[index].1),
            };
            // By the size of their codes; under PPM they have none, so by their text.
            let weight = |user: usize| if words > 0 { all.columns[user].1 } else { labels[user].1 + 1 };
            let total: u64 = users.iter().map(|&user| weight(user)).sum();
            users.iter().for_each(|&user| {
                columns[user].packed_bytes += packed_bytes.saturating_mul(weight(user)) / total
            });
            let columns = users.iter().map(|&user| labels[user].0.clone()).collect();
            self.stats.dictionaries.push(DictionaryStats {
                segment: number,
                columns,
                words: words.into(),
                phrases: phrases.into(),
                packed_bytes,
            });
        }
        self.stats.markup_bytes += u64::from(segment.outline.end().offset)
            .saturating_sub(columns.iter().map(|column| column.bytes).sum());
        self.stats.structure_bytes +=
            size.saturating_sub(columns.iter().map(|column| column.packed_bytes).sum());
        columns.into_iter().for_each(|column| self.add(column));
        Ok(())
    }
}
