//! Blocks that are too large for the cache.
//!
//! One small block in the wrong place splits the hole that a large one needs. A cached block is the
//! worst kind, as it is used again and again where it lies. So while blocks that are a real share of
//! the heap come and go, the cache is emptied and paused, and the heap works as a plain best fit.

use tagheap_core::{Block, BlockLayout, Link, Region, Source};

use crate::Hybrid;
use crate::bins::Bin;
use crate::class::Reach;

/// A block pauses the cache for one small call for each such share of the heap that it is.
const SHARE_PER_CALL: usize = 256;

/// It takes a block worth this many calls to start a pause, which costs far more than to go on with one.
const CALLS_TO_START: usize = 4;

/// Blocks up to this size are too common to pause for, and too small to need it.
const LARGEST_COMMON: usize = 1024;

/// While this share of the heap is top space, a badly placed block does not make it grow.
const SAFE_SHARE: usize = 4;

/// A block above this share of the heap goes to the far end of its hole. For smaller ones that costs
/// more than it saves: a block there cannot grow upward, and splits the hole if it shrinks.
const DOMINANT_SHARE: usize = 4;

impl<L: BlockLayout> Hybrid<L> {
    /// Allocates a block of a block size.
    #[inline(never)]
    pub(crate) fn allocate_uncached<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
    ) -> Link<L> {
        self.pause.note_allocation::<S>();
        if Self::may_shape_heap(region, size, size) {
            return self.allocate_shaping(region, size);
        }
        if self.pause.count_call(size) {
            return self.allocate_reviewing(region, size);
        }
        self.place(region, size)
    }

    /// In a short pause a small block keeps to the current hole, as it would with no pause.
    #[inline(never)]
    fn allocate_reviewing<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        self.pause.review(region.heap_bytes(), false);
        match const { Reach::small::<L>() }.class_of_block::<L>(size) {
            Some(class) => self.allocate_block(region, class),
            None => self.place_out_of_line(region, size),
        }
    }

    #[inline(never)]
    fn place_out_of_line<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        self.place(region, size)
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn place<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        let bin = Bin::of_size::<L>(size);
        if self.bins.has_block_in(bin) {
            return self.place_in_bin(region, bin, size);
        }
        match self.bins.find_above(region.blocks(), bin, size) {
            Some(hole) => self.take(region, hole, size),
            None => self.take_top(region, size),
        }
    }

    #[inline(never)]
    fn place_in_bin<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        bin: Bin,
        size: usize,
    ) -> Link<L> {
        match self.bins.find(region.blocks(), bin, size) {
            Some(hole) => self.take(region, hole, size),
            None => self.take_top(region, size),
        }
    }

    #[inline(never)]
    fn take<S: Source>(&mut self, region: &mut Region<L, S>, hole: Block, size: usize) -> Link<L> {
        Link::to(region.take(self, hole, size).payload())
    }

    #[inline(never)]
    fn take_top<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        match self.bump(region, size) {
            Some(block) => Link::to(block.payload()),
            None => self.allocate_slowly(region, size - L::OVERHEAD, 1),
        }
    }

    #[inline(never)]
    fn allocate_shaping<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        self.make_way(region, size, size);
        if Self::is_dominant(region, size) {
            return self.place_high(region, size);
        }
        self.place_out_of_line(region, size)
    }

    /// Leaves the rest of the hole below the block. Small blocks are cut from the low end of that,
    /// so those that outlive the block lie at the edge of its hole, and not in the middle.
    #[inline(always)]
    fn place_high<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        let bin = Bin::of_size::<L>(size);
        if let Some(hole) = self.bins.find(region.blocks(), bin, size) {
            return Link::to(region.take_high(self, hole, size).payload());
        }
        // More top space than this is worth keeping: the heap grows by less for the next large block.
        let rest = region.top_space().saturating_sub(size) & !(L::ALIGN - 1);
        if !(L::MIN_BLOCK..=size / 2).contains(&rest) {
            return self.take_top(region, size);
        }
        let gap = region.bump(self, rest);
        let block = self.take_top(region, size);
        if let Some(gap) = gap {
            self.release(region, gap);
        }
        block
    }

    #[inline(always)]
    fn is_dominant<S: Source>(region: &Region<L, S>, size: usize) -> bool {
        size > LARGEST_COMMON.max(region.heap_bytes() / DOMINANT_SHARE)
    }

    /// Whether [`make_way`](Self::make_way) has anything to do.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn may_shape_heap<S: Source>(
        region: &Region<L, S>,
        size: usize,
        from_top: usize,
    ) -> bool {
        size > LARGEST_COMMON.max(region.heap_bytes() / SHARE_PER_CALL)
            || Self::is_short(region, from_top)
                && size > const { Reach::small::<L>().largest_block::<L>() }
    }

    /// Whether the arena is nearly full, so that the next badly placed block may fail a request.
    #[inline(always)]
    fn is_short<S: Source>(region: &Region<L, S>, from_top: usize) -> bool {
        // A hosted heap is seldom short, and would have to ask the system.
        if S::RETAINS.is_some() {
            return false;
        }
        let (left, safe) = (
            region.ungranted(),
            region.heap_bytes() / SAFE_SHARE + from_top,
        );
        left < safe && region.top_space() < safe - left
    }

    /// Comes before a block that [may shape the heap](Self::may_shape_heap) is placed or freed, which
    /// may take `from_top` bytes of the top space. Near the high-water mark it pauses the cache.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn make_way<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        from_top: usize,
    ) {
        let (heap, top) = (region.heap_bytes(), region.top_space());
        let is_affordable = self.pause.repay();
        if top.saturating_sub(from_top) > heap / SAFE_SHARE {
            return;
        }
        let is_short = Self::is_short(region, from_top);
        let calls = size >> (heap / SHARE_PER_CALL).max(1).ilog2();
        let is_worth_it = calls >= CALLS_TO_START && (is_affordable || top < from_top);
        if is_short {
            self.pause.hold();
        } else if self.pause.is_on() || is_worth_it {
            self.pause.lengthen(calls);
        } else {
            return;
        }
        // A trial pause leaves the cache as it is.
        if self.cache.weight() != 0 && (is_short || is_worth_it) {
            self.empty_cache(region);
        }
    }
}
