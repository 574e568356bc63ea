//! Shares the pages of one scan among threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::Result;

/// A thread takes as long to start as several pages take to scan.
const PAGES_FOR_A_THREAD: usize = 12;

/// What `scan` finds in each of `pages`, end to end and in order, or else the first error.
pub(crate) fn each_page<T: Send>(
    pages: &[usize],
    threads: usize,
    scan: impl Fn(usize, &mut Vec<T>) -> Result<()> + Sync,
) -> Result<Vec<T>> {
    let mut all = Vec::new();
    let threads = threads.min(pages.len() / PAGES_FOR_A_THREAD);
    if threads <= 1 {
        for &page in pages {
            scan(page, &mut all)?;
        }
        return Ok(all);
    }
    let next = AtomicUsize::new(0);
    let work = || {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(&page) = pages.get(index) else { return done };
            let mut found = Vec::new();
            let scanned = scan(page, &mut found);
            if scanned.is_err() {
                next.store(pages.len(), Ordering::Relaxed);
            }
            done.push((index, scanned.map(|()| found)));
        }
    };
    let mut done = std::thread::scope(|scope| {
        // A thread that cannot be started leaves its share to the others.
        let helpers: Vec<_> =
            (1..threads).filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
        let mut done = work();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_unstable_by_key(|(index, _)| *index);
    for (_, found) in done {
        all.extend(found?);
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;
    use crate::error::ensure;

    #[test]
    fn pages_are_scanned_together_and_reported_in_order() {
        let pages = Vec::from_iter(0..100);
        // Neither of the first two pages can finish until another thread has the other.
        let both = Barrier::new(2);
        let scan = |page, found: &mut Vec<usize>| {
            if page < 2 {
                both.wait();
            }
            found.push(page);
            Ok(())
        };
        assert_eq!(each_page(&pages, 3, scan).unwrap(), pages);
        let fail = |page, _: &mut Vec<()>| ensure(page < 40, &format!("page {page}"));
        assert!(each_page(&pages, 3, fail).unwrap_err().to_string().contains("page 40"));
    }
}
