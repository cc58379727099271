//! The one module that turns offsets into pointers and touches the heap's memory.

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use crate::layout::has_footers;
use crate::{Block, BlockLayout, Link, Offset, Tag, Word};

/// A view of a heap's blocks: what the textbook's `HDRP`, `FTRP` and `NEXT_BLKP` macros do.
///
/// Only a [`Policy`](crate::Policy) is ever handed one, and its `unsafe impl` vouches for the
/// blocks and offsets that it passes in. That is why the methods are not each `unsafe`. Debug
/// builds check every access against the heap's bounds.
#[derive(Clone, Copy, Debug)]
pub struct Blocks<'heap, L> {
    base: NonNull<u8>,
    /// One past the last block.
    end: Block,
    heap: PhantomData<&'heap L>,
}

impl<'heap, L: BlockLayout> Blocks<'heap, L> {
    #[inline(always)]
    pub(crate) const fn new(base: NonNull<u8>, end: Block) -> Self {
        Self {
            base,
            end,
            heap: PhantomData,
        }
    }

    /// The header of `block`.
    #[inline(always)]
    pub fn tag(self, block: Block) -> Tag {
        Tag(self
            .read::<L::Tag>(block.payload().minus(L::Tag::BYTES))
            .to_usize())
    }

    /// The size of `block` in bytes, tags included.
    #[inline(always)]
    pub fn size(self, block: Block) -> usize {
        self.tag(block).size()
    }

    /// The block above `block`, unless that is the last.
    #[inline(always)]
    pub fn next(self, block: Block) -> Option<Block> {
        Some(block.plus(self.size(block))).filter(|&next| next != self.end)
    }

    /// The block above `block`, if it is free.
    #[inline(always)]
    pub fn free_above(self, block: Block) -> Option<Block> {
        self.next(block).filter(|&next| self.tag(next).is_free())
    }

    /// The block below `block`, if it is free.
    #[inline(always)]
    pub fn free_below(self, block: Block) -> Option<Block> {
        let free = if has_footers::<L>() {
            self.footer_below(block).is_free()
        } else {
            self.tag(block).follows_free()
        };
        free.then(|| block.minus(self.footer_below(block).size()))
    }

    /// Where a block above the last would start. It has no tags to read.
    #[inline(always)]
    pub fn end(self) -> Block {
        self.end
    }

