//! Recording.

use core::alloc::Layout;
use core::fmt;
use core::ptr::NonNull;

use super::{Hooks, Layer, Plain};
use crate::design::Design;
use crate::record::{Call, Tape};
use crate::{AllocError, Heap, Source};

/// The layer that [records](crate::record) each call, for `tagheap fit` and `tagheap run`. Blocks
/// lie where they would without it.
///
/// ```
/// use tagheap_tlsf::{Global, Recorded};
///
/// // Run with TAGHEAP_RECORD=FILE.
/// #[global_allocator]
/// static HEAP: Global<Recorded> = Global::new();
/// ```
///
/// Where there are no files, call [`record_to`](crate::Shared::record_to) or
/// [`record_into`](crate::Shared::record_into).
pub struct Recorded(pub(crate) Tape);

impl Layer for Recorded {}

impl Hooks for Recorded {
    const NEW: Self = Self(Tape::new(0));
    const SEES_ZEROING: bool = true;

    fn allocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        layout: Layout,
        zeroed: bool,
    ) -> Result<NonNull<u8>, AllocError> {
        let block = Plain.allocate(heap, layout, zeroed);
        self.0
            .add_anywhere(Call::allocate(block.ok(), layout, zeroed));
        block
    }

    unsafe fn deallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) {
        let at = pointer.addr().get();
        self.0.add_anywhere(Call::Free { at });
        // SAFETY: the caller's promise is passed on.
        unsafe { heap.deallocate(pointer, layout) }
    }

    unsafe fn reallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller's promise is passed on.
        let block = unsafe { heap.reallocate(pointer, old, new) };
        self.0
            .add_anywhere(Call::resize(pointer.addr().get(), block.ok(), new));
        block
    }
}

impl fmt::Debug for Recorded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorded").finish_non_exhaustive()
    }
}
