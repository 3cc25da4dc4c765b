//! Gives the command its memory on Linux. A program that uses the library keeps its own allocator.
//!
//! mimalloc is faster for small blocks, of which a small package takes many. The system is better for large ones, since it can
//! grow them without a copy, and takes them back at once.

// In the program for Windows, mimalloc ran out of memory under Wine in a run that starts hundreds of threads.
#![cfg(target_os = "linux")]

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

const LARGEST_SMALL_BLOCK: usize = 8 << 10;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

fn is_small(size: usize) -> bool {
    size <= LARGEST_SMALL_BLOCK
}

// SAFETY: the size of a block decides which allocator has it, and the caller gives that size with every call.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { if is_small(layout.size()) { MiMalloc.alloc(layout) } else { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { if is_small(layout.size()) { MiMalloc.alloc_zeroed(layout) } else { System.alloc_zeroed(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { if is_small(layout.size()) { MiMalloc.dealloc(block, layout) } else { System.dealloc(block, layout) } }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            match (is_small(layout.size()), is_small(size)) {
                (true, true) => MiMalloc.realloc(block, layout, size),
                (false, false) => System.realloc(block, layout, size),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        block.copy_to_nonoverlapping(moved, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_bytes_as_it_passes_between_the_allocators() {
        let pattern = |length: usize| (0..length).map(|at| (at % 251) as u8);
        let mut bytes = Vec::new();
        pattern(4 * LARGEST_SMALL_BLOCK).for_each(|byte| bytes.push(byte));
        for length in [LARGEST_SMALL_BLOCK + 1, LARGEST_SMALL_BLOCK, 1] {
            bytes.truncate(length);
            bytes.shrink_to_fit();
            assert!(bytes.iter().copied().eq(pattern(length)));
        }
    }
}
