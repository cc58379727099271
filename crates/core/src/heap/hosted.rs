//! The blocks of a hosted heap that are not in the range it grows in: huge ones, and those of the
//! [further ranges](super::ranges). For other sources none of this is compiled.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::Heap;
use crate::Source;
use crate::design::Design;
use crate::source::{LEAST_HUGE, Mapping, Reserved};

type Block = NonNull<u8>;

impl<D: Design, S: Source> Heap<D, S> {
    pub(super) const IS_HOSTED: bool = S::IS_RESERVED.is_some();

    /// The source, if the heap may have blocks outside its range.
    #[inline(always)]
    pub(super) fn unbounded(&self) -> Option<&Reserved> {
        Reserved::of(self.source()).filter(|source| source.is_unbounded())
    }

    #[inline(always)]
    pub(super) fn unbounded_mut(&mut self) -> Option<&mut Reserved> {
        Reserved::of_mut(self.source_mut()).filter(|source| source.is_unbounded())
    }

    #[inline(always)]
    pub(super) fn is_elsewhere(&self, pointer: Block) -> bool {
        Reserved::of(self.source()).is_some_and(|source| !source.covers(pointer))
    }

    pub(super) fn mapping_at(&self, address: usize) -> Option<Mapping> {
        self.unbounded()?.mapping_at(address)
    }

    #[inline(always)]
    pub(super) fn allocate_hosted(&mut self, layout: Layout, zeroed: bool) -> Option<Block> {
        if layout.size() >= LEAST_HUGE {
            return self.allocate_anywhere(layout, zeroed);
        }
        let block = match zeroed {
            true => self.design.allocate_zeroed(&mut self.memory, layout),
            false => self.design.allocate(&mut self.memory, layout),
        };
        block.or_else(|| self.allocate_beyond(layout, zeroed))
    }

    #[cold]
    #[inline(never)]
    fn allocate_anywhere(&mut self, layout: Layout, zeroed: bool) -> Option<Block> {
        self.map_if_wanted(layout, false)
            .or_else(|| self.allocate_here(layout, zeroed))
            .or_else(|| self.allocate_beyond(layout, zeroed))
    }

    #[inline(never)]
    pub(super) fn allocate_here(&mut self, layout: Layout, zeroed: bool) -> Option<Block> {
        match zeroed {
            true => self.design.allocate_zeroed(&mut self.memory, layout),
            false => self.design.allocate(&mut self.memory, layout),
        }
    }

