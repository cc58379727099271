//! What a thread does with a station while it has it to itself.

use core::alloc::Layout;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::Relaxed;

use super::cache;
use super::hold::Hold;
use super::member::{Member, PAGE};
use super::station::Stock;

/// A heap that has to grow first gets its cached blocks back, if they are more than this part of it.
const CACHE_SHARE: usize = 16;

/// Fewer cached bytes than this are not worth giving back.
const SMALL_CACHE: usize = 16 << 10;

/// A full cache is emptied once this many bytes have had to pass it by.
const MOST_BYPASSED: usize = 2 << 20;

/// What the heap may be told of a block. Where there is a cache, the caller's size may be less than
/// the heap was ever asked for.
#[inline(always)]
fn for_heap<H: Member>(note: H::Note) -> H::Note {
    H::BLANK_NOTE.unwrap_or(note)
}

impl<H: Member> Hold<'_, H> {
    #[inline(always)]
    pub(super) fn take_cached(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        if H::BLANK_NOTE.is_none() || layout.align() > H::ALIGN {
            return None;
        }
        let count = &self.station.cached;
        let block = self.stock().cache.pop(count, layout.size())?;
        // SAFETY: to the heap it is live.
        unsafe { H::set_cached(block, false) };
        Some(block)
    }

    /// Frees a block to the cache, if it is plainly this heap's, and small, and there is room. If
    /// not, it returns the capacity of a block that is plainly this heap's, or else zero.
    ///
    /// # Safety
    ///
    /// `block` is live in the pool, and `note` is true of it.
    #[inline(always)]
    pub(super) unsafe fn try_to_cache(
        &mut self,
        block: NonNull<u8>,
        note: H::Note,
    ) -> Result<(), usize> {
        // SAFETY: the caller's promise.
        unsafe {
            let (block, capacity) = self
                .stock()
                .heap
                .recognise(block, for_heap::<H>(note))
                .ok_or(0_usize)?;
            // The next request need not wait for the block's tag if the caller's size chooses the stack.
            if H::BLANK_NOTE.is_some()
                && let Some(size) = H::noted_size(note)
                && let usual = self.stock().cache.served_with(size)
                && capacity.wrapping_sub(usual) <= H::ALIGN
                && self.cache(block, usual)
            {
                return Ok(());
            }
            (H::BLANK_NOTE.is_some() && self.cache(block, capacity))
                .then_some(())
                .ok_or(capacity)
        }
    }

    #[inline(always)]
    unsafe fn cache(&mut self, block: NonNull<u8>, capacity: usize) -> bool {
        let count = &self.station.cached;
        // SAFETY: the caller gives up a live block of this heap.
        unsafe {
            let kept = self.stock().cache.push(count, block, capacity);
            if kept {
                H::set_cached(block, true);
            }
            kept
        }
    }

    /// Allocates from the cache, after taking in what other threads have freed, or else from the heap.
    #[inline(always)]
    pub(super) fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        if self.station.cached.is_closed() {
            self.station.cached.set_closed(false);
        }
        if self.station.inbox.has_mail() {
            self.collect();
        }
        if let Some(block) = self.take_cached(layout) {
            if zeroed {
                // SAFETY: the block holds this size.
                unsafe { block.write_bytes(0, layout.size()) };
            }
            return Some(block);
        }
        self.allocate_from_heap(layout, zeroed)
    }

    #[inline(always)]
    pub(super) fn allocate_from_heap(
        &mut self,
        layout: Layout,
        zeroed: bool,
    ) -> Option<NonNull<u8>> {
        let block = self.stock().heap.allocate(layout, zeroed)?;
        self.note_taken(block, layout, 0);
        Some(block)
    }

    /// Enters a block that the heap just gave for `layout`, in place of one of `freed` bytes.
    #[inline(always)]
    fn note_taken(&mut self, block: NonNull<u8>, layout: Layout, freed: usize) {
        // SAFETY: the block is live, and was asked for with this layout.
        let capacity = unsafe { self.capacity(block, H::note_of(layout)) };
        if H::BLANK_NOTE.is_some() {
            self.stock().cache.learn(layout.size(), capacity);
        }
        (self.owners).set(block.addr().get(), self.station.number, capacity);
        self.note_use(freed, capacity);
    }

    #[inline(always)]
    pub(super) fn note_use(&mut self, freed: usize, taken: usize) {
        let grown = self.account(freed, taken);
        if grown != 0 {
            self.note_growth(grown);
        }
    }

    #[inline(never)]
    fn note_growth(&mut self, grown: usize) {
        self.stock().grown = self.stock().grown.saturating_add(grown);
        let allowed = self.station.held.load(Relaxed) / CACHE_SHARE;
        if self.station.cached.bytes() > allowed.max(SMALL_CACHE) {
            self.empty_cache();
        }
    }

    /// Brings the station's figures up to date after a call of the heap. Returns how far it grew.
    #[inline(always)]
    pub(super) fn account(&mut self, freed: usize, taken: usize) -> usize {
        let station = self.station;
        let (before, now) = (station.held.load(Relaxed), self.stock().heap.held_bytes());
        let spare = station.spare.load(Relaxed) + freed;
        if now == before {
            station
                .spare
                .store(spare.saturating_sub(taken).min(now), Relaxed);
            return 0;
        }
        let (grown, shrunk) = (now.saturating_sub(before), before.saturating_sub(now));
        let spare = spare.saturating_sub(taken.saturating_sub(grown) + shrunk);
        station.spare.store(spare.min(now), Relaxed);
        station.held.store(now, Relaxed);
        station.peak.store(self.stock().heap.heap_bytes(), Relaxed);
        grown
    }

    /// # Safety
    ///
    /// `block` is live in this heap, and `note` is true of it.
    #[inline(always)]
    pub(super) unsafe fn capacity(&mut self, block: NonNull<u8>, note: H::Note) -> usize {
        // SAFETY: the caller's promise.
        unsafe {
            let glimpsed = self.stock().heap.recognise(block, for_heap::<H>(note));
            self.confirm(block, note, glimpsed.map_or(0, |(_, capacity)| capacity))
        }
    }

    /// The capacity of a block of this heap, given what a quick look made of it, or zero.
    #[inline(always)]
    unsafe fn confirm(&mut self, block: NonNull<u8>, note: H::Note, glimpsed: usize) -> usize {
        // Beyond the heap's size, what is no tag at all has been taken for one.
        if glimpsed.wrapping_sub(1) < self.station.held.load(Relaxed) {
            return glimpsed;
        }
        // SAFETY: the caller's promise.
        unsafe { self.capacity_of_odd_block(block, note) }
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
            if let Err(glimpsed) = self.try_to_cache(block, note) {
                self.free_to_heap_apart(block, note, glimpsed);
            }
        }
    }

    #[inline(never)]
    unsafe fn free_to_heap_apart(&mut self, block: NonNull<u8>, note: H::Note, glimpsed: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.free_to_heap(block, note, glimpsed) }
    }

    /// # Safety
    ///
    /// As for [`free`](Self::free). `glimpsed` is what [`try_to_cache`](Self::try_to_cache) returned.
    #[inline(always)]
    pub(super) unsafe fn free_to_heap(
        &mut self,
        block: NonNull<u8>,
        note: H::Note,
        glimpsed: usize,
    ) {
        // SAFETY: the caller's promise.
        let capacity = unsafe { self.confirm(block, note, glimpsed) };
        if capacity >= PAGE {
            self.owners.forget_size(block);
        } else if self.station.cached.is_full() {
            self.stock().bypassed += capacity;
            if self.stock().bypassed > MOST_BYPASSED {
                self.close_cache();
            }
        }
        // SAFETY: the caller's promise.
        unsafe { self.stock().heap.free(block, for_heap::<H>(note)) };
        self.account(capacity, 0);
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
            if H::BLANK_NOTE.is_some() && capacity <= cache::LARGEST && new.align() <= H::ALIGN {
                if (capacity / 2..=capacity).contains(&new.size())
                    && let Some((same, _)) = self.stock().heap.recognise(block, for_heap::<H>(note))
                {
                    return Some(same);
                }
                if let Some(moved) = self.take_cached(new) {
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

    /// Much is being freed. Until the next allocation no stray block may pin a page.
    #[cold]
    #[inline(never)]
    fn close_cache(&mut self) {
        self.empty_cache();
        self.station.cached.set_closed(true);
    }

    /// Takes in the blocks that other threads have freed.
    #[inline(never)]
    pub(super) fn collect(&mut self) {
        let inbox = &self.station.inbox;
        // SAFETY: the heap is held, and each entry is a block of it that was given up.
        unsafe { inbox.take(|(block, note)| self.free(block, note)) };
    }

    #[inline(never)]
    pub(super) fn empty_cache(&mut self) {
        let Some(note) = H::BLANK_NOTE else {
            return;
        };
        let count = &self.station.cached;
        let bytes = count.bytes();
        let Stock { heap, cache, .. } = self.stock();
        // SAFETY: to the heap each block is still live.
        cache.empty(count, |block| unsafe {
            H::set_cached(block, false);
            heap.free(block, note);
        });
        self.stock().bypassed = 0;
        self.account(bytes, 0);
    }
}
