//! Each peer as its documentation sets it up: over an arena in a critical section on Cortex-M, and
//! over `memory.grow` with no lock in WebAssembly.

#[cfg(any(target_arch = "arm", allocator = "dlmalloc"))]
mod guarded {
    use core::cell::UnsafeCell;

    pub(crate) struct Guarded<T>(pub(super) UnsafeCell<T>);

    // SAFETY: `with` excludes interrupts, and there are no threads.
    unsafe impl<T> Sync for Guarded<T> {}

    impl<T> Guarded<T> {
        pub(super) fn with<R>(&self, run: impl FnOnce(&mut T) -> R) -> R {
            // SAFETY: nothing else runs meanwhile, and no caller comes back in.
            let run = || run(unsafe { &mut *self.0.get() });
            #[cfg(target_arch = "arm")]
            return critical_section::with(|_| run());
            #[cfg(target_arch = "wasm32")]
            return run();
        }
    }

    #[cfg(target_arch = "arm")]
    pub(super) const BYTES: usize = 16 * 1024;
    #[cfg(target_arch = "arm")]
    pub(super) static mut ARENA: [u64; BYTES / 8] = [0; BYTES / 8];
}

pub(crate) use chosen::HEAP;

/// talc keeps its lists at the start of its first heap.
pub(crate) const STATE_IN_HEAP: usize = match (cfg!(allocator = "talc"), cfg!(target_arch = "arm"))
{
    (true, true) => talc::min_first_heap_size::<talc::DefaultBinning>(),
    (true, false) => talc::min_first_heap_size::<talc::wasm::WasmBinning>(),
    (false, _) => 0,
};

#[cfg(all(allocator = "talc", target_arch = "wasm32"))]
mod chosen {
    pub(crate) static HEAP: talc::wasm::WasmDynamicTalc = talc::wasm::new_wasm_dynamic_allocator();
}

#[cfg(all(allocator = "rlsf", target_arch = "wasm32"))]
mod chosen {
    pub(crate) static HEAP: rlsf::GlobalTlsf = rlsf::GlobalTlsf::new();
}

#[cfg(all(allocator = "talc", target_arch = "arm"))]
mod chosen {
    use core::alloc::{GlobalAlloc, Layout};
    use core::cell::UnsafeCell;

    use talc::{TalcCell, source::Claim};

    use super::guarded::{ARENA, Guarded};

    // SAFETY: nothing else uses the arena.
    pub(crate) static HEAP: Guarded<TalcCell<Claim>> =
        Guarded(UnsafeCell::new(TalcCell::new(unsafe {
            Claim::array(&raw mut ARENA)
        })));

    // SAFETY: every call is passed on, with its caller's promise.
    unsafe impl GlobalAlloc for Guarded<TalcCell<Claim>> {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            self.with(|talc| unsafe { talc.alloc(layout) })
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            self.with(|talc| unsafe { talc.dealloc(block, layout) })
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            self.with(|talc| unsafe { talc.realloc(block, layout, size) })
        }
    }
}

#[cfg(all(allocator = "rlsf", target_arch = "arm"))]
mod chosen {
    use core::alloc::{GlobalAlloc, Layout};
    use core::cell::UnsafeCell;
    use core::ptr::{self, NonNull};

    use super::guarded::{ARENA, BYTES, Guarded};

    /// Sized for blocks below 64 KiB, and whether it has its arena yet.
    type State = (rlsf::Tlsf<'static, u16, u8, 12, 8>, bool);

    pub(crate) static HEAP: Guarded<State> = Guarded(UnsafeCell::new((rlsf::Tlsf::new(), false)));

    // SAFETY: every call is passed on, with its caller's promise. The arena is given once.
    unsafe impl GlobalAlloc for Guarded<State> {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            self.with(|(tlsf, ready)| unsafe {
                if !core::mem::replace(ready, true) {
                    let arena = NonNull::new_unchecked((&raw mut ARENA).cast());
                    tlsf.insert_free_block_ptr(NonNull::slice_from_raw_parts(arena, BYTES));
                }
                tlsf.allocate(layout)
                    .map_or(ptr::null_mut(), NonNull::as_ptr)
            })
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            self.with(|(tlsf, _)| unsafe {
                tlsf.deallocate(NonNull::new_unchecked(block), layout.align())
            })
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            self.with(|(tlsf, _)| unsafe {
                let layout = Layout::from_size_align_unchecked(size, layout.align());
                let resized = tlsf.reallocate(NonNull::new_unchecked(block), layout);
                resized.map_or(ptr::null_mut(), NonNull::as_ptr)
            })
        }
    }
}

#[cfg(allocator = "dlmalloc")]
mod chosen {
    use core::alloc::{GlobalAlloc, Layout};
    use core::cell::UnsafeCell;

    use dlmalloc::{Allocator, Dlmalloc};

    use super::guarded::Guarded;

    #[cfg(target_arch = "wasm32")]
    pub(crate) static HEAP: Guarded<Dlmalloc> = Guarded(UnsafeCell::new(Dlmalloc::new()));
    #[cfg(target_arch = "arm")]
    pub(crate) static HEAP: Guarded<Dlmalloc<Once>> = Guarded(UnsafeCell::new(
        Dlmalloc::new_with_allocator(Once(core::cell::Cell::new(false))),
    ));

    /// Gives the whole arena at the first call.
    #[cfg(target_arch = "arm")]
    pub(crate) struct Once(core::cell::Cell<bool>);

    // SAFETY: it hands out the arena once, with its true size.
    #[cfg(target_arch = "arm")]
    unsafe impl Allocator for Once {
        fn alloc(&self, _: usize) -> (*mut u8, usize, u32) {
            use super::guarded::{ARENA, BYTES};
            match self.0.replace(true) {
                false => ((&raw mut ARENA).cast(), BYTES, 0),
                true => (core::ptr::null_mut(), 0, 0),
            }
        }
        fn remap(&self, _: *mut u8, _: usize, _: usize, _: bool) -> *mut u8 {
            core::ptr::null_mut()
        }
        fn free_part(&self, _: *mut u8, _: usize, _: usize) -> bool {
            false
        }
        fn free(&self, _: *mut u8, _: usize) -> bool {
            false
        }
        fn can_release_part(&self, _: u32) -> bool {
            false
        }
        fn allocates_zeros(&self) -> bool {
            false
        }
        fn page_size(&self) -> usize {
            4096
        }
    }

    // SAFETY: every call is passed on, with its caller's promise.
    unsafe impl<A: Allocator> GlobalAlloc for Guarded<Dlmalloc<A>> {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            self.with(|heap| unsafe { heap.malloc(layout.size(), layout.align()) })
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            self.with(|heap| unsafe { heap.calloc(layout.size(), layout.align()) })
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            self.with(|heap| unsafe { heap.free(block, layout.size(), layout.align()) })
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            self.with(|heap| unsafe { heap.realloc(block, layout.size(), layout.align(), size) })
        }
    }
}
