//! Serving a request that the cache cannot.
//!
//! Each case is a small function that ends by jumping to the next, so none saves registers that only
//! a rarer one needs.

mod blocks;
mod slots;

use tagheap_core::{Block, BlockLayout, Link, Region, Source};

use crate::Hybrid;
use crate::class::{Class, Reach};
use crate::run::PAGE;

impl<L: BlockLayout> Hybrid<L> {
    /// Allocates for a class whose stack is empty.
    #[inline(always)]
    pub(crate) fn refill_class<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        self.pause.note_allocation::<S>();
        if class.is_slot() {
            self.refill_slots(region, class)
        } else {
            self.refill_blocks(region, class)
        }
    }

    /// Declines to pass the high-water mark while the cache is worth emptying.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn bump<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
    ) -> Option<Block> {
        if size > region.top_space() && self.cache_is_large(region) {
            None
        } else {
            region.bump(self, size)
        }
    }

    /// Whether a block of this block size would take the heap past its high-water mark.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn would_grow<S: Source>(&self, region: &Region<L, S>, size: usize) -> bool {
        region.top_space() < size && !self.bins.has_fit(region.blocks(), size)
    }

    /// Serves a request for more than the layout's alignment.
    #[inline(never)]
    pub(crate) fn allocate_aligned<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Link<L> {
        self.pause.note_allocation::<S>();
        // It changes nothing, but lets the compiler drop the path of plain requests.
        let align = align.max(2 * L::ALIGN);
        match const { Reach::small::<L>() }.class_for_request::<L>(size) {
            // From the cache it would go to a plain request, which might keep so rare an address for
            // good. So it gets a size that is not cached, out of what would be padding.
            Some(_) if align >= PAGE => {
                let uncached = const { Reach::all::<L>().largest_request() + 1 };
                let block = self.allocate_slowly(region, uncached, align);
                if block != Link::NONE {
                    return block;
                }
            }
            // What was freed last is often of the same type.
            Some(class) => {
                let top = self.cache.top(class);
                if let Some(top) = top.filter(|&top| region.is_aligned(top, align)) {
                    self.cache.pop(region.blocks(), class);
                    return Link::to(top);
                }
            }
            None if Self::may_shape_heap(region, size, size) => self.make_way(region, size, size),
            None => {}
        }
        if !self.cache_is_large(region)
            && let Some(block) = region.allocate(self, size, align)
        {
            return Link::to(block.payload());
        }
        self.allocate_slowly(region, size, align)
    }

    /// Serves any request with a block. If it fails, it has emptied the cache.
    #[inline(never)]
    pub(crate) fn allocate_slowly<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Link<L> {
        let padding = if align > L::ALIGN { align } else { 0 };
        let ample = L::block_size(size.saturating_add(padding)).unwrap_or(L::MAX_HEAP);
        if self.cache_is_large(region) && self.would_grow(region, ample) {
            self.empty_cache(region);
        }
        loop {
            if let Some(block) = region.allocate(self, size, align) {
                return Link::to(block.payload());
            }
            if self.cache.weight() == 0 {
                return Link::NONE;
            }
            self.empty_cache(region);
        }
    }
}
