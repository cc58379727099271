//! What a strategy decides, apart from the mechanism that it shares.

use crate::promise::Promise;
use crate::{Audit, Block, BlockLayout, Blocks, Offset, PieceKind, Region, Source, Violation};

/// An index of free blocks: the part of an allocator that decides where a request goes.
///
/// Four methods make a policy. The mechanism does the rest, through provided methods that a policy
/// may replace. This one keeps a single list and takes the first fit:
///
/// ```
/// use tagheap_core::{Audit, Block, BlockLayout, Blocks, FreeList, Policy, Violation};
///
/// struct FirstFit<L: BlockLayout>(FreeList<L>);
///
/// // SAFETY: the list holds exactly the inserted blocks, and `find` checks the size.
/// unsafe impl<L: BlockLayout> Policy for FirstFit<L> {
///     type Layout = L;
///     const EMPTY: Self = Self(FreeList::EMPTY);
///
///     fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
///         self.0.push(blocks, block);
///     }
///     fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
///         self.0.remove(blocks, block);
///     }
///     fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
///         self.0.iter(blocks).find(|&block| blocks.size(block) >= size)
///     }
///     fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
///         self.0.audit(audit, |_| true)
///     }
/// }
/// ```
///
/// # Safety
///
/// The mechanism trusts a policy, and so do the [`Blocks`] and [`Region`] that it is handed.
///
/// - [`find`](Self::find) returns, and [`find_where`](Self::find_where) and [`search`](Self::search)
///   offer and return, only blocks that were inserted and not yet removed, of the size asked for or
///   more. Those two return only one that was accepted.
/// - It keeps the conditions of each method that it calls on a view, a region, a list or another
///   policy. It gives them only current blocks of that heap, in the state (used or free) that the
///   method asks for, and only block sizes that [`BlockLayout::block_size`] could give.
/// - Besides reading tags, it touches only memory that is its own: the layout's
///   [`LINKS`](BlockLayout::LINKS) at the start of a listed block's payload, and what it allocated or was freed to it and has not handed out. The
///   rest of a free block may be discarded at any time. A reserved block that it did not make may be
///   a gap in the source's memory.
/// - It passes a view, a region or an audit to no code that it does not vouch for, and does not
///   unwind.
///
/// One that replaces [`allocate`](Self::allocate) or a method after it promises more:
///
/// - `allocate`, `free`, `resize` and `usable_size` keep the promises of the [`Heap`](crate::Heap)
///   methods of those names. Every payload is aligned for the layout too, and keeps its usable size
///   until it is resized. [`free_sized`](Self::free_sized) keeps those of `free`, and for a live
///   payload [`live_size`](Self::live_size) gives its usable size or nothing.
/// - [`block_of`](Self::block_of) names a block only if all of its payload is the owner's. A region
///   may then resize it without a call of [`resize`](Self::resize).
/// - If such a block has over 4096 bytes and the heap grew for it, `allocate` has left the new memory
///   in it untouched, but for the block's first `MIN_BLOCK` bytes. A zeroed request relies on that.
/// - After [`reclaim`](Self::reclaim), each used block is a live allocation or is
///   [reserved](Blocks::reserve), and the slots that [`describe`](Self::describe) calls used are live.
pub unsafe trait Policy: Sized {
    /// The shape of the blocks. A policy is usually generic over it.
    type Layout: BlockLayout;

    /// The policy of a heap with no blocks.
    const EMPTY: Self;

    /// Whether a request fails without a [`search`](Self::search), so that failing takes bounded time.
    const FAILS_FAST: bool = false;

    /// What the policy does not guarantee.
    const WAIVES: &'static [Promise] = &[];

    /// Whether each live payload is a whole block or a slot that [`describe`](Self::describe) reports,
    /// with its usable size. A policy that says so is trusted.
    #[doc(hidden)]
    const SURVEYS_ALL: bool = false;

