//! The heaps of a process that has several threads. Core's pool does the work.

use core::alloc::Layout;
use core::ptr::{self, NonNull};
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{Acquire, Release};

use tagheap_core::threads::Pool;

use crate::allocator::{Allocator, Block, Part};
use crate::guarded::{DefaultHeap, Keeper, Pooled};
use crate::lock::SHORT_WAY;
use crate::pages::leak;
use crate::usage::Usage;

/// A pool of any strategy.
pub(crate) trait Heaps {
    fn with(&self, work: &mut dyn FnMut(&mut dyn Allocator));

    fn pause(&self);

    /// # Safety
    ///
    /// This thread called [`pause`](Self::pause), in this process or the one that it was forked from.
    unsafe fn resume(&self);
}

/// The pool, once there is one.
static HEAPS: AtomicPtr<&'static dyn Heaps> = AtomicPtr::new(ptr::null_mut());

#[inline(always)]
pub(crate) fn heaps() -> Option<&'static dyn Heaps> {
    // SAFETY: a pool is never dropped, and any thread may use it.
    unsafe { HEAPS.load(Acquire).as_ref().copied() }
}

#[inline(always)]
pub(crate) fn default_heaps() -> Option<&'static Pool<Pooled<DefaultHeap>>> {
    // SAFETY: as above.
    unsafe {
        SHORT_WAY
            .load(Acquire)
            .cast::<Pool<Pooled<DefaultHeap>>>()
            .as_ref()
    }
}

/// Makes the process's pool out of `heap`, which the thread `founder` has been using.
fn found<K: Keeper + 'static>(heap: &mut K, founder: usize) -> Option<NonNull<Pool<Pooled<K>>>> {
    // SAFETY: the wrapper is transparent.
    let heap = unsafe { &mut *ptr::from_mut(heap).cast::<Pooled<K>>() };
    let place = leak(core::mem::MaybeUninit::<&'static dyn Heaps>::uninit()).ok()?;
    let pool = Pool::found(heap, founder)?;
    // SAFETY: the pool is never dropped.
    HEAPS.store(place.write(unsafe { pool.as_ref() }), Release);
    Some(pool)
}

/// # Safety
///
/// `heap` lasts for ever. If there is a pool afterwards, nothing else uses it again.
pub(crate) unsafe fn found_chosen(heap: &mut dyn Allocator, founder: usize) {
    if let Some(part) = heap.as_part() {
        // SAFETY: the caller's promise.
        let mut part: &'static mut dyn Part = unsafe { &mut *ptr::from_mut(part) };
        found(&mut part, founder);
    }
}

pub(crate) fn found_default(heap: &mut DefaultHeap, founder: usize) {
    if let Some(pool) = found(heap, founder) {
        SHORT_WAY.store(pool.as_ptr().cast(), Release);
    }
}

impl<K: Keeper> Heaps for Pool<Pooled<K>> {
    fn with(&self, work: &mut dyn FnMut(&mut dyn Allocator)) {
        work(&mut &*self);
    }

    fn pause(&self) {
        Pool::pause(self);
    }

    unsafe fn resume(&self) {
        // SAFETY: the caller's promise is passed on.
        unsafe { Pool::resume(self) }
    }
}

impl<K: Keeper> Allocator for &Pool<Pooled<K>> {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Option<Block> {
        // With the default strategy, `malloc` has tried the cache already.
        self.allocate_slowly(layout, false)
    }

    #[inline(always)]
    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block> {
        Pool::allocate(self, layout, true)
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: Block, layout: Layout) -> Option<Block> {
        // SAFETY: the caller's promise is passed on.
        unsafe { Pool::resize(self, block, (), layout) }
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: Block) {
        // SAFETY: the caller's promise is passed on.
        unsafe { Pool::free(self, block, ()) }
    }

    #[inline(always)]
    unsafe fn usable_size(&mut self, block: Block) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.capacity(block, ()) }
    }

    fn trim(&mut self) {
        Pool::trim(self);
    }

    fn usage(&mut self) -> Usage {
        let mut total = Usage::default();
        // SAFETY: it only walks.
        unsafe { self.each_heap(|heap| total += heap.0.part_mut().usage()) };
        total
    }
}
