//! Small blocks that were freed, kept as they are for the next request of their size.

use core::ptr::NonNull;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicIsize, AtomicUsize};

use super::routes::{GRAIN, Routes, STACKS};

/// What a cache may hold, and the most that it can be widened to, in grains.
const LEAST_LIMIT: usize = (4 << 20) / GRAIN;
const MOST_LIMIT: usize = (16 << 20) / GRAIN;

/// The room of a cache that takes no blocks for now.
const CLOSED: isize = -1;

type Link = Option<NonNull<u8>>;

/// Freed blocks lie scattered, and this one is about to be read.
#[inline(always)]
pub(super) fn prefetch(block: Link) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse", not(miri)))]
    // SAFETY: the target has the instruction, which takes any address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(block.map_or(core::ptr::null(), |block| block.as_ptr().cast()));
    }
    let _ = block;
}

/// How full a [`Cache`] is, in grains. Whoever holds the cache writes it, and any thread may read it.
pub(super) struct Room {
    left: AtomicIsize,
    limit: AtomicUsize,
}

impl Room {
    /// That of a new cache.
    pub(super) const fn new() -> Self {
        Self {
            left: AtomicIsize::new(LEAST_LIMIT as isize),
            limit: AtomicUsize::new(LEAST_LIMIT),
        }
    }

    #[inline(always)]
    pub(super) fn used_bytes(&self) -> usize {
        let used = |left| self.limit.load(Relaxed).saturating_sub(left) * GRAIN;
        usize::try_from(self.left.load(Relaxed)).map_or(0, used)
    }

    #[inline(always)]
    pub(super) fn free_bytes(&self) -> usize {
        usize::try_from(self.left.load(Relaxed)).map_or(0, |left| left * GRAIN)
    }

    #[inline(always)]
    pub(super) fn is_closed(&self) -> bool {
        self.left.load(Relaxed) == CLOSED
    }

    /// Says whether the cache, which is empty, takes blocks. It is no longer widened.
    pub(super) fn set_closed(&self, closed: bool) {
        let left = if closed { CLOSED } else { LEAST_LIMIT as isize };
        self.limit.store(LEAST_LIMIT, Relaxed);
        self.left.store(left, Relaxed);
    }

    /// Makes room for `bytes` more, as far as it may, unless the cache is closed.
    pub(super) fn widen_for(&self, bytes: usize) {
        let limit = self.limit.load(Relaxed);
        let grains = (bytes.saturating_sub(self.free_bytes()) / GRAIN).min(MOST_LIMIT - limit);
        if grains != 0 && !self.is_closed() {
            self.limit.store(limit + grains, Relaxed);
            self.add(grains);
        }
    }

    #[inline(always)]
    fn add(&self, grains: usize) {
        (self.left).store(self.left.load(Relaxed) + grains as isize, Relaxed);
    }
}

/// A stack for each capacity, linked through the first word of each block. To their heap the blocks
/// are still in use. It is empty when all its bytes are zero.
#[repr(C)]
pub(super) struct Cache {
    stacks: [Link; STACKS],
    pub(super) routes: Routes,
}

impl Cache {
    /// Takes a block that holds `size` bytes.
    #[inline(always)]
    pub(super) fn pop(&mut self, room: &Room, size: usize) -> Option<NonNull<u8>> {
        let stack = self.routes.get(size)?;
        // SAFETY: routes lead to the stacks that there are.
        unsafe { self.pop_stack(room, stack) }
    }

    /// # Safety
    ///
    /// There is such a stack.
    #[inline(always)]
    unsafe fn pop_stack(&mut self, room: &Room, stack: usize) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise.
        let top = unsafe { self.stacks.get_unchecked_mut(stack) };
        let block = (*top)?;
        // SAFETY: `push` wrote the link.
        *top = unsafe { block.cast::<Link>().read_unaligned() };
        prefetch(*top);
        room.add(stack);
        Some(block)
    }

    /// Keeps a block, unless there is no room.
    ///
    /// # Safety
    ///
    /// `stack` is not zero, and came from the routes or from `stack_of`. That many grains at `block`
    /// are the cache's from now on.
    #[inline(always)]
    pub(super) unsafe fn push(&mut self, room: &Room, block: NonNull<u8>, stack: usize) -> bool {
        let left = room.left.load(Relaxed) - stack as isize;
        if left >= 0 {
            // SAFETY: there is such a stack, and its blocks have room for a link.
            unsafe {
                let top = self.stacks.get_unchecked_mut(stack);
                block.cast::<Link>().write_unaligned(top.replace(block));
            }
            room.left.store(left, Relaxed);
        }
        left >= 0
    }

    /// Gives every block to `release`.
    pub(super) fn empty(&mut self, room: &Room, mut release: impl FnMut(NonNull<u8>)) {
        for stack in (0..STACKS).take_while(|_| room.used_bytes() != 0) {
            // SAFETY: it counts the stacks.
            while let Some(block) = unsafe { self.pop_stack(room, stack) } {
                release(block);
            }
        }
    }

    /// Whether every link leads to a place that `holds` vouches for, and the count is right. It ends
    /// however the links were overwritten.
    pub(super) fn is_sound(&self, room: &Room, holds: impl Fn(NonNull<u8>) -> bool) -> bool {
        let mut unseen = room.used_bytes();
        for (stack, &top) in self.stacks.iter().enumerate() {
            let mut next = top;
            while let Some(block) = next {
                let last = block.map_addr(|start| start.saturating_add(size_of::<Link>() - 1));
                if unseen < stack * GRAIN || !holds(block) || !holds(last) {
                    return false;
                }
                unseen -= stack * GRAIN;
                // SAFETY: the link lies in the heap.
                next = unsafe { block.cast::<Link>().read_unaligned() };
            }
        }
        unseen == 0
    }
}