    /// Like the one above, these two let all the rare paths share a copy of the design's code.
    ///
    /// # Safety
    ///
    /// As for [`Design::free`].
    #[inline(never)]
    unsafe fn free_here(&mut self, block: Block, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.design.free(&mut self.memory, block, layout) }
    }

    /// # Safety
    ///
    /// As for [`Design::resize`].
    #[inline(never)]
    unsafe fn resize_here(&mut self, block: Block, old: Layout, new: Layout) -> Option<Block> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.design.resize(&mut self.memory, block, old, new) }
    }

    fn map_if_wanted(&mut self, layout: Layout, grows: bool) -> Option<Block> {
        let wanted = self.unbounded()?.wants_mapping(layout.size(), grows);
        wanted.then(|| self.map(layout))?
    }

    pub(super) fn map(&mut self, layout: Layout) -> Option<Block> {
        let layout = layout.align_to(D::ALIGN).ok()?;
        let source = self.unbounded_mut()?;
        (layout.size() <= D::MAX_REQUEST).then(|| source.map(layout))?
    }

    /// # Safety
    ///
    /// As for [`deallocate`](Self::deallocate).
    #[cold]
    #[inline(never)]
    pub(super) unsafe fn deallocate_anywhere(&mut self, block: Block, layout: Layout) {
        // SAFETY: the caller's promise is passed on, to the part of the heap that has the block.
        unsafe {
            match self.mapping_at(block.addr().get()) {
                Some(mapping) => self.unbounded_mut().map(|source| source.unmap(mapping)),
                None => self.in_range_of(block, |range| range.free_here(block, layout)),
            };
        }
    }

    /// # Safety
    ///
    /// As for [`capacity`](Self::capacity).
    #[cold]
    #[inline(never)]
    pub(super) unsafe fn capacity_anywhere(&self, block: Block, layout: Layout) -> usize {
        let address = block.addr().get();
        match self.range_at(address) {
            // SAFETY: the caller's promise is passed on, to the range that has the block.
            Some(range) => unsafe { range.design.usable_size(&range.memory, block, layout) },
            None => self.mapping_at(address).map_or(0, |mapping| mapping.bytes),
        }
    }

    /// # Safety
    ///
    /// As for [`reallocate`](Self::reallocate).
    #[inline(always)]
    pub(super) unsafe fn reallocate_hosted(
        &mut self,
        block: Block,
        old: Layout,
        new: Layout,
    ) -> Option<Block> {
        // SAFETY: the caller's promise is passed on, and a failure changes nothing.
        unsafe {
            if new.size() >= LEAST_HUGE || self.is_elsewhere(block) {
                return self.reallocate_anywhere(block, old, new);
            }
            let resized = self.design.resize(&mut self.memory, block, old, new);
            resized.or_else(|| self.relocate(block, old, new))
        }
    }

    /// # Safety
    ///
    /// As for [`reallocate`](Self::reallocate).
    #[cold]
    #[inline(never)]
    unsafe fn reallocate_anywhere(
        &mut self,
        block: Block,
        old: Layout,
        new: Layout,
    ) -> Option<Block> {
        if new.size() > D::MAX_REQUEST {
            return None;
        }
        // SAFETY: the caller's promise is passed on, and a failure changes nothing.
        unsafe {
            let resized = match self
                .is_elsewhere(block)
                .then(|| self.mapping_at(block.addr().get()))
            {
                Some(Some(mapping)) => self.resize_mapping(mapping, old, new),
                _ => self.move_to_mapping(block, old, new).or_else(|| {
                    self.in_range_of(block, |range| range.resize_here(block, old, new))?
                }),
            };
            resized.or_else(|| self.relocate(block, old, new))
        }
    }

    /// # Safety
    ///
    /// As for [`reallocate`](Self::reallocate), of the block in `mapping`.
    unsafe fn resize_mapping(
        &mut self,
        mapping: Mapping,
        old: Layout,
        new: Layout,
    ) -> Option<Block> {
        // SAFETY: the caller's promise is passed on, and a failure changes nothing.
        unsafe {
            let remapped = self
                .unbounded_mut()?
                .remap(mapping, new.align_to(D::ALIGN).ok()?);
            // Only a mapping may have room to spare: a design must get back the size that it was asked for.
            remapped.or_else(|| {
                let roomy = Layout::from_size_align(mapping.roomy(new.size()), new.align()).ok()?;
                (new.size() > mapping.bytes)
                    .then(|| self.move_to_mapping(mapping.start, old, roomy))?
            })
        }
    }

    /// Moves a growing block to a mapping of its own, if it is large enough. In a range, two growing
    /// buffers get in each other's way, and every move copies one and has it resident twice.
    ///
    /// # Safety
    ///
    /// As for [`reallocate`](Self::reallocate).
    unsafe fn move_to_mapping(&mut self, block: Block, old: Layout, new: Layout) -> Option<Block> {
        // SAFETY: the caller's block is live, and the new one is larger.
        unsafe {
            let kept = self.capacity(block, old);
            let moved = (new.size() > kept).then(|| self.map_if_wanted(new, true))??;
            let whole = self.whole(block);
            self.unbounded_mut()?.evacuate(whole, moved, kept);
            self.deallocate_anywhere(block, old);
            Some(moved)
        }
    }

    /// Moves a block to any other part of the heap.
    ///
    /// # Safety
    ///
    /// As for [`reallocate`](Self::reallocate).
    #[cold]
    #[inline(never)]
    unsafe fn relocate(&mut self, block: Block, old: Layout, new: Layout) -> Option<Block> {
        self.unbounded()?;
        // SAFETY: both blocks are live, so they are distinct, and each holds the bytes that are kept.
        unsafe {
            let kept = self.capacity_anywhere(block, old).min(new.size());
            let moved = self.allocate_anywhere(new, false)?;
            self.whole(block).copy_to_nonoverlapping(moved, kept);
            self.deallocate_anywhere(block, old);
            Some(moved)
        }
    }

    /// A pointer to all of a live block. The caller's may cover less than the usable size.
    fn whole(&self, block: Block) -> Block {
        self.reach_anywhere(block.addr().get(), 1).unwrap_or(block)
    }

    /// Whether `is_in` holds of the further range that has `pointer`, or else `is_mapped` of its mapping.
    #[cold]
    #[inline(never)]
    pub(super) fn test_elsewhere(
        &self,
        pointer: Block,
        is_in: impl FnOnce(&Self) -> bool,
        is_mapped: impl FnOnce(Mapping) -> bool,
    ) -> bool {
        match self.range_at(pointer.addr().get()) {
            Some(range) => is_in(range),
            None => self.mapping_at(pointer.addr().get()).is_some_and(is_mapped),
        }
    }

    /// See [`Design::reach`].
    pub(super) fn reach_anywhere(&self, address: usize, bytes: usize) -> Option<Block> {
        if let Some(range) = self.range_at(address) {
            return range.design.reach(&range.memory, address, bytes);
        }
        let mapping = self.mapping_at(address)?;
        let offset = address - mapping.start.addr().get();
        // SAFETY: the offset is within the mapping.
        (bytes <= mapping.bytes - offset).then(|| unsafe { mapping.start.add(offset) })
    }
}
