//! What a heap does besides allocating: nothing, counting, checking its callers, or recording them.
//!
//! | Layer | Adds | Costs |
//! |---|---|---|
//! | [`Plain`] | nothing | nothing |
//! | [`Counted`] | [`Stats`] | a few instructions a call |
//! | [`Checked`] | [`Stats`], and reports of [`Misuse`] | four words and 16 bytes a block, and a fill of each freed one |
//! | [`Recorded`] | a [trace](crate::record) of the calls | a line for each call |

use core::alloc::Layout;
use core::ptr::NonNull;

use crate::design::Design;
use crate::{AllocError, Heap, Piece, Source};

mod checked;
mod counted;
mod envelope;
mod layered;
mod misuse;
mod quarantine;
mod recorded;

pub use checked::Checked;
pub use counted::Counted;
pub use layered::Layered;
pub use misuse::{Fault, Misuse, MisuseKind};
pub use recorded::Recorded;

pub use crate::stats::Stats;

/// [`Plain`], [`Counted`], [`Checked`] or [`Recorded`]. It cannot be implemented elsewhere.
#[expect(private_bounds, reason = "the hooks are no part of the API")]
pub trait Layer: Hooks + Send {}

/// A layer that keeps [`Stats`].
#[expect(private_bounds, reason = "the hooks are no part of the API")]
pub trait Counting: Layer + HasStats {}

/// The heap as it is.
#[derive(Debug)]
#[non_exhaustive]
pub struct Plain;

impl Layer for Plain {}

impl Hooks for Plain {
    const NEW: Self = Self;
    #[cfg(hosted)]
    const IS_PLAIN: bool = true;
}

pub(crate) trait HasStats {
    fn stats(&mut self) -> &mut Stats;
}

/// Each hook has the contract of the [`Heap`] method of its name, and is always given the same heap.
pub(crate) trait Hooks: Sized {
    const NEW: Self;

    /// Whether it does nothing, so that calls may go round it.
    #[cfg(hosted)]
    const IS_PLAIN: bool = false;

    /// The most bytes that it adds to a request of ordinary alignment.
    const EXTRA: usize = 0;

    /// Whether it must be told of zeroing, which otherwise may be done after unlocking.
    const SEES_ZEROING: bool = false;

    #[inline(always)]
    fn allocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        layout: Layout,
        zeroed: bool,
    ) -> Result<NonNull<u8>, AllocError> {
        if zeroed {
            heap.allocate_zeroed(layout)
        } else {
            heap.allocate(layout)
        }
    }

    #[inline(always)]
    unsafe fn deallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) {
        // SAFETY: the caller's promise is passed on.
        unsafe { heap.deallocate(pointer, layout) }
    }

    #[inline(always)]
    unsafe fn reallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller's promise is passed on.
        unsafe { heap.reallocate(pointer, old, new) }
    }

    #[inline(always)]
    unsafe fn capacity<D: Design, S: Source>(
        &mut self,
        heap: &Heap<D, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { heap.capacity(pointer, layout) }
    }

    /// Frees the blocks that it holds back.
    fn flush<D: Design, S: Source>(&mut self, _: &mut Heap<D, S>) {}

    fn walk<D: Design, S: Source>(&mut self, heap: &mut Heap<D, S>, visit: impl FnMut(Piece)) {
        heap.walk(visit);
    }

    fn check<D: Design, S: Source>(&mut self, heap: &mut Heap<D, S>) -> Result<(), Fault> {
        Ok(heap.check()?)
    }

    /// The first misuse since the last call, and who is to hear of it.
    #[inline(always)]
    fn take_report(&mut self) -> Option<(Misuse, fn(Misuse))> {
        None
    }
}
