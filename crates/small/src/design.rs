//! [`Small`] as a [`Design`].

use core::alloc::Layout;
use core::cell::Cell;
use core::ptr::NonNull;

use tagheap_core::design::{Design, Memory, Promise};
use tagheap_core::{Piece, Source, Violation};

use crate::address::{Address, WORD};
use crate::bins::{Bins, LOOKS};
use crate::fixed::MIN_ARENA;
use crate::hole::MIN_BLOCK;
use crate::map::{Map, SPAN};
use crate::state::Small;

#[inline(always)]
fn block_size(layout: Layout) -> usize {
    (layout.size().max(MIN_BLOCK) + WORD - 1) & !(WORD - 1)
}

// SAFETY: blocks are carved from holes and the top space, which lie in granted memory and overlap no
// block. Only holes, the heads and the map are read or written.
unsafe impl<const BITS: usize> Design for Small<BITS> {
    type Bounds = ();

    const EMPTY: Self = Self {
        bins: Bins::new(BITS),
        top: Address::NULL,
        map: Map::NONE,
        stacks_end: Address::NULL,
        held: 0,
        largest_cached: 0,
        surveying: Cell::new(false),
    };
    const ALIGN: usize = WORD;
    const MAX_HEAP: usize = usize::MAX;
    const MAX_REQUEST: usize = isize::MAX as usize - (WORD - 1);
    const MIN_BLOCK: usize = MIN_BLOCK;
    const MIN_ARENA: usize = MIN_ARENA;
    const NEEDS_LAYOUT: bool = true;
    const WAIVES: &'static [Promise] = &[Promise::SeparateBlocks];

    #[inline]
    fn allocate<S: Source>(
        &mut self,
        memory: &mut Memory<S>,
        layout: Layout,
    ) -> Option<NonNull<u8>> {
        self.obtain(memory.source_mut(), block_size(layout), layout.align())
            .pointer()
    }

    #[inline]
    fn allocate_zeroed<S: Source>(
        &mut self,
        memory: &mut Memory<S>,
        layout: Layout,
    ) -> Option<NonNull<u8>> {
        // A gap during the first request makes a hole of memory that was new a moment before.
        let is_fresh = S::ZEROED && !S::FIXED && (S::CONTIGUOUS || self.is_started());
        let untouched = self.granted().get();
        let block = self.allocate(memory, layout)?;
        let touched = match is_fresh {
            true => untouched.saturating_sub(block.addr().get()),
            false => usize::MAX,
        };
        // SAFETY: the block was just allocated with this size.
        unsafe { block.write_bytes(0, layout.size().min(touched)) };
        Some(block)
    }

    #[inline]
    unsafe fn free<S: Source>(&mut self, _: &mut Memory<S>, block: NonNull<u8>, layout: Layout) {
        let block = self.base().moved_to(block.addr().get());
        // SAFETY: the block is live, and every layout that fits it gives its size.
        unsafe { self.retire::<S>(block, block_size(layout)) }
    }

    #[inline]
    unsafe fn resize<S: Source>(
        &mut self,
        memory: &mut Memory<S>,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        let block = self.base().moved_to(block.addr().get());
        let (old, size) = (block_size(old), block_size(new));
        // SAFETY: the block is live, and every layout that fits it gives its size.
        unsafe { self.replace(memory.source_mut(), block, old, size, new.align()) }.pointer()
    }

    #[inline]
    unsafe fn usable_size<S: Source>(
        &self,
        _: &Memory<S>,
        _: NonNull<u8>,
        layout: Layout,
    ) -> usize {
        block_size(layout)
    }

    /// In a fixed range this counts only as much of the map as is in use.
    fn heap_bytes<S: Source>(&self, _: &Memory<S>) -> usize {
        match self.is_started() {
            true => self.map.limit.above(self.base()) + self.map_in_use::<S>(),
            false => 0,
        }
    }

    fn reach<S: Source>(&self, _: &Memory<S>, address: usize, bytes: usize) -> Option<NonNull<u8>> {
        let last = self.map.limit.get().checked_sub(bytes)?;
        let inside = (self.bottom::<S>().get()..=last).contains(&address);
        self.base().moved_to(address).pointer().filter(|_| inside)
    }

    fn survey<S: Source>(&self, _: &Memory<S>, visit: impl FnMut(Piece)) {
        self.pieces::<S>(visit);
    }

    fn check<S: Source>(&mut self, _: &mut Memory<S>) -> Result<(), Violation> {
        self.verify::<S>()
    }

    fn room_to_grow<S: Source>(&self, memory: &Memory<S>) -> usize {
        let remaining = memory.source().remaining();
        match (self.is_started(), S::FIXED) {
            (false, _) => remaining,
            (true, true) => self.stacks_end.above(self.map.limit),
            (true, false) => self.affordable(remaining),
        }
    }

    fn largest_allocation<S: Source>(&mut self, memory: &mut Memory<S>) -> usize {
        let top = self.top_room(memory);
        let bins = (0..=self.bins.slivers()).filter(|&bin| self.bins.occupied >> bin & 1 != 0);
        // SAFETY: a bin that has been occupied has a sound list.
        let sizes =
            bins.flat_map(|bin| unsafe { self.bins.list(bin).take(LOOKS).map(|hole| hole.size()) });
        sizes.fold(top, usize::max).min(Self::MAX_REQUEST)
    }

    fn free_bytes<S: Source>(&mut self, memory: &mut Memory<S>) -> usize {
        let top = self.top_room(memory);
        // SAFETY: the holes are listed.
        let sizes = self.holes().map(|hole| unsafe { hole.size() });
        sizes.fold(top, usize::saturating_add)
    }

    fn reclaim<S: Source>(&mut self, _: &mut Memory<S>) {
        self.empty_cache::<S>();
    }

    fn trim<S: Source>(&mut self, memory: &mut Memory<S>) {
        self.reclaim(memory);
        if S::RETAINS.is_none() {
            return;
        }
        // SAFETY: the holes are listed. The words at their edges are kept.
        let holes = self
            .holes()
            .map(|hole| unsafe { (hole.start().plus(WORD), hole.size_word()) });
        for (start, end) in holes.chain([(self.top, self.map.limit)]) {
            if let Some(pointer) = start.pointer().filter(|_| start.plus(32 * SPAN) <= end) {
                // SAFETY: the range is granted, and holds nothing.
                unsafe { memory.source_mut().discard(pointer, end.above(start)) };
            }
        }
    }
}

impl<const BITS: usize> Small<BITS> {
    /// Empties the cache, and returns the largest block that the top space could then give, with all
    /// that the source has left.
    fn top_room<S: Source>(&mut self, memory: &mut Memory<S>) -> usize {
        if !self.is_started() && self.start(memory.source_mut()).is_none() {
            return 0;
        }
        self.reclaim(memory);
        let room = self.map.limit.above(self.top) + self.room_to_grow(memory);
        if room < MIN_BLOCK { 0 } else { room }
    }
}
