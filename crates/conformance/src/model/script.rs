//! The short words that scenarios are written in.

use super::Model;
use crate::failure::{Fault, Outcome, ensure};
use crate::trace::{Id, Step};

impl Model {
    pub(crate) fn try_allocate(&mut self, size: usize) -> Outcome<Option<Id>> {
        self.request(size, 1, false)
    }

    pub(crate) fn allocate(&mut self, size: usize) -> Outcome<Id> {
        self.allocate_aligned(size, 1)
    }

    pub(crate) fn allocate_aligned(&mut self, size: usize, align: usize) -> Outcome<Id> {
        let block = self.request(size, align, false)?;
        block.ok_or_else(|| Fault(format!("{size} bytes aligned to {align} were refused")))
    }

    pub(crate) fn allocate_each<const N: usize>(&mut self, sizes: [usize; N]) -> Outcome<[Id; N]> {
        let mut blocks = [Id(0); N];
        for (block, size) in blocks.iter_mut().zip(sizes) {
            *block = self.allocate(size)?;
        }
        Ok(blocks)
    }

    pub(crate) fn refuses(&mut self, size: usize, align: usize) -> Outcome {
        let block = self.request(size, align, false)?;
        ensure!(
            block.is_none(),
            "{size} bytes aligned to {align} should have been refused"
        );
        Ok(())
    }

    /// Keeps the block's alignment.
    pub(crate) fn resize(&mut self, id: Id, size: usize) -> Outcome {
        let resized = self.try_resize(id, size, self.layout(id).align())?;
        ensure!(
            resized,
            "resizing block {} to {size} bytes was refused",
            id.0
        );
        Ok(())
    }

    pub(crate) fn refuses_resize(&mut self, id: Id, size: usize, align: usize) -> Outcome {
        let resized = self.try_resize(id, size, align)?;
        ensure!(
            !resized,
            "resizing block {} to {size} bytes should have been refused",
            id.0
        );
        Ok(())
    }

    /// Allocates blocks of `size` bytes until one is refused.
    pub(crate) fn exhaust(&mut self, size: usize) -> Outcome<Vec<Id>> {
        std::iter::from_fn(|| self.try_allocate(size).transpose()).collect()
    }

    /// Takes all the room that is left.
    pub(crate) fn fill(&mut self) -> Outcome<Vec<Id>> {
        let mut blocks = Vec::new();
        while let largest @ 1.. = self.largest()? {
            // The model has already failed a design whose largest allocation should be exact.
            let mut sizes = std::iter::successors(Some(largest), |size| Some(size / 2))
                .take_while(|&size| size != 0);
            match sizes.find_map(|size| self.try_allocate(size).transpose()) {
                Some(block) => blocks.push(block?),
                None => break,
            }
        }
        Ok(blocks)
    }

    pub(crate) fn free_each(&mut self, blocks: impl IntoIterator<Item = Id>) -> Outcome {
        blocks.into_iter().try_for_each(|block| self.free(block))
    }

    pub(crate) fn free_all(&mut self) -> Outcome {
        self.free_each(self.live_ids())
    }

    /// Moves the end of the source.
    pub(crate) fn allow(&mut self, bytes: usize) {
        self.record(Step::Allow(bytes));
        self.ground.allow(bytes);
    }

    /// Where a block lies, from the start of the arena.
    pub(crate) fn offset(&self, id: Id) -> usize {
        self.ground.offset_of(self.live(id).pointer)
    }

    pub(crate) fn address(&self, id: Id) -> usize {
        self.live(id).address()
    }

    pub(crate) fn layout(&self, id: Id) -> std::alloc::Layout {
        self.live(id).layout
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.heap.heap_bytes()
    }
}
