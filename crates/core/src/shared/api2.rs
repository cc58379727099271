//! `Allocator`, of each version of `allocator-api2`. A block of no bytes takes no memory.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::Shared;
use crate::design::Design;
use crate::layer::Layer;
use crate::lock::Lock;
use crate::{AllocError, Source};

fn empty(layout: Layout) -> NonNull<u8> {
    let address = core::ptr::without_provenance_mut(layout.align());
    // SAFETY: an alignment is never zero.
    unsafe { NonNull::new_unchecked(address) }
}

impl<D: Design, S: Source, Y: Layer, R: Lock> Shared<D, S, Y, R> {
    /// Resizes a live block of the layout `old`, either size being possibly zero.
    #[inline]
    unsafe fn refit(
        &self,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        match (old.size(), new.size()) {
            (0, 0) => Ok(empty(new)),
            (0, _) => self.obtain(new),
            (_, 0) => {
                // SAFETY: the caller vouches for the block.
                unsafe { self.release(pointer, old) };
                Ok(empty(new))
            }
            // SAFETY: the caller vouches for the block.
            _ => unsafe { self.resize(pointer, old, new) },
        }
    }
}

macro_rules! implement_allocator {
    ($feature:literal, $api:ident) => {
        #[cfg(feature = $feature)]
        const _: () = {
            type Outcome = Result<NonNull<[u8]>, $api::alloc::AllocError>;

            /// The length is just what was asked for, so a layout's size always tells a real block
            /// from an empty one.
            #[inline(always)]
            fn sized(outcome: Result<NonNull<u8>, AllocError>, layout: Layout) -> Outcome {
                let pointer = outcome.map_err(|_| $api::alloc::AllocError)?;
                Ok(NonNull::slice_from_raw_parts(pointer, layout.size()))
            }

            // SAFETY: blocks fit their layouts, and lie in the source's memory, which stays where it
            // is when the heap moves and lasts until the heap is dropped. The heap is not `Clone`.
            unsafe impl<D: Design, S: Source, Y: Layer, R: Lock> $api::alloc::Allocator
                for Shared<D, S, Y, R>
            {
                #[inline]
                fn allocate(&self, layout: Layout) -> Outcome {
                    match layout.size() {
                        0 => sized(Ok(empty(layout)), layout),
                        _ => sized(self.obtain(layout), layout),
                    }
                }

                #[inline]
                fn allocate_zeroed(&self, layout: Layout) -> Outcome {
                    match layout.size() {
                        0 => sized(Ok(empty(layout)), layout),
                        _ => sized(self.obtain_zeroed(layout), layout),
                    }
                }

                #[inline]
                unsafe fn deallocate(&self, pointer: NonNull<u8>, layout: Layout) {
                    if layout.size() != 0 {
                        // SAFETY: the caller vouches for the block.
                        unsafe { self.release(pointer, layout) }
                    }
                }

                #[inline]
                unsafe fn grow(&self, pointer: NonNull<u8>, old: Layout, new: Layout) -> Outcome {
                    // SAFETY: the caller vouches for the block.
                    sized(unsafe { self.refit(pointer, old, new) }, new)
                }

                #[inline]
                unsafe fn grow_zeroed(
                    &self,
                    pointer: NonNull<u8>,
                    old: Layout,
                    new: Layout,
                ) -> Outcome {
                    // SAFETY: the caller vouches for the block, and that `new` is no smaller.
                    unsafe {
                        let grown = sized(self.refit(pointer, old, new), new)?;
                        let added = grown.cast::<u8>().add(old.size());
                        added.write_bytes(0, new.size() - old.size());
                        Ok(grown)
                    }
                }

                #[inline]
                unsafe fn shrink(&self, pointer: NonNull<u8>, old: Layout, new: Layout) -> Outcome {
                    // SAFETY: the caller vouches for the block.
                    sized(unsafe { self.refit(pointer, old, new) }, new)
                }
            }
        };
    };
}

implement_allocator!("allocator-api2-02", allocator_api2_02);
implement_allocator!("allocator-api2-04", allocator_api2_04);
