//! What the totals in the catalogue and the directories say of elements, without reading the structure.

use super::{Document, Node, NodeKind, View};
use crate::error::{Result, damaged};
use crate::query::node_test::{NameTest, Names, NodeTest};
use crate::query::xpath::Pick;

impl Document {
    /// The number of elements with a name that start in a segment, whichever files are part of the tree.
    pub fn count_elements(&mut self, segment: u32, name: &NameTest) -> Result<u64> {
        let coverage = self.archive.coverage(segment as usize);
        if coverage.described && name.names == Names::Any {
            return Ok(coverage.elements.into());
        }
        let view = self.view(segment)?;
        if !view.names_settle(name) {
            return Ok(self.list_elements(&view, name)?.len() as u64);
        }
        let totals = view.names(name).into_iter().zip(&view.segment.tables.elements);
        Ok(totals.filter(|(named, _)| *named).map(|(_, &count)| u64::from(count)).sum())
    }

    /// The elements with a name in a segment whose totals do not tell, because the name is among its keys.
    fn list_elements(&mut self, view: &View, name: &NameTest) -> Result<Vec<Node>> {
        let outline = &view.segment.outline;
        let named = view.elements(name);
        let test = NodeTest::Name(name.clone());
        let mut elements = Vec::new();
        for checkpoint in &outline.checkpoints[..outline.blocks()] {
            let (block, _) = self.locate(view.at(checkpoint.event))?;
            for index in (0..block.events.len()).filter(|&index| named[block.events[index] as usize]) {
                elements.extend(self.markup_node(&block, index, &test)?);
            }
        }
        Ok(elements)
    }

    /// One of all the elements with a name. Only the segment that holds it is searched.
    pub fn pick_element(&mut self, name: &NameTest, pick: Pick) -> Result<Option<Node>> {
        let segments = self.segments();
        let (Pick::FromStart(mut skip) | Pick::FromEnd(mut skip)) = pick;
        let from_end = matches!(pick, Pick::FromEnd(_));
        let listed = match name.elements(None) {
            Some(nodes) => self.archive.counts(&nodes, 0..segments as usize)?,
            None => vec![None; segments as usize],
        };
        for passed in 0..segments {
            let segment = if from_end { segments - 1 - passed } else { passed };
            let count = match listed[segment as usize] {
                Some(count) => count,
                None => self.count_elements(segment, name)?,
            };
            if skip < count {
                let before = if from_end { count - 1 - skip } else { skip };
                return self.element_in(segment, name, before, count).map(Some);
            }
            skip -= count;
        }
        Ok(None)
    }

    /// Of the `count` elements with a name in a segment, the one with so many `before` it.
    fn element_in(&mut self, segment: u32, name: &NameTest, before: u64, count: u64) -> Result<Node> {
        let view = self.view(segment)?;
        let outline = &view.segment.outline;
        if !view.names_settle(name) {
            let listed = self.list_elements(&view, name)?.get(before as usize).copied();
            return listed.ok_or_else(|| damaged("a segment has fewer elements than its directory says"));
        }
        let named = view.elements(name);
        let from_end = before > count / 2;
        let mut skip = if from_end { count - 1 - before } else { before } as usize;
        for passed in 0..outline.blocks() {
            let number = if from_end { outline.blocks() - 1 - passed } else { passed };
            let (block, _) = self.locate(view.at(outline.checkpoints[number].event))?;
            let here = block.events.iter().filter(|&&event| named[event as usize]).count();
            if skip >= here {
                skip -= here;
                continue;
            }
            let mut indexes = (0..block.events.len()).filter(|&index| named[block.events[index] as usize]);
            if let Some(index) = if from_end { indexes.nth_back(skip) } else { indexes.nth(skip) } {
                return Ok(block.at(index).node(NodeKind::Element));
            }
        }
        Err(damaged("a segment has fewer elements than its directory says"))
    }
}
