//! A heap that is used through a shared reference.

use core::alloc::Layout;
use core::cell::UnsafeCell;
use core::fmt;
use core::panic::RefUnwindSafe;
use core::ptr::NonNull;

use crate::design::Design;
use crate::layer::{Checked, Counting, Fault, Layer, Layered, Misuse, Plain, Stats};
use crate::lock::{DefaultLock, Lock};
use crate::stop::without_unwinding;
use crate::{AllocError, Source};

/// The one choice between a heap for each thread and one heap behind the lock. A method that any
/// `Shared` may have gives both ways, as [`Shared::with`] does not compile for all of them.
macro_rules! either {
    ($shared:ident, Threaded($heaps:ident) => $threaded:expr, Locked($one:ident) => $locked:expr,) => {{
        #[cfg(hosted)]
        if Self::MAY_HAVE_FRONT {
            if let Some($heaps) = $shared.threaded() {
                return $threaded;
            }
        }
        let $one = $crate::shared::Locked($shared);
        $locked
    }};
}

mod allocator;
mod create;
mod global;
mod one_thread;
mod recorded;
#[cfg(doctest)]
#[doc = include_str!("refusals.md")]
mod refusals {}
#[cfg(hosted)]
mod snapshot;
#[cfg(hosted)]
mod threaded;
mod walk;
mod zero;

pub(crate) use allocator::{Serve, allocator_for};
pub use one_thread::AssumeOneThread;
pub(crate) use walk::walk_in_batches;

/// A heap with the policy or other design `D`, the source `S` and the [layer](crate::layer) `Y`, behind the
/// [lock](crate::lock) `R`. It is a `GlobalAlloc`, and with the feature `allocator-api2` an
/// `Allocator`.
///
/// Name it through a strategy crate's aliases: `Global`, `Embedded`, `Banked` or `Local`.
///
/// Under an operating system, `Global` with no layer and the default lock gives each busy thread a
/// heap of its own, and its methods cover them all. Any other mix is one heap.
///
/// Its memory lies outside it, so it can be moved while it has live blocks. No method unwinds with
/// the lock held, and visitors and handlers run with the lock released.
pub struct Shared<D: Design, S, Y = Plain, R = DefaultLock> {
    lock: R,
    heap: UnsafeCell<Layered<D, S, Y>>,
}

// SAFETY: the lock gives the heap to one thread at a time, as a mutex does.
unsafe impl<D: Design + Send, S: Send, Y: Send, R: Sync> Sync for Shared<D, S, Y, R> {}

/// No panic can leave it half changed.
impl<D: Design, S, Y, R> RefUnwindSafe for Shared<D, S, Y, R> {}

/// A shared heap that has no front, and so is reached through its lock.
struct Locked<'shared, D: Design, S, Y, R>(&'shared Shared<D, S, Y, R>);

impl<D: Design, S: Source, Y: Layer, R: Lock> Locked<'_, D, S, Y, R> {
    /// A misuse is reported after unlocking, as reporting may allocate.
    #[inline(always)]
    fn with<T>(&self, run: impl FnOnce(&mut Layered<D, S, Y>) -> T) -> T {
        without_unwinding(
            #[inline(always)]
            || {
                let (result, report) = self.0.lock.exclusively(
                    #[inline(always)]
                    || {
                        // SAFETY: the lock is held for as long as the reference lives.
                        let heap = unsafe { &mut *self.0.heap.get() };
                        (run(heap), heap.take_report())
                    },
                );
                if let Some((misuse, handler)) = report {
                    handler(misuse);
                }
                result
            },
        )
    }
}

impl<D: Design, S: Source, Y: Layer, R: Lock> Shared<D, S, Y, R> {
    /// The smallest arena that serves a one-byte request, however the arena is aligned.
    pub const MIN_ARENA: usize = Layered::<D, S, Y>::MIN_ARENA;

    /// The largest request that can succeed, given a large enough source.
    pub const MAX_REQUEST: usize = Layered::<D, S, Y>::MAX_REQUEST;

    /// An empty heap over any source.
    pub const fn over(source: S) -> Self {
        Self {
            lock: R::NEW,
            heap: UnsafeCell::new(Layered::new(source)),
        }
    }

    /// The way to a heap whose source or layer rules out a heap for each thread.
    #[inline(always)]
    pub(crate) fn with<T>(&self, run: impl FnOnce(&mut Layered<D, S, Y>) -> T) -> T {
        #[cfg(hosted)]
        const {
            assert!(!Self::MAY_HAVE_FRONT, "use `either!`");
        }
        Locked(self).with(run)
    }

