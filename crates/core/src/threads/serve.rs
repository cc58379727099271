//! What a thread does with a station while it has it to itself.

use core::alloc::Layout;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::Relaxed;

use super::hold::Hold;
use super::member::{Member, PAGE};
use super::routes::{self, stack_of};
use super::station::Stock;

/// What the heap may be told of a block. Where there is a cache, the caller's size may be less than
/// the heap was ever asked for.
#[inline(always)]
fn for_heap<H: Member>(note: H::Note) -> H::Note {
    H::BLANK_NOTE.unwrap_or(note)
}

/// A block that was not freed to the cache.
pub(super) enum Miss {
    /// It is plainly this heap's.
    Own,
    Unknown,
}

impl<H: Member> Hold<'_, H> {
    #[inline(always)]
    pub(super) fn take_cached(&mut self, size: usize, align: usize) -> Option<NonNull<u8>> {
        if H::BLANK_NOTE.is_none() || align > H::ALIGN {
            return None;
        }
        let room = &self.station.room;
        let block = self.stock().cache.pop(room, size)?;
        // SAFETY: to the heap it is live.
        unsafe { H::set_cached(block, false) };
        Some(block)
    }

    /// Frees a block to the cache by the quickest way that there is for it, which calls nothing.
    ///
    /// # Safety
    ///
    /// `block` is live in the pool, and `note` is true of it.
    #[inline(always)]
    pub(super) unsafe fn try_to_cache(
        &mut self,
        block: NonNull<u8>,
        note: H::Note,
    ) -> Result<(), Miss> {
        // SAFETY: the caller's promise. By the rule of the routes, a block has room for its size's.
        unsafe {
            let Stock { heap, cache, .. } = self.stock();
            let (block, stack) = match H::noted_size(note).filter(|_| H::trusts_sizes()) {
                Some(size) => {
                    let block = heap.claim(block).ok_or(Miss::Unknown)?;
                    (block, cache.routes.get(size).ok_or(Miss::Own)?)
                }
                None => {
                    let found = heap.recognise(block, for_heap::<H>(note));
                    let (block, capacity) = found.ok_or(Miss::Unknown)?;
                    (block, stack_of(capacity).ok_or(Miss::Own)?)
                }
            };
            let kept = H::BLANK_NOTE.is_some() && stack != 0 && self.cache(block, stack);
            kept.then_some(()).ok_or(Miss::Own)
        }
    }

    /// # Safety
    ///
    /// As for [`Cache::push`](super::cache::Cache::push), of a live block of this heap.
    #[inline(always)]
    pub(super) unsafe fn cache(&mut self, block: NonNull<u8>, stack: usize) -> bool {
        let room = &self.station.room;
        // SAFETY: the caller's promise.
        unsafe {
            let kept = self.stock().cache.push(room, block, stack);
            if kept {
                H::set_cached(block, true);
            }
            kept
        }
    }

    /// Allocates from the cache, after taking in what other threads have freed, or else from the heap.
    #[inline(always)]
    pub(super) fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        if self.station.room.is_closed() {
            self.station.room.set_closed(false);
        }
        if self.station.inbox.has_mail() {
            self.collect();
        }
        if let Some(block) = self.take_cached(layout.size(), layout.align()) {
            if zeroed {
                // SAFETY: the block holds this size.
                unsafe { block.write_bytes(0, layout.size()) };
            }
            return Some(block);
        }
        let block = self.stock().heap.allocate(layout, zeroed)?;
        self.note_taken(block, layout, 0);
        self.refill(layout);
        Some(block)
    }

    /// # Safety
    ///
    /// `block` is live in this heap, and `note` is true of it.
    #[inline(always)]
    pub(super) unsafe fn capacity(&mut self, block: NonNull<u8>, note: H::Note) -> usize {
        // SAFETY: the caller's promise.
        unsafe {
            match self.stock().heap.recognise(block, for_heap::<H>(note)) {
                // Beyond the heap's size, what is no tag at all has been taken for one.
                Some((_, capacity))
                    if capacity.wrapping_sub(1) < self.station.held.load(Relaxed) =>
                {
                    capacity
                }
                _ => self.capacity_of_odd_block(block, note),
            }
        }
    }

    #[cold]
    #[inline(never)]
    unsafe fn capacity_of_odd_block(&mut self, block: NonNull<u8>, note: H::Note) -> usize {
        if self.stock().heap.suspects(block) {
            self.empty_cache();
        }
        // SAFETY: the caller's promise.
        unsafe { self.stock().heap.capacity(block, for_heap::<H>(note)) }
    }

    /// # Safety
    ///
    /// `block` is live in this heap, `note` is true of it, and it is not used afterwards.
    #[inline(always)]
    pub(super) unsafe fn free(&mut self, block: NonNull<u8>, note: H::Note) {
        // SAFETY: the caller's promise.
        unsafe {
            if self.try_to_cache(block, note).is_err() {
                self.free_to_heap_apart(block, note);
            }
        }
    }

    #[inline(never)]
    unsafe fn free_to_heap_apart(&mut self, block: NonNull<u8>, note: H::Note) {
        // SAFETY: the caller's promise.
        unsafe { self.free_to_heap(block, note) }
    }

    /// # Safety
    ///
    /// As for [`free`](Self::free).
    #[inline(always)]
    pub(super) unsafe fn free_to_heap(&mut self, block: NonNull<u8>, note: H::Note) {
        // SAFETY: the caller's promise.
        let capacity = unsafe { self.capacity(block, note) };
        if capacity >= PAGE {
            self.owners.forget_size(block);
        }
        // SAFETY: the caller's promise.
        unsafe { self.stock().heap.free(block, for_heap::<H>(note)) };
        self.account(capacity, 0);
        if stack_of(capacity).is_some() && self.station.room.free_bytes() < capacity {
            self.note_overflow(capacity);
        }
    }

    /// # Safety
    ///
    /// `block` is live in this heap, and `note` is true of it. On success only the result is used.
    #[inline]
    pub(super) unsafe fn resize(
        &mut self,
        block: NonNull<u8>,
        note: H::Note,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise. Both blocks hold the bytes that are copied.
        unsafe {
            let capacity = self.capacity(block, note);
            if H::BLANK_NOTE.is_some() && capacity <= routes::LARGEST && new.align() <= H::ALIGN {
                if (capacity / 2..=capacity).contains(&new.size())
                    && let Some((same, _)) = self.stock().heap.recognise(block, for_heap::<H>(note))
                {
                    return Some(same);
                }
                if let Some(moved) = self.take_cached(new.size(), new.align()) {
                    let kept = H::noted_size(note).unwrap_or(capacity).min(new.size());
                    block.copy_to_nonoverlapping(moved, kept);
                    self.free(block, note);
                    return Some(moved);
                }
            }
            // This comes first, as the page may be another heap's once the block has left it.
            if capacity >= PAGE {
                self.owners.forget_size(block);
            }
            let resized = self.stock().heap.resize(block, for_heap::<H>(note), new);
            match resized {
                Some(resized) => self.note_taken(resized, new, capacity),
                None => (self.owners).set(block.addr().get(), self.station.number, capacity),
            }
            resized
        }
    }
}
