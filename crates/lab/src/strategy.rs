//! The strategies on offer, and the choice among them.

use std::alloc::Layout;
use std::env;
use std::ptr::NonNull;

use tagheap_catalogue::{DEFAULT, Strategy, Visitor, offered_in_c};
use tagheap_core::design::Design;
use tagheap_core::{Heap, Violation};

use crate::sbrk::MemSbrk;

/// A heap of any design, in the lab's terms.
pub(crate) trait LabHeap {
    fn allocate(&mut self, size: usize) -> Option<NonNull<u8>>;

    /// # Safety
    ///
    /// `block` is null or live in this heap. The result takes its place, unless the request fails.
    unsafe fn reallocate(&mut self, block: *mut u8, size: usize) -> Option<NonNull<u8>>;

    /// # Safety
    ///
    /// `block` is live in this heap, and is not used afterwards.
    unsafe fn release(&mut self, block: NonNull<u8>);

    fn check(&mut self) -> Result<(), Violation>;
}

impl<P: Design> LabHeap for Heap<P, MemSbrk> {
    fn allocate(&mut self, size: usize) -> Option<NonNull<u8>> {
        Heap::allocate(self, request::<P>(size)?).ok()
    }

    unsafe fn reallocate(&mut self, block: *mut u8, size: usize) -> Option<NonNull<u8>> {
        let Some(block) = NonNull::new(block) else {
            return LabHeap::allocate(self, size);
        };
        if size == 0 {
            // SAFETY: the caller gives up a live block.
            unsafe { self.release(block) };
            return None;
        }
        // SAFETY: as above.
        unsafe { self.resize(block, request::<P>(size)?) }.ok()
    }

    unsafe fn release(&mut self, block: NonNull<u8>) {
        // SAFETY: the caller gives up a live block.
        unsafe { self.free(block) }
    }

    fn check(&mut self) -> Result<(), Violation> {
        Heap::check(self)
    }
}

fn request<P: Design>(size: usize) -> Option<Layout> {
    Layout::from_size_align(size, P::ALIGN).ok()
}

#[cfg(not(feature = "driver-penn-state"))]
type At8<S> = <S as Strategy>::At8;
#[cfg(not(feature = "driver-penn-state"))]
type At16<S> = <S as Strategy>::At16;
// That course asks for more than the 4 GiB that the lab's layouts can address.
#[cfg(feature = "driver-penn-state")]
type At8<S> = <S as Strategy>::On<tagheap_core::layout::Wide8>;
#[cfg(feature = "driver-penn-state")]
type At16<S> = <S as Strategy>::On<tagheap_core::layout::Wide16>;

/// Starts a strategy at an alignment of 16, or else of 8.
struct Start {
    sixteen: bool,
}

impl Visitor for Start {
    type Output = Box<dyn LabHeap>;

    fn visit<S: Strategy>(&mut self) -> Self::Output {
        match self.sixteen {
            true => Box::new(Heap::<At16<S>, _>::new(MemSbrk::default())),
            false => Box::new(Heap::<At8<S>, _>::new(MemSbrk::default())),
        }
    }
}

/// An empty heap of the kind that the environment asks for, or why there is none.
pub(crate) fn from_environment() -> Result<Box<dyn LabHeap>, String> {
    let sixteen = match setting("TAGHEAP_ALIGN").as_deref() {
        None | Some("16") => true,
        Some("8") => false,
        Some(other) => return Err(format!("TAGHEAP_ALIGN is {other:?}; it must be 8 or 16")),
    };
    let wanted = setting("TAGHEAP_STRATEGY").unwrap_or_else(|| DEFAULT.to_owned());
    offered_in_c(wanted.as_bytes(), Start { sixteen })
        .map_err(|why| format!("{} TAGHEAP_STRATEGY {wanted:?}; {why}", why.adjective()))
}

fn setting(name: &str) -> Option<String> {
    let value = env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().into_owned())
}
