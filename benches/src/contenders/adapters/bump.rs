//! The floor: an allocator that never reuses memory.

use std::alloc::Layout;
use std::ptr::NonNull;

use crate::contenders::allocator::{Allocator, Build, Granted, relocate};

pub(crate) const BUMP: Build = |memory, _| Some(Box::new(Bump::new(memory)));

pub(crate) struct Bump {
    memory: NonNull<[u8]>,
    used: usize,
}

impl Bump {
    /// The caller keeps `memory` borrowed for as long as the allocator is used.
    pub(crate) fn new(memory: &mut [std::mem::MaybeUninit<u8>]) -> Self {
        Self {
            memory: super::span(memory),
            used: 0,
        }
    }

    /// Moves the top to `start + size`, if that is inside the memory.
    #[inline(always)]
    fn take(&mut self, start: usize, size: usize) -> Granted {
        self.used = start
            .checked_add(size)
            .filter(|&end| end <= self.memory.len())?;
        // SAFETY: `start` is no greater than the length.
        Some(unsafe { self.memory.cast::<u8>().add(start) })
    }
}

impl Allocator for Bump {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        let top = self.memory.addr().get() + self.used;
        let padding = top.wrapping_neg() & (layout.align() - 1);
        self.take(self.used + padding, layout.size())
    }

    #[inline(always)]
    unsafe fn free(&mut self, _: NonNull<u8>, _: Layout) {}

    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        let start = block.addr().get() - self.memory.addr().get();
        if new.align() <= old.align() {
            if new.size() <= old.size() {
                return Some(block);
            }
            if start + old.size() == self.used {
                return self.take(start, new.size());
            }
        }
        // SAFETY: the caller's promise.
        unsafe { relocate(self, block, old, new) }
    }

    /// The base and the top are what a source keeps for the others.
    fn state_bytes(&self) -> usize {
        0
    }

    fn heap_bytes(&self) -> Option<usize> {
        Some(self.used)
    }
}
