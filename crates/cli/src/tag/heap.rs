//! Puts the start of the heap on huge pages. Page faults are otherwise half of the launch of mode `fast`.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn prefer_huge_pages(threads: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    // For the embedded models, and a full word cache for each thread. Only what is used becomes resident.
    let room = (20 + 30 * threads.min(16)) << 20;
    // SAFETY: these calls only tune the allocator and advise the kernel. None changes what any memory holds, the
    // block is freed once, and a failure leaves things as they were.
    unsafe {
        // Threads seldom allocate, so they can share this heap.
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 * HUGE_PAGE as i32);
        libc::mallopt(libc::M_TOP_PAD, room as i32);
        // A block this large makes the heap grow, by its size and the padding.
        let block = libc::malloc(HUGE_PAGE);
        if !block.is_null() {
            libc::madvise(block.map_addr(|at| at.next_multiple_of(HUGE_PAGE)), room, libc::MADV_HUGEPAGE);
        }
        libc::free(block);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prefer_huge_pages(_threads: usize) {}
