//! The least program that uses all of `GlobalAlloc`, on the allocator that `--cfg allocator="NAME"`
//! names. It prints the allocator's state size, with no formatting code that might hide a cost.
#![no_std]
#![no_main]

use core::alloc::{GlobalAlloc, Layout};
use core::hint::black_box;

use tagheap_targets::{entry, exit, print};

#[cfg(any(allocator = "talc", allocator = "rlsf", allocator = "dlmalloc"))]
mod peers;
#[cfg(any(allocator = "talc", allocator = "rlsf", allocator = "dlmalloc"))]
use peers::{HEAP, STATE_IN_HEAP};

macro_rules! strategies {
    ($($name:literal $strategy:ident),*) => {$(
        #[cfg(all(allocator = $name, target_arch = "arm"))]
        static HEAP: $strategy::Embedded = {
            static ARENA: $strategy::Arena<{ 16 * 1024 }> = $strategy::Arena::new();
            $strategy::Embedded::with_arena(&ARENA)
        };
        #[cfg(all(allocator = $name, target_arch = "wasm32"))]
        static HEAP: $strategy::Global = $strategy::Global::new();
        #[cfg(allocator = $name)]
        const STATE_IN_HEAP: usize = 0;
    )*};
}

strategies!(
    "implicit" tagheap_implicit,
    "explicit" tagheap_explicit,
    "segregated" tagheap_segregated,
    "tlsf" tagheap_tlsf,
    "hybrid" tagheap_hybrid
);

/// What the others are measured against.
struct Nothing;

// SAFETY: it refuses every request.
unsafe impl GlobalAlloc for Nothing {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        core::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

/// talc links the `alloc` crate, which wants one.
#[global_allocator]
static UNUSED: Nothing = Nothing;

#[cfg(allocator = "none")]
static HEAP: Nothing = Nothing;
#[cfg(allocator = "none")]
const STATE_IN_HEAP: usize = 0;

entry!(main);

fn main() {
    // Through opaque pointers, each function is compiled once and in full, as in a real program.
    let (alloc, zeroed, realloc, dealloc) = black_box::<(
        unsafe fn(Layout) -> *mut u8,
        unsafe fn(Layout) -> *mut u8,
        unsafe fn(*mut u8, Layout, usize) -> *mut u8,
        unsafe fn(*mut u8, Layout),
    )>((
        // SAFETY: each passes on its caller's promise.
        |layout| unsafe { HEAP.alloc(layout) },
        |layout| unsafe { HEAP.alloc_zeroed(layout) },
        |block, layout, size| unsafe { HEAP.realloc(block, layout, size) },
        |block, layout| unsafe { HEAP.dealloc(block, layout) },
    ));
    let (small, large) = (Layout::new::<[u32; 5]>(), Layout::new::<[u32; 500]>());
    let served = |block: *mut u8| if block.is_null() { exit(false) } else { block };

    // Every program has these already.
    let mut digits = *b"0000\n";
    // SAFETY: the ranges lie in `digits`, and the two that must not overlap do not.
    unsafe {
        let (bytes, one) = (black_box(digits.as_mut_ptr()), black_box(1));
        black_box(bytes).copy_from_nonoverlapping(bytes.add(1), one);
        black_box(bytes).write_bytes(b'0', black_box(one));
    }
    let mut state = black_box(size_of_val(&HEAP) + STATE_IN_HEAP);
    for digit in digits[..4].iter_mut().rev() {
        *digit += (state % 10) as u8;
        state /= 10;
    }
    print(&digits);

    // SAFETY: no size is zero, and each block is freed once, with its layout.
    unsafe {
        let (first, second) = (served(alloc(small)), served(zeroed(small)));
        dealloc(served(realloc(first, small, large.size())), large);
        dealloc(second, small);
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exit(false)
}
