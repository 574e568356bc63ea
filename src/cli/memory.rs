//! Tunes the C library's allocator on Linux, where page faults otherwise take a fifth of the time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// A block of this size shows that there is real work to do.
const LARGE: usize = 32 << 10;
/// How far the heap grows ahead of its use. A huge page needs room that is still untouched.
const AHEAD: usize = 8 << 20;

/// The system allocator, asking for huge pages under large blocks and the heap after them.
struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

thread_local! {
    /// Where this thread last gave advice.
    static ADVISED: Cell<usize> = const { Cell::new(0) };
}

#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && (size >= AHEAD / 2 || block.addr().abs_diff(ADVISED.get()) >= AHEAD / 2) {
        let before = block.addr() % 4096;
        ADVISED.set(block.addr());
        // SAFETY: this advice changes neither the content nor the protection of any memory, and
        // the call fails harmlessly on a range that is not all mapped.
        unsafe { libc::madvise(block.wrapping_sub(before).cast(), size + AHEAD, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every call goes to the system allocator with its arguments and result unchanged.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// Makes freed memory wait for the next page or segment, instead of going back to the kernel.
pub fn keep_freed() {
    for (option, bytes) in [
        (libc::M_MMAP_THRESHOLD, 4 << 20),
        (libc::M_TRIM_THRESHOLD, 32 << 20),
        (libc::M_TOP_PAD, AHEAD as i32),
    ] {
        // SAFETY: `mallopt` takes two integers, and no other thread is running yet.
        unsafe { libc::mallopt(option, bytes) };
    }
}
