//! Counts the elements at each path, over consecutive segments.

use hashbrown::HashMap;

use super::report::PathStats;
use crate::archive::render::SegmentReader;
use crate::archive::segment::Segment;
use crate::error::{Result, ensure};
use crate::limits;
use crate::structure::template::Role;

/// Deeper elements are counted under one path that ends in `/…`.
const DEEPEST: usize = 64;

#[derive(Default)]
pub(super) struct PathCounter {
    paths: Vec<PathStats>,
    /// A path's number, by its parent's and its last name.
    numbers: HashMap<(Option<usize>, String), usize>,
    /// The paths of the open elements.
    open: Vec<usize>,
}

impl PathCounter {
    pub fn add(&mut self, segment: &Segment) -> Result<()> {
        let tables = &segment.tables;
        let mut reader = SegmentReader::new(segment);
        let mut events = Vec::new();
        // As `numbers`, but by this segment's ids, which spares a string for each element.
        let mut known = HashMap::new();
        for block in 0..segment.outline.blocks() {
            events.clear();
            reader.events(segment, block, &mut events)?;
            for template in events.iter().map(|&event| &tables.templates[event as usize]) {
                let placement = template.placement;
                self.open.truncate(self.open.len().saturating_sub(placement.closes as usize));
                if !placement.role.is_element() {
                    continue;
                }
                let parent = self.open[..self.open.len().min(DEEPEST)].last().copied();
                let name = if self.open.len() < DEEPEST { Some(tables.shape(template).name) } else { None };
                let path = *known.entry((parent, name)).or_insert_with(|| match name {
                    Some(name) => self.number(parent, tables.name(name).label().into_owned()),
                    None => self.number(parent, "…".into()),
                });
                self.paths[path].count += 1;
                if placement.role == Role::Open {
                    self.open.push(path);
                }
            }
            ensure(self.open.len() <= limits::DEPTH, "elements nest too deeply")?;
        }
        Ok(())
    }

    fn number(&mut self, parent: Option<usize>, name: String) -> usize {
        let paths = &mut self.paths;
        *self.numbers.entry((parent, name)).or_insert_with_key(|(_, name)| {
            let before = parent.map_or("", |parent| &paths[parent].path);
            paths.push(PathStats { path: format!("{before}/{name}"), count: 0 });
            paths.len() - 1
        })
    }

    pub fn finish(self) -> Vec<PathStats> {
        self.paths
    }
}
