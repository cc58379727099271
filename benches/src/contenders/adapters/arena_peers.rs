//! Other projects' allocators that work in an arena. Each gets it whole, and runs without a lock.

use std::alloc::Layout;
use std::ptr::NonNull;

use super::segment::Segment;
use super::span;
use crate::contenders::allocator::{Allocator, Build, Granted, relocate};

/// What `TalcCell` holds, without the cell.
type Talc = talc::base::Talc<talc::source::Manual, talc::DefaultBinning>;

pub(crate) const TALC: Build = |memory, _| {
    let mut talc = Box::new(Talc::new(talc::source::Manual));
    // SAFETY: the memory is the heap's alone for as long as the box lives.
    unsafe { talc.claim(memory.as_mut_ptr().cast(), memory.len()) }?;
    Some(talc)
};

impl Allocator for Talc {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        // SAFETY: the size is not zero.
        unsafe { Talc::allocate(self, layout) }
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the block is live with this layout.
        unsafe { self.deallocate(block.as_ptr(), layout) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        // SAFETY: the block is live with the old layout, and the new size is not zero.
        unsafe {
            if old.align() == new.align()
                && self.try_realloc_in_place(block.as_ptr(), old, new.size())
            {
                return Some(block);
            }
            relocate(self, block, old, new)
        }
    }
}

type Rlsf<'m, const LEVELS: usize> = rlsf::Tlsf<'m, u32, u16, LEVELS, 16>;

/// Each level doubles the largest block and adds to the state, so a trace that can do with 24 gets
/// no more. The pool is cut to one block: rlsf would serve a longer one from its far end.
pub(crate) const RLSF: Build = |memory, workload| {
    fn pool<const LEVELS: usize>(
        memory: &mut [std::mem::MaybeUninit<u8>],
    ) -> Option<Box<dyn Allocator + '_>> {
        let length = (memory.len() as u64).min(largest_block(LEVELS)) as usize;
        let mut rlsf = Box::new(Rlsf::<LEVELS>::new());
        // SAFETY: the memory is the heap's alone for as long as the box lives.
        unsafe { rlsf.insert_free_block_ptr(span(&mut memory[..length])) }?;
        Some(rlsf)
    }
    const fn largest_block(levels: usize) -> u64 {
        (rlsf::GRANULARITY as u64) << levels
    }
    // Room for a header on every block, and for four times the peak in all.
    let headers = (workload.trace.slot_count() * 2 * rlsf::GRANULARITY) as u64;
    if workload.trace.peak_payload().saturating_add(headers) <= largest_block(24) / 4 {
        pool::<24>(memory)
    } else {
        pool::<32>(memory)
    }
};

impl<const LEVELS: usize> Allocator for Rlsf<'_, LEVELS> {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        rlsf::Tlsf::allocate(self, layout)
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the block is live with this alignment.
        unsafe { self.deallocate(block, layout.align()) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        // SAFETY: the block is live, and `reallocate` is only given its own alignment.
        unsafe {
            if old.align() == new.align() {
                self.reallocate(block, new)
            } else {
                relocate(self, block, old, new)
            }
        }
    }
}

type Dlmalloc = dlmalloc::Dlmalloc<Segment>;

/// The alignment of dlmalloc's chunks.
const TWO_WORDS: usize = 2 * size_of::<usize>();

pub(crate) const DLMALLOC: Build = |memory, _| {
    // It takes for granted that a segment holds its own records.
    if memory.len() < 32 * size_of::<usize>() {
        return None;
    }
    let length = memory.len() / TWO_WORDS * TWO_WORDS;
    // SAFETY: the memory is the heap's alone for as long as the box lives.
    let segment = unsafe { Segment::new(memory.as_mut_ptr().cast(), length) };
    Some(Box::new(Dlmalloc::new_with_allocator(segment)))
};

/// Through its C functions, which skip the Rust ones' check of the size.
impl Allocator for Dlmalloc {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        // SAFETY: the layout is valid.
        NonNull::new(unsafe { self.c_memalign(layout.align(), layout.size()) })
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, _: Layout) {
        // SAFETY: the block is live.
        unsafe { self.c_free(block.as_ptr()) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        // SAFETY: the block is live with the old layout.
        unsafe {
            if new.align() <= TWO_WORDS {
                NonNull::new(self.c_realloc(block.as_ptr(), new.size()))
            } else {
                relocate(self, block, old, new)
            }
        }
    }

    fn state_bytes(&self) -> usize {
        size_of::<Self>() - size_of::<Segment>()
    }
}

pub(crate) const LINKED_LIST: Build = |memory, _| {
    // It panics if the memory cannot hold a node.
    if memory.len() < 3 * size_of::<usize>() {
        return None;
    }
    // SAFETY: the memory is the heap's alone for as long as the box lives.
    Some(Box::new(unsafe {
        linked_list_allocator::Heap::new(memory.as_mut_ptr().cast(), memory.len())
    }))
};

impl Allocator for linked_list_allocator::Heap {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        self.allocate_first_fit(layout).ok()
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the block is live with this layout.
        unsafe { self.deallocate(block, layout) }
    }
}
