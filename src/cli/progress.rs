//! The progress bar. There is at most one, and it counts the bytes read from inputs.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::terminal;

const WITH_TOTAL: &str = "{msg} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}";
const WITHOUT_TOTAL: &str = "{msg} {spinner} {bytes} {bytes_per_sec}";
const FINISHING: &str = "{msg} {spinner} {bytes} read, finishing";

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
/// Whether any output has been written, and whether the bar must give way to it.
static PRINTED: AtomicBool = AtomicBool::new(false);
static YIELDS: AtomicBool = AtomicBool::new(false);

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps the bar on the screen until it is dropped.
#[must_use]
pub struct Progress(());

impl Progress {
    pub fn start(label: &Path, total: Option<u64>) -> Self {
        if terminal::watched() {
            let (new, template) = match total {
                Some(total) => (ProgressBar::new(total), WITH_TOTAL),
                None => (ProgressBar::no_length(), WITHOUT_TOTAL),
            };
            new.set_style(ProgressStyle::with_template(template).expect("a valid template"));
            new.set_message(terminal::path(label.file_name().map_or(label, Path::new)));
            new.enable_steady_tick(Duration::from_millis(200));
            *bar() = Some(new);
        }
        Self(())
    }

    /// Takes the bar away as soon as anything has been printed, so that the two do not mix on a terminal.
    #[cfg(feature = "remote")]
    pub fn until_output(&self) {
        YIELDS.store(true, SeqCst);
        if PRINTED.load(SeqCst) {
            clear();
        }
    }

    /// Reading runs whole segments ahead of compressing, so a full bar would seem to hang.
    pub fn finishing(&self) {
        if let Some(bar) = &*bar() {
            bar.set_style(ProgressStyle::with_template(FINISHING).expect("a valid template"));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        clear();
    }
}

/// Tells the bar that output is about to be written.
pub fn before_output() {
    PRINTED.store(true, SeqCst);
    if YIELDS.swap(false, SeqCst) {
        clear();
    }
}

pub fn advance(bytes: usize) {
    if let Some(bar) = &*bar() {
        bar.inc(bytes as u64);
    }
}

pub fn clear() {
    if let Some(bar) = bar().take() {
        bar.finish_and_clear();
    }
}

/// Takes the bar off the screen while `print` runs.
pub fn suspend(print: impl FnOnce()) {
    match &*bar() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}
