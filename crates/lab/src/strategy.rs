//! The strategies on offer, and the choice among them.

use std::alloc::Layout;
use std::env;
use std::ptr::NonNull;

use tagheap_core::layout::{Compact8, Compact16};
use tagheap_core::{BlockLayout, Heap, Policy, Violation};
use tagheap_realloc::textbook::{self, Align8, Align16, Alignment};

use crate::sbrk::MemSbrk;

/// A heap of any policy, in the lab's terms.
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

impl<P: Policy> LabHeap for Heap<P, MemSbrk> {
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

fn request<P: Policy>(size: usize) -> Option<Layout> {
    Layout::from_size_align(size, P::Layout::ALIGN).ok()
}

type Start = fn() -> Box<dyn LabHeap>;

fn start<P: Policy + 'static>() -> Box<dyn LabHeap> {
    Box::new(Heap::<P, _>::new(MemSbrk::default()))
}

/// Every strategy at one alignment, the default first.
#[rustfmt::skip]
fn strategies<L: BlockLayout, A: Alignment + 'static>() -> Vec<(&'static str, Start)> {
    vec![
        ("hybrid", start::<tagheap_hybrid::Hybrid<L>>),
        ("tlsf", start::<tagheap_tlsf::Tlsf<L>>),
        ("segregated", start::<tagheap_segregated::Segregated<L>>),
        ("explicit", start::<tagheap_explicit::Explicit<L>>),
        ("explicit-address", start::<tagheap_explicit::AddressOrdered<L>>),
        ("implicit", start::<tagheap_implicit::Implicit<L>>),
        ("implicit-first+move", start::<textbook::ImplicitFirstMove<A>>),
        ("implicit-first+forward", start::<textbook::ImplicitFirstForward<A>>),
        ("implicit-first+both", start::<textbook::ImplicitFirstBoth<A>>),
        ("implicit-best+move", start::<textbook::ImplicitBestMove<A>>),
        ("implicit-best+absorb", start::<textbook::ImplicitBestAbsorb<A>>),
        ("implicit-next+absorb", start::<textbook::ImplicitNextAbsorb<A>>),
        ("explicit-stable+move", start::<textbook::ExplicitStableMove<A>>),
        ("explicit-stable+forward", start::<textbook::ExplicitStableForward<A>>),
        ("explicit-lifo+shrink", start::<textbook::ExplicitLifoShrink<A>>),
        ("segregated-best+absorb", start::<textbook::SegregatedBestAbsorb<A>>),
        ("segregated-sorted+pad", start::<textbook::SegregatedSortedPad<A>>),
    ]
}

/// An empty heap of the kind that the environment asks for, or why there is none.
pub(crate) fn from_environment() -> Result<Box<dyn LabHeap>, String> {
    let strategies = match setting("TAGHEAP_ALIGN").as_deref() {
        None | Some("16") => strategies::<Compact16, Align16>(),
        Some("8") => strategies::<Compact8, Align8>(),
        Some(other) => return Err(format!("TAGHEAP_ALIGN is {other:?}; it must be 8 or 16")),
    };
    let wanted = setting("TAGHEAP_STRATEGY").unwrap_or_else(|| strategies[0].0.to_owned());
    if let Some((_, start)) = strategies.iter().find(|(name, _)| *name == wanted) {
        return Ok(start());
    }
    let known: Vec<&str> = strategies.iter().map(|&(name, _)| name).collect();
    Err(format!(
        "unknown TAGHEAP_STRATEGY {wanted:?}; the known ones are {}",
        known.join(", ")
    ))
}

fn setting(name: &str) -> Option<String> {
    let value = env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().into_owned())
}
