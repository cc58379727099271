//! `Allocator`, of nightly Rust and of each version of `allocator-api2`. A block of no bytes takes no
//! memory.
#![cfg_attr(not(allocator_trait), allow(dead_code))]

use core::alloc::Layout;
use core::ptr::NonNull;

use crate::AllocError;

type Outcome = Result<NonNull<u8>, AllocError>;

fn empty(layout: Layout) -> NonNull<u8> {
    let address = core::ptr::without_provenance_mut(layout.align());
    // SAFETY: an alignment is never zero.
    unsafe { NonNull::new_unchecked(address) }
}

/// What an `Allocator` is made from. The first four methods get no layout of size zero.
///
/// # Safety
///
/// Blocks fit their layouts, and stay valid when the value is moved, until it and all of its copies
/// are dropped. Any copy may take them back.
pub(crate) unsafe trait Serve {
    fn obtain(&self, layout: Layout) -> Outcome;

    #[inline]
    fn obtain_zeroed(&self, layout: Layout) -> Outcome {
        // SAFETY: the block was just allocated with this size.
        self.obtain(layout)
            .inspect(|block| unsafe { block.write_bytes(0, layout.size()) })
    }

    unsafe fn release(&self, pointer: NonNull<u8>, layout: Layout);

    unsafe fn resize(&self, pointer: NonNull<u8>, old: Layout, new: Layout) -> Outcome;

    #[inline]
    fn obtain_any(&self, layout: Layout, zeroed: bool) -> Outcome {
        match (layout.size(), zeroed) {
            (0, _) => Ok(empty(layout)),
            (_, false) => self.obtain(layout),
            (_, true) => self.obtain_zeroed(layout),
        }
    }

    /// Resizes a live block of the layout `old`, either size being possibly zero.
    #[inline]
    unsafe fn refit(&self, pointer: NonNull<u8>, old: Layout, new: Layout) -> Outcome {
        match (old.size(), new.size()) {
            (0, _) => self.obtain_any(new, false),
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

/// Implements each `Allocator` trait that is asked for, for a type that implements [`Serve`].
macro_rules! allocator_for {
    ([$($generics:tt)*] $type:ty) => {
        #[cfg(feature = "allocator-api2-02")]
        $crate::shared::allocator_for!(allocator_api2_02 [$($generics)*] $type);
        #[cfg(feature = "allocator-api2-03")]
        $crate::shared::allocator_for!(allocator_api2_03 [$($generics)*] $type);
        #[cfg(feature = "allocator-api2-04")]
        $crate::shared::allocator_for!(allocator_api2_04 [$($generics)*] $type);
        #[cfg(nightly_allocator)]
        $crate::shared::allocator_for!(core [$($generics)*] $type);
    };
    ($api:ident [$($generics:tt)*] $type:ty) => {
        const _: () = {
            use core::alloc::Layout;
            use core::ptr::NonNull;

            use $crate::shared::Serve;

            type Outcome = Result<NonNull<[u8]>, $api::alloc::AllocError>;

            /// The length is just what was asked for, so a layout's size always tells a real block
            /// from an empty one.
            #[inline(always)]
            fn sized(outcome: Result<NonNull<u8>, $crate::AllocError>, layout: Layout) -> Outcome {
                let pointer = outcome.map_err(|_| $api::alloc::AllocError)?;
                Ok(NonNull::slice_from_raw_parts(pointer, layout.size()))
            }

            // SAFETY: `Serve` promises the same.
            unsafe impl<$($generics)*> $api::alloc::Allocator for $type {
                #[inline]
                fn allocate(&self, layout: Layout) -> Outcome {
                    sized(self.obtain_any(layout, false), layout)
                }

                #[inline]
                fn allocate_zeroed(&self, layout: Layout) -> Outcome {
                    sized(self.obtain_any(layout, true), layout)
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

pub(crate) use allocator_for;
