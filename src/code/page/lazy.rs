//! Keeping what was read from pages.

use std::sync::OnceLock;

use crate::error::Result;

/// A value that is loaded on first use, by one thread. A failure is not kept.
pub(crate) struct Lazy<T> {
    value: OnceLock<T>,
    loading: std::sync::Mutex<()>,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Lazy { value: OnceLock::new(), loading: Default::default() }
    }
}

impl<T> Lazy<T> {
    pub fn ready(value: T) -> Self {
        Lazy { value: value.into(), loading: Default::default() }
    }

    #[inline]
    pub fn loaded(&self) -> Option<&T> {
        self.value.get()
    }

    #[inline]
    pub fn get(&self, load: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let _turn = self.loading.lock();
        match self.value.get() {
            Some(value) => Ok(value),
            None => load().map(|value| self.value.get_or_init(|| value)),
        }
    }
}
