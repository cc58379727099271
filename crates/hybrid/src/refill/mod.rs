//! Serving a request that the cache cannot.
//!
//! Each case is a small function that ends by jumping to the next, so none saves registers that only
//! a rarer one needs.

mod blocks;
mod slots;

use tagheap_core::{Block, BlockLayout, Link, Region, Source};

use crate::Hybrid;
use crate::bins::Bin;

impl<L: BlockLayout> Hybrid<L> {
    /// Allocates a block, of a block size, that is too large to be cached.
    #[inline(always)]
    pub(crate) fn allocate_large<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
    ) -> Link<L> {
        self.stop_draining::<S>();
        let bin = Bin::of_size::<L>(size);
        if self.bins.may_fit(bin) {
            self.take_fit(region, bin, size)
        } else {
            self.take_top(region, size)
        }
    }

    #[inline(never)]
    fn take_fit<S: Source>(&mut self, region: &mut Region<L, S>, bin: Bin, size: usize) -> Link<L> {
        // The rarer condition goes first: in a small heap the other is a toss of a coin.
        if self.cache_is_dense(region) && Self::shapes_heap(region, size) {
            return self.take_fit_afresh(region, size);
        }
        match self.bins.find(region.blocks(), bin, size) {
            Some(block) => Link::to(region.take(self, block, size).payload()),
            None => self.take_top(region, size),
        }
    }

    #[inline(never)]
    fn take_fit_afresh<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        self.empty_cache(region);
        self.allocate_large(region, size)
    }

    #[inline(never)]
    fn take_top<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        match self.bump(region, size) {
            Some(block) => Link::to(block.payload()),
            None => self.allocate_slowly(region, size - L::OVERHEAD, 1),
        }
    }

    /// Declines to pass the high-water mark while the cache is worth emptying.
    #[inline(always)]
    fn bump<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Option<Block> {
        if size > region.top_space() && self.cache_is_large(region) {
            None
        } else {
            region.bump(self, size)
        }
    }

    /// Whether a block of this block size would take the heap past its high-water mark.
    #[inline(always)]
    fn would_grow<S: Source>(&self, region: &Region<L, S>, size: usize) -> bool {
        region.top_space() < size && !self.bins.has_fit(region.blocks(), size)
    }

    /// Serves any request with a block. If it fails, it has emptied the cache.
    #[inline(never)]
    pub(crate) fn allocate_slowly<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Link<L> {
        self.stop_draining::<S>();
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
