//! Lets Ctrl-C stop a query while its thread waits without the GIL.

use std::cell::Cell;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// How long a signal may go unnoticed.
pub const POLL: Duration = Duration::from_millis(50);

thread_local! {
    static CHECKED: Cell<Option<Instant>> = const { Cell::new(None) };
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Runs Python's signal handlers, and says whether one raised. [`take_raised`] then has the exception.
pub fn interrupted() -> bool {
    // Taking the GIL from a busy thread costs milliseconds, which is too much for every batch.
    if CHECKED.get().is_some_and(|checked| checked.elapsed() < POLL) {
        return false;
    }
    CHECKED.set(Some(Instant::now()));
    let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) else { return false };
    RAISED.set(Some(raised));
    true
}

pub fn take_raised() -> Option<PyErr> {
    RAISED.take()
}
