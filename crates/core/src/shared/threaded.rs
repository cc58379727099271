//! The methods of a shared heap that gives each thread a heap of its own.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::Shared;
use crate::design::Design;
use crate::layer::{Fault, Layer, Layered};
use crate::lock::{Lock, Sleeping};
use crate::stop::without_unwinding;
use crate::threads::{Front, Member, Pool, Purpose, Traffic};
use crate::{AllocError, Heap, Offset, Rule, Source};

impl<D: Design, S: Source, Y: Layer, R: Lock> Shared<D, S, Y, R> {
    /// A layer sees every call in order, so it has one heap.
    pub(super) const MAY_HAVE_FRONT: bool = S::IS_RESERVED.is_some() && Y::IS_PLAIN;

    /// A program that names another lock gets that lock.
    #[inline(always)]
    pub(super) fn threaded(&self) -> Option<Threaded<'_, D, S>> {
        let front = Sleeping::front_of(&self.lock).filter(|_| Self::MAY_HAVE_FRONT)?;
        let heap = Layered::heap_at(self.heap.get());
        Some(Threaded { front, heap })
    }

    /// For benchmarks and tests. It is all zeros until a second thread has used the heap.
    #[doc(hidden)]
    pub fn traffic(&self) -> Traffic {
        self.threaded().map_or_else(Traffic::default, |heaps| {
            let alone = |_: &mut Heap<D, S>, ()| Traffic::default();
            heaps.through_front(Purpose::Inspect, (), alone, |pool, ()| pool.traffic())
        })
    }
}

/// A shared heap that is reached through its front, and in no other way.
pub(super) struct Threaded<'shared, D: Design, S> {
    front: &'shared Front,
    heap: *mut Heap<D, S>,
}

#[allow(
    improper_ctypes_definitions,
    reason = "the ABI only says that a function does not unwind"
)]
impl<D: Design, S: Source> Threaded<'_, D, S> {
    #[inline(always)]
    fn through_front<A, T>(
        &self,
        purpose: Purpose,
        argument: A,
        alone: impl FnOnce(&mut Heap<D, S>, A) -> T,
        pooled: impl FnOnce(&Pool<Heap<D, S>>, A) -> T,
    ) -> T {
        without_unwinding(
            #[inline(always)]
            // SAFETY: such a heap is reached in no other way, and nothing unwinds.
            || unsafe { self.front.with(self.heap, purpose, argument, alone, pooled) },
        )
    }

    #[inline(always)]
    fn pool(&self) -> Option<&Pool<Heap<D, S>>> {
        // SAFETY: the front is this heap's.
        unsafe { self.front.pool() }
    }

    /// This and [`release`](Self::release) end in a jump wherever a thread's cache does not serve, so
    /// that they save no register.
    #[inline(always)]
    pub(super) fn obtain(self, layout: Layout, zeroed: bool) -> Result<NonNull<u8>, AllocError> {
        let block = match self.pool() {
            Some(pool) => without_unwinding(
                #[inline(always)]
                || pool.allocate(layout, zeroed),
            ),
            // SAFETY: they are a layout's.
            None => unsafe {
                match zeroed {
                    true => Self::obtain_alone::<true>(layout.size(), layout.align(), self),
                    false => Self::obtain_alone::<false>(layout.size(), layout.align(), self),
                }
            },
        };
        block.ok_or(AllocError)
    }

    /// # Safety
    ///
    /// The size and alignment are those of a layout. Apart, they stay in the registers that they came in.
    #[inline(never)]
    unsafe extern "C" fn obtain_alone<const ZEROED: bool>(
        size: usize,
        align: usize,
        this: Self,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise, and as for `through_front`.
        unsafe {
            this.front.likely_alone(
                this.heap,
                Purpose::Use,
                Layout::from_size_align_unchecked(size, align),
                #[inline(always)]
                |heap, layout| Member::allocate(heap, layout, ZEROED),
                |pool, layout| pool.allocate_slowly(layout, ZEROED),
            )
        }
    }

    #[inline(always)]
    pub(super) unsafe fn release(self, pointer: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller vouches that the block is live.
        unsafe {
            match self.pool() {
                Some(pool) => without_unwinding(
                    #[inline(always)]
                    || pool.free(pointer, layout),
                ),
                None => Self::release_alone(pointer, layout.size(), layout.align(), self),
            }
        }
    }

    #[inline(never)]
    unsafe extern "C" fn release_alone(
        pointer: NonNull<u8>,
        size: usize,
        align: usize,
        this: Self,
    ) {
        // SAFETY: the caller vouches for the block and its layout.
        unsafe {
            let layout = Layout::from_size_align_unchecked(size, align);
            this.front.likely_alone(
                this.heap,
                Purpose::Use,
                pointer,
                #[inline(always)]
                move |heap, pointer| heap.deallocate(pointer, layout),
                move |pool, pointer| pool.free_slowly(pointer, layout),
            );
        }
    }

    #[inline(always)]
    pub(super) unsafe fn resize(
        &self,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller vouches that the block is live.
        unsafe {
            self.through_front(
                Purpose::Use,
                pointer,
                move |heap, pointer| heap.reallocate(pointer, old, new),
                move |pool, pointer| pool.resize(pointer, old, new).ok_or(AllocError),
            )
        }
    }

    pub(super) unsafe fn capacity(&self, pointer: NonNull<u8>, layout: Layout) -> usize {
        // SAFETY: the caller vouches that the block is live.
        unsafe {
            self.through_front(
                Purpose::Use,
                pointer,
                |heap, pointer| Heap::capacity(heap, pointer, layout),
                |pool, pointer| pool.capacity(pointer, layout),
            )
        }
    }

    pub(super) fn contains(&self, pointer: NonNull<u8>) -> bool {
        let alone = |heap: &mut Heap<D, S>, pointer| heap.contains(pointer);
        self.through_front(Purpose::Inspect, pointer, alone, Pool::contains)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let alone = |heap: &mut Heap<D, S>, ()| heap.heap_bytes();
        self.through_front(Purpose::Inspect, (), alone, |pool, ()| pool.heap_bytes())
    }

    /// Shows `visit`, which neither allocates nor frees, every heap at one moment.
    pub(super) fn each_heap(&self, visit: impl FnMut(&mut Heap<D, S>)) {
        self.through_front(
            Purpose::Inspect,
            visit,
            |heap, mut visit| visit(heap),
            // SAFETY: the callers only inspect or trim.
            |pool, visit| unsafe { pool.each_heap(visit) },
        );
    }

    pub(super) fn free_bytes(&self) -> usize {
        // The heaps grow into the same memory, so that counts once.
        let (mut within, mut room) = (0_usize, 0);
        self.each_heap(|heap| {
            let (free, growth) = (heap.free_bytes(), heap.room_to_grow());
            within += free.saturating_sub(growth);
            room = room.max(growth.min(free));
        });
        within.saturating_add(room)
    }

    pub(super) fn largest_allocation(&self) -> usize {
        let mut largest = 0;
        self.each_heap(|heap| largest = largest.max(heap.largest_allocation()));
        largest
    }

    pub(super) fn check(&self) -> Result<(), Fault> {
        const DAMAGED: Rule = Rule::Policy("a thread's cache is damaged");
        Ok(self.through_front(
            Purpose::Inspect,
            (),
            |heap, ()| heap.check(),
            |pool, ()| DAMAGED.require(pool.check(Heap::check)?, Offset::new(0)),
        )?)
    }

    pub(super) fn paused<T>(&self, run: impl FnOnce() -> T) -> T {
        self.through_front(Purpose::Pause, run, |_, run| run(), Pool::paused)
    }
}
