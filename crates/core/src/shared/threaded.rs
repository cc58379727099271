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
    pub(super) fn obtain(&self, layout: Layout, zeroed: bool) -> Result<NonNull<u8>, AllocError> {
        self.through_front(
            Purpose::Use,
            layout,
            #[inline(always)]
            move |heap, layout| Member::allocate(heap, layout, zeroed),
            #[inline(always)]
            move |pool, layout| pool.allocate(layout, zeroed),
        )
        .ok_or(AllocError)
    }

    #[inline(always)]
    pub(super) unsafe fn release(&self, pointer: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller vouches that the block is live.
        unsafe {
            self.through_front(
                Purpose::Use,
                pointer,
                #[inline(always)]
                move |heap, pointer| heap.deallocate(pointer, layout),
                #[inline(always)]
                move |pool, pointer| pool.free(pointer, layout),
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
