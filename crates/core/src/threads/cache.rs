//! Small blocks that were freed, kept as they are for the next request of their size.

use core::ptr::NonNull;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

/// The largest request that is served from here.
pub(super) const LARGEST: usize = 1024;

/// The most that a cache holds, in grains.
const LIMIT: usize = (512 << 10) / GRAIN;

/// Added to the count of a cache that takes no blocks for now.
const CLOSED: usize = 2 * LIMIT;

/// Capacities are told apart to this many bytes: the size of the smallest common tag.
const GRAIN: usize = 4;

/// They reach past [`LARGEST`] by what a heap may round it up to.
const STACKS: usize = (LARGEST + 32) / GRAIN;

type Link = Option<NonNull<u8>>;

/// Freed blocks lie scattered, and the next pop has to read this one.
#[inline(always)]
fn prefetch(block: Link) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse", not(miri)))]
    // SAFETY: the target has the instruction, which takes any address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(block.map_or(core::ptr::null(), |block| block.as_ptr().cast()));
    }
    let _ = block;
}

/// The grains in a [`Cache`]. Whoever holds the cache writes it, and any thread may read it.
pub(super) struct Count(AtomicUsize);

impl Count {
    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        self.0.load(Relaxed) % CLOSED * GRAIN
    }

    /// The bytes that it can still take.
    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        LIMIT.saturating_sub(self.0.load(Relaxed)) * GRAIN
    }

    /// Whether there are blocks that it has no room for.
    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.bytes() > (LIMIT - STACKS) * GRAIN
    }

    #[inline(always)]
    pub(super) fn is_closed(&self) -> bool {
        self.0.load(Relaxed) >= CLOSED
    }

    /// Says whether the cache, which is empty, takes blocks.
    pub(super) fn set_closed(&self, closed: bool) {
        self.0.store(if closed { CLOSED } else { 0 }, Relaxed);
    }
}

/// A stack for each capacity, linked through the first word of each block. To their heap the blocks
/// are still in use. It is empty when all its bytes are zero.
#[repr(C)]
pub(super) struct Cache {
    /// For each size of request, the stack of the smallest block that the heap has given for it. So
    /// the cache rounds sizes just as the heap does, whatever its design. Stack zero stays empty.
    routes: [u16; LARGEST / GRAIN + 1],
    stacks: [Link; STACKS],
}

impl Cache {
    #[inline(always)]
    fn suits(capacity: usize) -> bool {
        (size_of::<Link>()..STACKS * GRAIN).contains(&capacity)
    }

    #[inline(always)]
    #[expect(clippy::manual_div_ceil, reason = "that takes three more instructions")]
    fn route_of(size: usize) -> usize {
        (size + GRAIN - 1) / GRAIN
    }

    /// Notes that the heap gave a block of `capacity` for `size`.
    #[inline(always)]
    pub(super) fn learn(&mut self, size: usize, capacity: usize) {
        let (request, stack) = (Self::route_of(size), capacity / GRAIN);
        if let Some(route) = self.routes.get_mut(request)
            && Self::suits(capacity)
            && stack >= request
            && (*route == 0 || stack < usize::from(*route))
        {
            *route = stack as u16;
        }
    }

    /// The capacity of the blocks that it gives for a small `size`, or zero if it has not learnt that.
    #[inline(always)]
    pub(super) fn served_with(&self, size: usize) -> usize {
        let route = self.routes.get(Self::route_of(size));
        route.map_or(0, |&stack| usize::from(stack) * GRAIN)
    }

    /// Takes a block that holds `size` bytes.
    #[inline(always)]
    pub(super) fn pop(&mut self, count: &Count, size: usize) -> Option<NonNull<u8>> {
        if size > LARGEST {
            return None;
        }
        let stack = usize::from(self.routes[Self::route_of(size)]);
        // SAFETY: `learn` keeps routes to the stacks that there are.
        unsafe { self.pop_stack(count, stack) }
    }

    /// # Safety
    ///
    /// There is such a stack.
    #[inline(always)]
    unsafe fn pop_stack(&mut self, count: &Count, stack: usize) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise.
        let top = unsafe { self.stacks.get_unchecked_mut(stack) };
        let block = (*top)?;
        // SAFETY: `push` wrote the link.
        *top = unsafe { block.cast::<Link>().read_unaligned() };
        prefetch(*top);
        (count.0).store(count.0.load(Relaxed) - stack, Relaxed);
        Some(block)
    }

    /// Keeps a block, unless it is too large or there is no room.
    ///
    /// # Safety
    ///
    /// The `capacity` bytes at `block` are the cache's from now on.
    #[inline(always)]
    pub(super) unsafe fn push(
        &mut self,
        count: &Count,
        block: NonNull<u8>,
        capacity: usize,
    ) -> bool {
        let stack = capacity / GRAIN;
        let grains = count.0.load(Relaxed).wrapping_add(stack);
        let fits = Self::suits(capacity) && grains <= LIMIT;
        if fits {
            // SAFETY: the block has room for a link.
            unsafe { block.cast::<Link>().write_unaligned(self.stacks[stack]) };
            self.stacks[stack] = Some(block);
            count.0.store(grains, Relaxed);
        }
        fits
    }

    /// Gives every block to `release`.
    pub(super) fn empty(&mut self, count: &Count, mut release: impl FnMut(NonNull<u8>)) {
        for stack in (0..STACKS).take_while(|_| count.bytes() != 0) {
            // SAFETY: it counts the stacks.
            while let Some(block) = unsafe { self.pop_stack(count, stack) } {
                release(block);
            }
        }
    }

    /// Whether every link leads to a place that `holds` vouches for, and the count is right. It ends
    /// however the links were overwritten.
    pub(super) fn is_sound(&self, count: &Count, holds: impl Fn(NonNull<u8>) -> bool) -> bool {
        let mut unseen = count.bytes();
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