    /// How many bytes of a block may be used: what was asked for, or more.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, last asked for with `layout`. What `Allocator` returns
    /// for no bytes is not one.
    pub unsafe fn capacity(&self, pointer: NonNull<u8>, layout: Layout) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            either! { self,
                Threaded(heaps) => heaps.capacity(pointer, layout),
                Locked(one) => one.with(|heap| heap.capacity(pointer, layout)),
            }
        }
    }

    /// [`capacity`](Self::capacity) with no layout, for a design that needs none.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap. What `Allocator` returns for no bytes is not one.
    pub unsafe fn usable_size(&self, pointer: NonNull<u8>) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.capacity(pointer, crate::heap::unstated::<D>()) }
    }

    /// Whether `pointer` lies among the heap's blocks, live or not.
    pub fn contains(&self, pointer: NonNull<u8>) -> bool {
        either! { self,
            Threaded(heaps) => heaps.contains(pointer),
            Locked(one) => one.with(|heap| heap.heap().contains(pointer)),
        }
    }

    /// The bytes taken from the source so far: the heap's high-water mark.
    pub fn heap_bytes(&self) -> usize {
        either! { self,
            Threaded(heaps) => heaps.heap_bytes(),
            Locked(one) => one.with(|heap| heap.heap().heap_bytes()),
        }
    }

    /// The bytes that could still be allocated, were each free space taken by one request. That
    /// includes what the source has left. It visits every block.
    pub fn free_bytes(&self) -> usize {
        either! { self,
            Threaded(heaps) => heaps.free_bytes(),
            Locked(one) => one.with(Layered::free_bytes),
        }
    }

    /// The size of the largest request, at the layout's alignment, that would succeed now: zero if
    /// none would. A source that grows counts with all that it might get. It may visit every block.
    pub fn largest_allocation(&self) -> usize {
        either! { self,
            Threaded(heaps) => heaps.largest_allocation(),
            Locked(one) => one.with(Layered::largest_allocation),
        }
    }

    /// Empties the design's cache, and lets the source take back the pages of large free spaces.
    pub fn trim(&self) {
        either! { self,
            Threaded(heaps) => heaps.each_heap(crate::Heap::trim),
            Locked(one) => one.with(Layered::trim),
        }
    }

    /// Checks the heap's tags and lists in linear time, and a [`Checked`] heap's guard bytes too.
    pub fn check(&self) -> Result<(), Fault> {
        either! { self,
            Threaded(heaps) => heaps.check(),
            Locked(one) => one.with(Layered::check),
        }
    }

    /// Runs `run` while no thread is inside the heap. Call `fork` in it, and the child may allocate
    /// whatever the other threads were doing.
    ///
    /// If `run` uses this heap or panics, the program deadlocks or aborts.
    pub fn paused<T>(&self, run: impl FnOnce() -> T) -> T {
        either! { self,
            Threaded(heaps) => heaps.paused(run),
            Locked(one) => one.with(|_| run()),
        }
    }
}

// SAFETY: blocks fit their layouts, and lie in the source's memory, which stays where it is when the
// heap moves and lasts until the heap is dropped. The heap is not `Clone`.
unsafe impl<D: Design, S: Source, Y: Layer, R: Lock> Serve for Shared<D, S, Y, R> {
    #[cfg_attr(not(small_code), inline(always))]
    fn obtain(&self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        either! { self,
            Threaded(heaps) => heaps.obtain(layout, false),
            Locked(one) => one.with(
                #[inline(always)]
                |heap| heap.allocate(layout),
            ),
        }
    }

    #[inline(always)]
    fn obtain_zeroed(&self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        if S::ZEROED || Y::SEES_ZEROING {
            return either! { self,
                Threaded(heaps) => heaps.obtain(layout, true),
                Locked(one) => one.with(|heap| heap.allocate_zeroed(layout)),
            };
        }
        // Nothing can be skipped, so the filling need not keep threads or interrupts waiting.
        let pointer = self.obtain(layout)?;
        // SAFETY: the block was just allocated with this size.
        unsafe { zero::fill::<D>(pointer, layout.size()) };
        Ok(pointer)
    }

    #[inline(always)]
    unsafe fn release(&self, pointer: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            either! { self,
                Threaded(heaps) => heaps.release(pointer, layout),
                Locked(one) => one.with(
                    #[inline(always)]
                    |heap| heap.deallocate(pointer, layout),
                ),
            }
        }
    }

    #[inline(always)]
    unsafe fn resize(
        &self,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            either! { self,
                Threaded(heaps) => heaps.resize(pointer, old, new),
                Locked(one) => one.with(|heap| heap.reallocate(pointer, old, new)),
            }
        }
    }
}

allocator_for!([D: Design, S: Source, Y: Layer, R: Lock] Shared<D, S, Y, R>);

impl<D: Design, S: Source, Y: Counting, R: Lock> Shared<D, S, Y, R> {
    /// The used and peak bytes, and the number of live blocks, in constant time.
    pub fn stats(&self) -> Stats {
        self.with(Layered::stats)
    }

    /// Lowers the peak to what is in use now.
    pub fn reset_peak(&self) {
        self.with(Layered::reset_peak);
    }
}

impl<D: Design, S: Source, R: Lock> Shared<D, S, Checked, R> {
    /// Replaces what happens at a misuse, which is to panic with it and abort.
    ///
    /// `handler` may allocate. If it returns the program goes on, and if it panics the program aborts.
    pub fn on_misuse(&self, handler: fn(Misuse)) {
        self.with(|heap| heap.set_handler(handler));
    }
}

/// It takes no lock, so it is safe in a panic or fault handler.
impl<D: Design, S, Y, R> fmt::Debug for Shared<D, S, Y, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shared").finish_non_exhaustive()
    }
}
