//! Ends a run that is out of memory as one that hit a limit. Rust's own response is to abort.

// Stable Rust has no other hook for a failed allocation.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use psi_driver::Status;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Passes on a block that was allocated. Nothing here allocates or unwinds.
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        let message = "error: the limit on this process's memory is exceeded; analyse fewer files \
            or parameters at once, or use `--threads 1`\n";
        // There is nowhere else to report that standard error is closed.
        let _ = std::io::stderr().write_all(message.as_bytes());
        signal_hook::low_level::exit(Status::Limit as i32);
    }
    block
}

// SAFETY: each method gives its arguments to `System` unchanged, and returns its result or never.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