    /// Adds a block that has become free. Its tags are written.
    fn insert(&mut self, blocks: Blocks<'_, Self::Layout>, block: Block);

    /// Takes out a free block. Its tags are still as they were at insertion.
    fn remove(&mut self, blocks: Blocks<'_, Self::Layout>, block: Block);

    /// Chooses a free block of `size` bytes or more, tags included, and leaves it in the index.
    /// It may overlook one, and then the heap grows.
    ///
    /// `size` is aligned, and lies between the layout's `MIN_BLOCK` and `MAX_HEAP`.
    fn find(&self, blocks: Blocks<'_, Self::Layout>, size: usize) -> Option<Block>;

    /// Reports each indexed block to the checker, and checks the index's own invariants.
    ///
    /// The heap may be damaged: read a block only once `audit` has accepted it.
    fn audit(&self, audit: &mut Audit<'_, Self::Layout>) -> Result<(), Violation>;

    /// Removes a block that is about to be split or merged into, and names its place in the index
    /// for [`refill`](Self::refill): the member before it, say. The default is a plain removal.
    #[inline(always)]
    fn vacate(&mut self, blocks: Blocks<'_, Self::Layout>, block: Block) -> Option<Block> {
        self.remove(blocks, block);
        None
    }

    /// Inserts what became of the block just vacated, if any of it is still free. An aligned
    /// allocation can leave two parts: both get the same `place`, the upper one first.
    #[inline(always)]
    fn refill(&mut self, blocks: Blocks<'_, Self::Layout>, block: Block, place: Option<Block>) {
        let _ = place;
        self.insert(blocks, block);
    }

    /// Notes that `gone` is no longer the start of a block, having become part of `into`, which may
    /// be the end of the heap. Only a policy that remembers a used block needs to know.
    #[inline(always)]
    fn absorbed(&mut self, gone: Block, into: Block) {
        let _ = (gone, into);
    }

    /// Like [`find`](Self::find), but only a block that `accept` agrees to. An aligned request tries it
    /// before it asks for room for any padding. The default offers the one block that `find` gives,
    /// so that block can hide others that would do, and the heap then grows.
    #[inline(always)]
    fn find_where(
        &self,
        blocks: Blocks<'_, Self::Layout>,
        size: usize,
        accept: impl Fn(Block) -> bool,
    ) -> Option<Block> {
        self.find(blocks, size).filter(|&block| accept(block))
    }

    /// Offers each free block of `size` bytes or more to `accept`, and returns the first accepted.
    ///
    /// It overlooks none, and serves rare occasions: the last try before a request fails, and giving
    /// memory back to the source. The default walks the whole heap.
    fn search(
        &self,
        blocks: Blocks<'_, Self::Layout>,
        size: usize,
        mut accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        blocks.iter().find(|&block| {
            let tag = blocks.tag(block);
            tag.is_free() && tag.size() >= size && accept(block)
        })
    }

    /// Finds room for `size` bytes at an address that is a multiple of `align`, a power of two.
    #[inline(always)]
    fn allocate<S: Source>(
        &mut self,
        region: &mut Region<Self::Layout, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        region.allocate(self, size, align).map(Block::payload)
    }

    /// Frees a payload that [`allocate`](Self::allocate) or [`resize`](Self::resize) returned.
    #[inline(always)]
    fn free<S: Source>(&mut self, region: &mut Region<Self::Layout, S>, payload: Offset) {
        region.release(self, Block::at(payload));
    }

    /// Like [`free`](Self::free), for a caller that knows the size: from what was last asked for up
    /// to the usable size. Zero says nothing. A block aligned beyond the layout gets that, or its
    /// usable size.
    #[inline(always)]
    fn free_sized<S: Source>(
        &mut self,
        region: &mut Region<Self::Layout, S>,
        payload: Offset,
        size: usize,
    ) {
        let _ = size;
        self.free(region, payload);
    }

    /// Makes a payload, which is aligned to `align`, hold `size` bytes. On failure it is unchanged.
    #[inline(always)]
    fn resize<S: Source>(
        &mut self,
        region: &mut Region<Self::Layout, S>,
        payload: Offset,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        match self.block_of(region.blocks(), payload) {
            Some(block) => region.resize(self, block, size, align),
            None => region.relocate(self, payload, size, align),
        }
    }

    /// The block that a payload is the whole of: none for a slot in a block of the policy's own.
    #[inline(always)]
    fn block_of(&self, blocks: Blocks<'_, Self::Layout>, payload: Offset) -> Option<Block> {
        let _ = blocks;
        Some(Block::at(payload))
    }

    /// How many bytes of a payload its owner may use.
    #[inline(always)]
    fn usable_size(&self, blocks: Blocks<'_, Self::Layout>, payload: Offset) -> usize {
        blocks.size(Block::at(payload)) - Self::Layout::OVERHEAD
    }

    /// The [`usable_size`](Self::usable_size) of what may be no live payload, unless a tag shows that.
    /// Every free calls it in a program with threads, so one with slots should not branch on which it is.
    #[inline(always)]
    fn live_size(&self, blocks: Blocks<'_, Self::Layout>, payload: Offset) -> Option<usize> {
        let is_live = |block| {
            let tag = blocks.tag(block);
            tag.is_live() && tag.size() >= Self::Layout::MIN_BLOCK
        };
        (self.block_of(blocks, payload).is_none_or(is_live))
            .then(|| self.usable_size(blocks, payload))
    }

    /// Releases whatever the policy holds back for speed, such as a cache of freed blocks.
    #[inline(always)]
    fn reclaim<S: Source>(&mut self, region: &mut Region<Self::Layout, S>) {
        let _ = region;
    }

    /// Reports the slots of a [reserved](Blocks::reserve) block in address order, each by its start,
    /// size and kind. The rest of the block counts as overhead, and so does one that the policy does
    /// not know. After [`reclaim`](Self::reclaim), a spare slot must serve a request of its size.
    fn describe(
        &self,
        blocks: Blocks<'_, Self::Layout>,
        block: Block,
        slot: impl FnMut(Offset, usize, PieceKind),
    ) {
        let _ = (blocks, block, slot);
    }
}
