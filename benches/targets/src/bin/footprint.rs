//! The least program that uses all of `GlobalAlloc`, on the allocator that `--cfg allocator="NAME"`
//! names. It prints the allocator's state size, with no formatting code that might hide a cost.
#![no_std]
#![no_main]

use core::alloc::{GlobalAlloc, Layout};
use core::hint::black_box;

use tagheap_targets::{Nothing, entry, exit, print};

/// talc links the `alloc` crate, which wants one.
#[global_allocator]
static UNUSED: Nothing = Nothing;

#[cfg(allocator = "none")]
static HEAP: Nothing = Nothing;

#[cfg(target_arch = "arm")]
const ARENA_BYTES: usize = 16 * 1024;

macro_rules! ours {
    ($($name:literal $family:ident => $strategy:ty,)*) => {$(
        #[cfg(all(allocator = $name, target_arch = "arm"))]
        static HEAP: tagheap_targets::Embedded<$strategy> = {
            use tagheap_core::{Shared, source::Arena};
            static ARENA: Arena<ARENA_BYTES> = Arena::new();
            Shared::with_arena(&ARENA)
        };
        #[cfg(all(allocator = $name, target_arch = "wasm32"))]
        static HEAP: tagheap_targets::Global<$strategy> = tagheap_core::Shared::new();
    )*};
}
tagheap_catalogue::strategies!(ours);

#[allow(unused_imports, reason = "it is empty unless a peer is chosen")]
use peer::*;

#[cfg(target_arch = "wasm32")]
#[allow(unused_imports, reason = "one allocator is chosen")]
mod peer {
    use tagheap_targets::peers::growing::*;

    #[cfg(allocator = "talc")]
    pub(crate) static HEAP: Talc = talc();
    #[cfg(allocator = "rlsf")]
    pub(crate) static HEAP: Rlsf = rlsf();
    #[cfg(allocator = "dlmalloc")]
    pub(crate) static HEAP: Dlmalloc = dlmalloc();
    #[cfg(allocator = "lol_alloc")]
    pub(crate) static HEAP: LolAlloc = lol_alloc();
}

#[cfg(target_arch = "arm")]
#[allow(unused, reason = "one allocator is chosen")]
mod peer {
    use tagheap_targets::peers::dlmalloc::Dlmalloc;
    use tagheap_targets::peers::linked_list::LinkedList;
    use tagheap_targets::peers::{InArena, rlsf::Rlsf, talc::Talc};
    use talc::{TalcCell, source::Claim};

    use super::ARENA_BYTES;

    static mut ARENA: [u64; ARENA_BYTES / 8] = [0; ARENA_BYTES / 8];
    const START: *mut u8 = (&raw mut ARENA).cast();

    // SAFETY: nothing else uses the arena.
    #[cfg(allocator = "talc")]
    pub(crate) static HEAP: Talc =
        Talc::new(TalcCell::new(unsafe { Claim::new(START, ARENA_BYTES) }));
    // SAFETY: nothing else uses the arena.
    #[cfg(allocator = "dlmalloc")]
    pub(crate) static HEAP: Dlmalloc = unsafe { Dlmalloc::over(START, ARENA_BYTES) };
    /// Sized for blocks below 64 KiB.
    #[cfg(allocator = "rlsf")]
    pub(crate) static HEAP: Rlsf<12> = InArena::EMPTY;
    #[cfg(allocator = "linked_list_allocator")]
    pub(crate) static HEAP: LinkedList = InArena::EMPTY;

    /// For those that cannot name their arena in a `static`.
    pub(crate) fn start_up() {
        // SAFETY: the heap is new, and nothing else uses the arena.
        #[cfg(any(allocator = "rlsf", allocator = "linked_list_allocator"))]
        unsafe {
            HEAP.give(START, ARENA_BYTES);
        }
    }
}

/// talc keeps its lists at the start of its first heap.
const STATE_IN_HEAP: usize = match (cfg!(allocator = "talc"), cfg!(target_arch = "arm")) {
    (true, true) => talc::min_first_heap_size::<talc::DefaultBinning>(),
    (true, false) => talc::min_first_heap_size::<talc::wasm::WasmBinning>(),
    (false, _) => 0,
};

entry!(main);

fn main() {
    #[cfg(target_arch = "arm")]
    start_up();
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
