//! Bounds the range requests that are under way in the whole process.

use std::sync::{Condvar, Mutex, PoisonError};

/// Servers and proxies bear this many from one client, and so does a default limit on open files.
pub(super) const CONNECTIONS: usize = 64;

/// The process that is counted, and its requests. A forked child has none of its parent's.
static UNDER_WAY: Mutex<(u32, usize)> = Mutex::new((0, 0));
static FREED: Condvar = Condvar::new();

/// The right to have one request under way.
pub(super) struct Turn(());

impl Turn {
    pub fn wait() -> Turn {
        let mut counted = UNDER_WAY.lock().unwrap_or_else(PoisonError::into_inner);
        if counted.0 != std::process::id() {
            *counted = (std::process::id(), 0);
        }
        let waited = FREED.wait_while(counted, |(_, requests)| *requests == CONNECTIONS);
        waited.unwrap_or_else(PoisonError::into_inner).1 += 1;
        Turn(())
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        UNDER_WAY.lock().unwrap_or_else(PoisonError::into_inner).1 -= 1;
        FREED.notify_one();
    }
}
