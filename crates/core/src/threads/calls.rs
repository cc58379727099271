//! Allocating, freeing and resizing, from any thread.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::hold::{Entered, Hold};
use super::mail::{LARGE, size_of_foreign};
use super::member::Member;
use super::pool::{COMMON, Pool};
use super::serve::Miss;

/// Buffers from this size come from the common heap, so that one that is freed serves every thread.
/// Those that must be zeroed do not, as other threads would wait for the filling.
const BUFFER: usize = 1 << 20;

#[allow(
    improper_ctypes_definitions,
    reason = "the ABI says that they do not unwind, so a jump can reach them"
)]
impl<H: Member> Pool<H> {
    /// Takes a block from this thread's cache, if that can be done at once. It calls nothing.
    #[inline(always)]
    pub fn allocate_cached(&self, size: usize, align: usize) -> Option<NonNull<u8>> {
        self.enter()?.hold(&self.owners).take_cached(size, align)
    }

    /// Allocates a block, whose first `layout.size()` bytes are zero if that is asked for.
    #[inline(always)]
    pub fn allocate(&self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        let Some(block) = self.allocate_cached(layout.size(), layout.align()) else {
            return self.allocate_slowly(layout, zeroed);
        };
        if zeroed {
            // SAFETY: the block holds this size.
            unsafe { block.write_bytes(0, layout.size()) };
        }
        Some(block)
    }

    /// [`allocate`](Self::allocate), for a request that the cache is not likely to serve at once.
    #[inline(never)]
    pub extern "C" fn allocate_slowly(&self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        let mut home = self.home(layout.size());
        if layout.size() >= BUFFER && !zeroed {
            drop(home);
            home = self.visit(COMMON);
        }
        let block = home.allocate(layout, zeroed);
        self.leave_after_growth(home);
        block.or_else(|| self.allocate_anywhere(layout, zeroed))
    }

    #[inline(always)]
    fn leave_after_growth(&self, mut home: Hold<'_, H>) {
        let outgrown = home.is_outgrown() && home.station.number != COMMON;
        drop(home);
        if outgrown {
            self.trade();
        }
    }

    /// A request fails only if no heap can serve it, with all that the others can give back.
    #[cold]
    #[inline(never)]
    fn allocate_anywhere(&self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        self.paused(|| {
            self.trim();
            (self.numbers()).find_map(|number| self.visit(number).allocate(layout, zeroed))
        })
    }

    /// Frees a block.
    ///
    /// # Safety
    ///
    /// `block` is live in this pool, `note` is true of it, and it is not used afterwards.
    #[inline(always)]
    pub unsafe fn free(&self, block: NonNull<u8>, note: H::Note) {
        // SAFETY: the caller's promise.
        unsafe {
            let Some(entered) = self.enter() else {
                return self.free_slowly(block, note);
            };
            let cached = entered.attempt(
                &self.owners,
                #[inline(always)]
                |home| home.try_to_cache(block, note),
            );
            match cached {
                Ok(()) => {}
                Err((entered, Miss::Unknown)) => self.free_after_miss(block, entered, note),
                Err((entered, Miss::Own)) => self.free_past_cache(block, entered, note),
            }
        }
    }

    #[inline(never)]
    unsafe extern "C" fn free_past_cache(
        &self,
        block: NonNull<u8>,
        entered: Entered<'_, H>,
        note: H::Note,
    ) {
        // SAFETY: the caller's promise.
        unsafe { (entered.hold(&self.owners)).free_to_heap(block, note) }
    }

    #[inline(never)]
    unsafe extern "C" fn free_after_miss(
        &self,
        block: NonNull<u8>,
        entered: Entered<'_, H>,
        note: H::Note,
    ) {
        let posted = entered.hold(&self.owners).try_to_post(block, note);
        if !posted {
            // SAFETY: the caller's promise.
            unsafe { self.free_slowly(block, note) }
        }
    }

    /// Frees any block, from any thread.
    #[inline(never)]
    unsafe extern "C" fn free_slowly(&self, block: NonNull<u8>, note: H::Note) {
        // SAFETY: the caller's promise, and the owner's heap is the block's.
        unsafe {
            loop {
                let mut home = self.home(0);
                if home.station.inbox.has_mail() {
                    home.collect();
                }
                let owner = self.owners.get(block);
                if owner.is_some_and(|owner| owner.number == home.station.number) {
                    return home.free(block, note);
                }
                if home.try_to_post(block, note) {
                    return;
                }
                drop(home);
                if owner.is_none_or(|owner| size_of_foreign::<H>(owner, note) >= LARGE) {
                    return self.visit_owner(block).free(block, note);
                }
                self.send_own();
            }
        }
    }

    /// The station of a live block, with no visit if it is this thread's.
    #[inline(always)]
    fn home_if_owner(&self, block: NonNull<u8>, bytes: usize) -> Option<Hold<'_, H>> {
        let owner = self.owners.get(block)?;
        Some(self.home(bytes)).filter(|home| home.station.number == owner.number)
    }

    /// How many bytes of a block may be used.
    ///
    /// # Safety
    ///
    /// `block` is live in this pool, and `note` is true of it.
    #[inline(never)]
    pub unsafe fn capacity(&self, block: NonNull<u8>, note: H::Note) -> usize {
        let home = self.home_if_owner(block, 0);
        // SAFETY: the caller's promise, and the heap is the block's.
        unsafe { (home.unwrap_or_else(|| self.visit_owner(block))).capacity(block, note) }
    }

    /// Makes a block fit `new`. On failure it is as it was.
    ///
    /// # Safety
    ///
    /// `block` is live in this pool, and `note` is true of it. On success only the result is used.
    #[inline(never)]
    pub unsafe fn resize(
        &self,
        block: NonNull<u8>,
        note: H::Note,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise, and each heap is the block's. Both blocks hold what is copied.
        unsafe {
            let mut is_foreign = true;
            if let Some(mut home) = self.home_if_owner(block, new.size()) {
                let resized = home.resize(block, note, new);
                self.leave_after_growth(home);
                if resized.is_some() {
                    return resized;
                }
                is_foreign = false;
            }
            let old = H::noted_size(note).unwrap_or_else(|| self.capacity(block, note));
            let in_its_heap = || self.visit_owner(block).resize(block, note, new);
            if is_foreign
                && old >= LARGE
                && let Some(resized) = in_its_heap()
            {
                return Some(resized);
            }
            // A small block comes over to this thread, which is likely to resize or free it next.
            let Some(moved) = self.allocate_slowly(new, false) else {
                return in_its_heap();
            };
            block.copy_to_nonoverlapping(moved, old.min(new.size()));
            self.free_slowly(block, note);
            Some(moved)
        }
    }

    /// Whether `pointer` lies among the blocks of any heap.
    pub fn contains(&self, pointer: NonNull<u8>) -> bool {
        let at_home = self
            .enter()
            .is_some_and(|home| home.hold(&self.owners).stock().heap.contains(pointer));
        at_home || self.search(pointer).is_some()
    }
}