    /// Every block, used and free, in address order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Block> + use<'heap, L> {
        self.iter_from(Block::at(Offset::new(L::PREFIX)))
    }

    /// The blocks from `start` up. There are none if `start` is the end of the heap.
    #[inline]
    pub fn iter_from(self, start: Block) -> impl Iterator<Item = Block> + use<'heap, L> {
        let mut next = start;
        core::iter::from_fn(move || {
            let block = Some(next).filter(|&block| block < self.end)?;
            next = block.plus(self.size(block));
            Some(block)
        })
    }

    /// Notes that the policy keeps the used `block` for itself, so that a survey asks
    /// [`Policy::describe`](crate::Policy::describe) what is in it. Freeing it ends that.
    #[inline]
    pub fn reserve(self, block: Block) {
        self.write_used(block, self.tag(block).marked(true));
    }

    /// Cuts `count` used blocks of a block size off the top of the used `block`, which must keep a
    /// block's worth, and shows each to `piece` from the highest down.
    #[inline(always)]
    pub fn divide(self, block: Block, size: usize, count: usize, mut piece: impl FnMut(Block)) {
        let tag = self.tag(block);
        let kept = tag.size() - count * size;
        let mut top = block.plus(tag.size());
        self.write_used(block, tag.resized(kept));
        // A counted loop would be unrolled, at a cost that a few pieces do not repay.
        while top > block.plus(kept) {
            top = top.minus(size);
            self.write_used(top, Tag::used(size));
            piece(top);
        }
    }

    /// Makes one used block of all from `first` up to `beyond`, which must all be used.
    /// [`Policy::absorbed`](crate::Policy::absorbed) is not told of them.
    #[doc(hidden)]
    #[inline(always)]
    pub fn join(self, first: Block, beyond: Block) {
        self.write_used(first, self.tag(first).resized(beyond.above(first)));
    }

    /// The word at `offset`, which is aligned for it and has been written.
    #[inline(always)]
    pub fn read<W: Word>(self, offset: Offset) -> W {
        // SAFETY: `locate` gives a pointer into the heap, and the caller vouches for the word there.
        unsafe { self.locate(offset, W::BYTES).cast::<W>().read() }
    }

    /// Writes a word at `offset`, which is aligned for it.
    #[inline(always)]
    pub fn write<W: Word>(self, offset: Offset, word: W) {
        // SAFETY: `locate` gives a pointer into the heap, and the caller owns the bytes there.
        unsafe { self.locate(offset, W::BYTES).cast::<W>().write(word) }
    }

    /// The link stored at `offset`.
    #[inline(always)]
    pub fn link(self, offset: Offset) -> Link<L> {
        Link(self.read(offset))
    }

    /// Stores a link at `offset`.
    #[inline(always)]
    pub fn set_link(self, offset: Offset, link: Link<L>) {
        self.write(offset, link.0);
    }

    /// Copies `bytes` bytes. The two ranges may overlap.
    #[inline(always)]
    pub fn copy(self, from: Offset, to: Offset, bytes: usize) {
        // SAFETY: both ranges are in the heap, and the caller owns them.
        unsafe {
            self.locate(from, bytes)
                .copy_to(self.locate(to, bytes), bytes)
        }
    }

    /// Like [`copy`](Self::copy), for ranges that do not overlap. It spares firmware the 1,600 bytes
    /// of `memmove`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn copy_nonoverlapping(self, from: Offset, to: Offset, bytes: usize) {
        // SAFETY: both ranges are in the heap, and the caller owns them and keeps them apart.
        unsafe {
            self.locate(from, bytes)
                .copy_to_nonoverlapping(self.locate(to, bytes), bytes)
        }
    }

    /// Copies the first `bytes` bytes of one payload to another.
    #[inline(always)]
    pub(crate) fn copy_payload(self, from: Offset, to: Offset, bytes: usize) {
        if cfg!(all(bare_metal, not(small_code))) {
            self.copy_aligned(from, to, bytes);
        } else {
            self.copy_nonoverlapping(from, to, bytes);
        }
    }

    /// Faster than a chip's `memcpy`, which tests the alignment and then moves a word at a time.
    #[inline(always)]
    fn copy_aligned(self, from: Offset, to: Offset, bytes: usize) {
        let pairs = self.copy_units::<u64>(from, to, bytes);
        let words = pairs + self.copy_units::<u32>(from.plus(pairs), to.plus(pairs), bytes % 8);
        self.copy_units::<u8>(from.plus(words), to.plus(words), bytes % 4);
    }

    /// Copies the payload of `block`, of `size` bytes with its tags, down to `lower`. The tags above
    /// it may be copied too.
    #[inline(always)]
    pub(crate) fn slide_down(self, block: Block, lower: Block, size: usize) {
        let (from, to, bytes) = (block.payload(), lower.payload(), size - L::OVERHEAD);
        if cfg!(bare_metal) {
            self.copy_units::<u64>(from, to, bytes.next_multiple_of(8));
        } else {
            self.copy(from, to, bytes);
        }
    }

    /// Copies the whole `T`s in `bytes`, lowest first, between offsets that are aligned for them.
    /// Returns how many bytes that was.
    #[inline(always)]
    fn copy_units<T>(self, from: Offset, to: Offset, bytes: usize) -> usize {
        let count = bytes / size_of::<T>();
        let from = self.locate(from, bytes).cast::<MaybeUninit<T>>();
        let to = self.locate(to, bytes).cast::<MaybeUninit<T>>();
        for unit in 0..count {
            // SAFETY: both ranges are in the heap, and aligned. Being volatile keeps the compiler
            // from calling `memmove` after all.
            unsafe { to.add(unit).write(from.add(unit).read_volatile()) };
        }
        count * size_of::<T>()
    }

    /// Sets `bytes` bytes to zero.
    #[inline(always)]
    pub fn zero(self, offset: Offset, bytes: usize) {
        // SAFETY: the range is in the heap, and the caller owns it.
        unsafe { self.locate(offset, bytes).write_bytes(0, bytes) }
    }

    #[inline(always)]
    fn locate(self, offset: Offset, bytes: usize) -> NonNull<u8> {
        debug_assert!(
            self.contains(offset, bytes),
            "{offset:?} is outside the heap"
        );
        self.pointer(offset)
    }

    #[inline(always)]
    pub(crate) fn contains(self, offset: Offset, bytes: usize) -> bool {
        let end = self.end.payload().get();
        bytes <= end && offset.get() <= end - bytes
    }

    /// The pointer to `offset`, which lies within what the source has granted.
    #[inline(always)]
    pub(crate) fn pointer(self, offset: Offset) -> NonNull<u8> {
        // SAFETY: `Source` promises that the base reaches every granted byte.
        unsafe { self.base.add(offset.get()) }
    }

    /// Takes only the address, as a caller's pointer may be valid for its payload alone.
    #[inline(always)]
    pub(crate) fn offset_of(self, pointer: NonNull<u8>) -> Offset {
        Offset::new(pointer.addr().get().wrapping_sub(self.base.addr().get()))
    }

    #[inline(always)]
    pub(crate) fn address(self, offset: Offset) -> usize {
        self.base.addr().get().wrapping_add(offset.get())
    }

    /// The footer of the block below `block`.
    #[inline(always)]
    pub(crate) fn footer_below(self, block: Block) -> Tag {
        Tag(self
            .read::<L::Tag>(block.payload().minus(2 * L::Tag::BYTES))
            .to_usize())
    }

    #[inline(always)]
    pub(crate) fn set_footer_below(self, block: Block, tag: Tag) {
        self.write(
            block.payload().minus(2 * L::Tag::BYTES),
            L::Tag::from_usize(tag.0),
        );
    }

    #[inline(always)]
    pub(crate) fn set_tag(self, block: Block, tag: Tag) {
        self.write(
            block.payload().minus(L::Tag::BYTES),
            L::Tag::from_usize(tag.0),
        );
    }

    #[inline(always)]
    pub(crate) fn write_used(self, block: Block, tag: Tag) {
        if has_footers::<L>() {
            self.set_footer_below(block.plus(tag.size()), tag);
        }
        self.set_tag(block, tag);
    }

    /// The header goes last, so that the compiler can forward it to a policy that reads it next.
    #[inline(always)]
    pub(crate) fn write_free(self, block: Block, size: usize) {
        self.set_footer_below(block.plus(size), Tag::free(size));
        self.set_tag(block, Tag::free(size));
    }

    /// Tells `block` whether the block below it is free, in layouts where no footer would.
    #[inline(always)]
    pub(crate) fn set_follows_free(self, block: Block, free: bool) {
        if !has_footers::<L>() {
            self.set_tag(block, self.tag(block).following_free(free));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Compact8;

    #[test]
    fn an_aligned_copy_moves_its_bytes_and_no_others() {
        #[repr(align(8))]
        struct Bytes([u8; 96]);

        for bytes in 0..=40 {
            let mut expected = core::array::from_fn(|index| index as u8);
            let mut memory = Bytes(expected);
            let end = Block::at(Offset::new(96));
            let blocks = Blocks::<Compact8>::new(NonNull::from(&mut memory).cast(), end);
            blocks.copy_aligned(Offset::new(8), Offset::new(48), bytes);
            expected.copy_within(8..8 + bytes, 48);
            assert_eq!(memory.0, expected, "{bytes} bytes");
        }
    }
}
