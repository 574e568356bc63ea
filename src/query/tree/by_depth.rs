//! A memo for the nodes around the current one.

use super::Node;

/// Keeps a value for one node of each depth. A walk in document order never comes back to a node
/// once it has met another of the same depth, so this loses nothing there, and it cannot grow
/// beyond the document's depth.
pub(in crate::query) struct ByDepth<T>(Vec<Option<(Node, T)>>);

impl<T> Default for ByDepth<T> {
    fn default() -> Self {
        ByDepth(Vec::new())
    }
}

impl<T> ByDepth<T> {
    pub fn get(&self, depth: u32, node: Node) -> Option<&T> {
        match self.0.get(depth as usize) {
            Some(Some((known, value))) if *known == node => Some(value),
            _ => None,
        }
    }

    pub fn set(&mut self, depth: u32, node: Node, value: T) {
        let depth = depth as usize;
        if self.0.len() <= depth {
            self.0.resize_with(depth + 1, || None);
        }
        self.0[depth] = Some((node, value));
    }
}
