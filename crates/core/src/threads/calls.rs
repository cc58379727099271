//! Allocating, freeing and resizing, from any thread.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::hold::{Entered, Hold};
use super::member::Member;
use super::owners::Owner;
use super::pool::{COMMON, Pool};
use super::post::Letter;

/// A block of this size goes back to its heap at once, and is resized there. Beside the use of so
/// many bytes a visit costs little.
const LARGE: usize = 128 << 10;

/// Buffers from this size come from the common heap, so that one that is freed serves every thread.
/// Those that must be zeroed do not, as other threads would wait for the filling.
const BUFFER: usize = 1 << 20;

impl<H: Member> Pool<H> {
    /// Allocates a block, whose first `layout.size()` bytes are zero if that is asked for.
    #[inline(always)]
    pub fn allocate(&self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        let Some(entered) = self.enter() else {
            return self.allocate_slowly(layout, zeroed);
        };
        let cached = entered.attempt(
            &self.owners,
            #[inline(always)]
            |home| home.take_cached(layout).ok_or(()),
        );
        match cached {
            Ok(block) => {
                if zeroed {
                    // SAFETY: the block holds this size.
                    unsafe { block.write_bytes(0, layout.size()) };
                }
                Some(block)
            }
            Err((entered, ())) if zeroed => {
                self.allocate_at(entered.hold(&self.owners), layout, true)
            }
            Err((entered, ())) => self.allocate_after_miss(entered, layout),
        }
    }

    #[inline(never)]
    fn allocate_after_miss(&self, entered: Entered<'_, H>, layout: Layout) -> Option<NonNull<u8>> {
        let mut home = entered.hold(&self.owners);
        if home.station.needs_attention() || layout.size() >= BUFFER {
            return self.allocate_at(home, layout, false);
        }
        let block = home.allocate_from_heap(layout, false);
        home.refill(layout);
        self.leave_after_growth(home);
        block.or_else(|| self.allocate_anywhere(layout, false))
    }

    #[cold]
    #[inline(never)]
    fn allocate_slowly(&self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        self.allocate_at(self.home(layout.size()), layout, zeroed)
    }

    #[inline(never)]
    fn allocate_at<'pool>(
        &'pool self,
        mut home: Hold<'pool, H>,
        layout: Layout,
        zeroed: bool,
    ) -> Option<NonNull<u8>> {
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
                Err((entered, 0)) => self.free_after_miss(block, entered, note),
                Err((entered, capacity)) => self.free_past_cache(block, entered, capacity, note),
            }
        }
    }

    #[inline(never)]
    unsafe fn free_past_cache(
        &self,
        block: NonNull<u8>,
        entered: Entered<'_, H>,
        capacity: usize,
        note: H::Note,
    ) {
        // SAFETY: the caller's promise.
        unsafe { (entered.hold(&self.owners)).free_to_heap(block, note, capacity) }
    }

    #[inline(never)]
    unsafe fn free_after_miss(&self, block: NonNull<u8>, entered: Entered<'_, H>, note: H::Note) {
        // SAFETY: the caller's promise.
        unsafe { self.free_at(entered.hold(&self.owners), block, note) }
    }

    #[cold]
    #[inline(never)]
    unsafe fn free_slowly(&self, block: NonNull<u8>, note: H::Note) {
        // SAFETY: the caller's promise.
        unsafe { self.free_at(self.home(0), block, note) }
    }

    #[inline(always)]
    unsafe fn free_at(&self, mut home: Hold<'_, H>, block: NonNull<u8>, note: H::Note) {
        let owner = self.owners.get(block);
        if let Some(owner) = owner {
            if owner.number == home.station.number {
                // SAFETY: the caller's promise, and the block is this heap's.
                return unsafe { Self::free_own(home, block, note) };
            }
            let bytes = H::noted_size(note).unwrap_or(owner.bytes);
            if bytes < LARGE {
                let letter = Letter {
                    entry: (block, note),
                    to: owner.number,
                    bytes: bytes as u32,
                };
                if home.stock().outbox.push(letter) {
                    return;
                }
            }
        }
        drop(home);
        // SAFETY: the caller's promise.
        unsafe { self.free_far_away(block, note) }
    }

    #[inline(never)]
    unsafe fn free_own(mut home: Hold<'_, H>, block: NonNull<u8>, note: H::Note) {
        // SAFETY: the caller's promise.
        unsafe { home.free(block, note) }
    }

    /// Frees a block that is large or of no known heap, or that found the outbox due.
    #[inline(never)]
    unsafe fn free_far_away(&self, block: NonNull<u8>, note: H::Note) {
        let size = |owner: Owner| H::noted_size(note).unwrap_or(owner.bytes);
        // SAFETY: the caller's promise, and the owner's heap is the block's.
        unsafe {
            if self
                .owners
                .get(block)
                .is_none_or(|owner| size(owner) >= LARGE)
            {
                return self.visit_owner(block).free(block, note);
            }
            if let Some(neglected) = self.send(|| self.home(0)) {
                self.inherit(neglected);
            }
            self.free_slowly(block, note);
        }
    }

    /// Empties the outbox of the station that `sender` gives. Returns a station whose inbox was full.
    ///
    /// The sender is let go before a full inbox is emptied, or two threads could wait for each other.
    /// The letters stay in the outbox meanwhile, so a pause finds every block in some box.
    pub(super) fn send<'pool>(&'pool self, sender: impl Fn() -> Hold<'pool, H>) -> Option<u32> {
        let mut neglected = None;
        loop {
            let sent = (sender().stock().outbox).send(|number| &self.station(number).inbox);
            match sent {
                Ok(()) => return neglected,
                Err(full) => self.visit(*neglected.insert(full)).collect(),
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
