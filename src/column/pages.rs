//! Decoded pages, which each reader keeps for a while and lends to the other readers of its column.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::error::Result;

/// A block's values may straddle two pages, and a link may step back into the earlier.
const KEPT: usize = 2;

/// The pages of one column that some reader has. Threads that render neighbouring blocks, and a
/// link and its source, thus decode a page once between them.
#[derive(Default)]
pub(super) struct InUse(Mutex<Vec<(usize, Weak<dyn Any + Send + Sync>)>>);

impl InUse {
    fn get<T: Any + Send + Sync>(&self, page: usize, load: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let lent = lock().iter().filter(|(number, _)| *number == page).find_map(|(_, weak)| weak.upgrade());
        if let Some(decoded) = lent.and_then(|lent| lent.downcast().ok()) {
            return Ok(decoded);
        }
        // Not under the lock: decoding a page twice costs less than sleeping while another does.
        let decoded = Arc::new(load()?);
        let mut pages = lock();
        pages.retain(|(_, weak)| weak.strong_count() > 0);
        pages.push((page, Arc::<T>::downgrade(&decoded)));
        Ok(decoded)
    }
}

/// One reader's pages: the latest few, or all of them.
pub(super) struct PageCache<T> {
    pages: Vec<(usize, Arc<T>)>,
}

impl<T> Default for PageCache<T> {
    fn default() -> Self {
        PageCache { pages: Vec::new() }
    }
}

impl<T: Any + Send + Sync> PageCache<T> {
    #[inline]
    pub fn get(
        &mut self,
        in_use: &InUse,
        page: usize,
        keep_all: bool,
        load: impl FnOnce() -> Result<T>,
    ) -> Result<&T> {
        let slot = match self.pages.iter().rposition(|(number, _)| *number == page) {
            Some(slot) => slot,
            None => {
                if !keep_all && self.pages.len() == KEPT {
                    self.pages.remove(0);
                }
                self.pages.push((page, in_use.get(page, load)?));
                self.pages.len() - 1
            }
        };
        Ok(&self.pages[slot].1)
    }
}
