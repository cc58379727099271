//! What a heap does besides allocating: nothing, counting, or checking its callers.
//!
//! | Layer | Adds | Costs |
//! |---|---|---|
//! | [`Plain`] | nothing | nothing |
//! | [`Counted`] | [`Stats`] | a few instructions a call |
//! | [`Checked`] | [`Stats`], and reports of [`Misuse`] | four words and 16 bytes a block, and a fill of each freed one |

use core::alloc::Layout;
use core::ptr::NonNull;

use crate::{AllocError, Heap, Piece, Policy, Source};

mod checked;
mod counted;
mod envelope;
mod layered;
mod misuse;
mod quarantine;

pub use checked::Checked;
pub use counted::{Counted, Stats};
pub use layered::Layered;
pub use misuse::{Fault, Misuse, MisuseKind};

/// [`Plain`], [`Counted`] or [`Checked`]. It cannot be implemented elsewhere.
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
}

pub(crate) trait HasStats {
    fn stats(&mut self) -> &mut Stats;
}

/// Each hook has the contract of the [`Heap`] method of its name, and is always given the same heap.
pub(crate) trait Hooks: Sized {
    const NEW: Self;

    /// The most bytes that it adds to a request of ordinary alignment.
    const EXTRA: usize = 0;

    #[inline(always)]
    fn allocate<P: Policy, S: Source>(
        &mut self,
        heap: &mut Heap<P, S>,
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
    unsafe fn free<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>, pointer: NonNull<u8>) {
        // SAFETY: the caller's promise is passed on.
        unsafe { heap.free(pointer) }
    }

    #[inline(always)]
    unsafe fn resize<P: Policy, S: Source>(
        &mut self,
        heap: &mut Heap<P, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller's promise is passed on.
        unsafe { heap.resize(pointer, layout) }
    }

    #[inline(always)]
    unsafe fn usable_size<P: Policy, S: Source>(
        &mut self,
        heap: &Heap<P, S>,
        pointer: NonNull<u8>,
    ) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { heap.usable_size(pointer) }
    }

    /// Frees the blocks that it holds back.
    fn flush<P: Policy, S: Source>(&mut self, _: &mut Heap<P, S>) {}

    fn walk<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>, visit: impl FnMut(Piece)) {
        heap.walk(visit);
    }

    fn check<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>) -> Result<(), Fault> {
        Ok(heap.check()?)
    }

    /// The first misuse since the last call, and who is to hear of it.
    #[inline(always)]
    fn take_report(&mut self) -> Option<(Misuse, fn(Misuse))> {
        None
    }
}
