//! Tunes the C library's allocator on Linux, where page faults otherwise take a fifth of the time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use tagzip::Options;

const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// A block of this size shows that there is real work to do.
const LARGE: usize = 32 << 10;
/// How far advice reaches past a block. A huge page needs room that is still untouched.
const AHEAD: usize = 8 << 20;
/// How far a heap grows ahead of its use. That takes addresses, and no memory.
const HEAP_STEP: i32 = 32 << 20;
/// From this size on a block has its own mapping, where it can grow without being copied.
const OWN_MAPPING: i32 = 32 << 20;
/// Freed memory up to this size waits for the next page or segment, instead of being cleared again.
const KEPT: i32 = 128 << 20;

/// The C library starts each further thread's heap at a multiple of this.
const THREAD_HEAP: usize = 64 << 20;
/// So many threads may skip the start of their heap. Each leaks the addresses that it skips.
const MOST_SKIPS: usize = 8;

/// The system allocator, asking for huge pages under large blocks and the heap after them.
struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// The end of the main heap when it was last advised.
static HEAP_END: AtomicUsize = AtomicUsize::new(usize::MAX);

thread_local! {
    /// Where this thread last gave advice.
    static ADVISED: Cell<usize> = const { Cell::new(0) };
}

fn advise(start: usize, end: usize) {
    let start = start - start % PAGE;
    // SAFETY: this advice changes neither the content nor the protection of any memory, and the
    // call fails harmlessly on a range that is not all mapped.
    unsafe { libc::madvise(std::ptr::without_provenance_mut(start), end - start, libc::MADV_HUGEPAGE) };
}

fn heap_end() -> usize {
    // SAFETY: with an increment of 0 this only reads where the heap ends.
    unsafe { libc::sbrk(0) }.addr()
}

#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && !block.is_null() {
        advise_around(block.addr(), size);
    }
    block
}

fn advise_around(block: usize, size: usize) {
    let end = heap_end();
    if block < end {
        // The main heap keeps its advice, so only what it has grown by needs more.
        let advised = HEAP_END.swap(end, Ordering::Relaxed);
        if advised != end {
            advise(advised.min(block), end);
        }
    } else if size >= AHEAD / 2 || block.abs_diff(ADVISED.get()) >= AHEAD / 2 {
        advise(block, block + size + AHEAD);
        // Only after the advice, or the next huge page would be touched too soon as well.
        if ADVISED.replace(block) == 0 {
            skip_small_pages(block % THREAD_HEAP + size);
        }
    }
}

/// Moves a thread's new heap on to its first huge page, given how much of it is `used`. Its start
/// is in small pages, and is about all that a selective query needs: their faults were an eighth
/// of its time.
#[cold]
fn skip_small_pages(used: usize) {
    static SKIPS: AtomicUsize = AtomicUsize::new(0);
    if used < HUGE_PAGE / 2 && SKIPS.fetch_add(1, Ordering::Relaxed) < MOST_SKIPS {
        // SAFETY: the block is never used or freed.
        std::hint::black_box(unsafe { libc::malloc(HUGE_PAGE - used) });
    }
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

fn set(option: libc::c_int, value: i32) {
    // SAFETY: `mallopt` takes two integers, and no other thread is running yet.
    unsafe { libc::mallopt(option, value) };
}

/// Makes freed memory wait for its next use, and starts the heap on a huge page.
pub fn keep_freed() {
    set(libc::M_MMAP_THRESHOLD, OWN_MAPPING);
    set(libc::M_TRIM_THRESHOLD, KEPT);
    set(libc::M_TOP_PAD, HEAP_STEP);
    // The heap starts inside a huge page that it cannot have, which would take up to 512 small
    // faults. So blocks that are never used take up the rest of that. The first makes the heap grow.
    let first = std::hint::black_box(Vec::<u8>::with_capacity(HUGE_PAGE / 8));
    let end = first.as_ptr().addr() + first.capacity();
    let rest = std::hint::black_box(Vec::<u8>::with_capacity(end.next_multiple_of(HUGE_PAGE) - end));
    std::mem::forget((first, rest));
}

/// Has each thread of a compression use what the others have freed, where they would seldom wait for
/// the heap's lock. On two threads that saves a quarter of the memory, and the time to clear it.
pub fn share_one_heap(options: &Options) {
    let threads = match options.threads {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        threads => threads,
    };
    // Small segments make many more allocations for each byte, and then even two threads wait.
    if threads == 1 || threads == 2 && options.segment_size >= Options::default().segment_size {
        set(libc::M_ARENA_MAX, 1);
    }
}
