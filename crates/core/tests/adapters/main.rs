//! The adapters, locks, layers and sources of `tagheap-core`, with real strategies in them.

use std::alloc::Layout;
use std::mem::MaybeUninit;

/// Makes a module of tests for each strategy. In it, `strategy` is that strategy's crate. `buddy`
/// is left out, as it promises neither a tight fit nor a resize in place.
macro_rules! for_each_strategy {
    ($tests:tt) => {
        for_each_strategy!($tests
            implicit tagheap_implicit, explicit tagheap_explicit, segregated tagheap_segregated,
            realloc tagheap_realloc, tlsf tagheap_tlsf, hybrid tagheap_hybrid,
            small tagheap_small);
    };
    ($tests:tt $($name:ident $strategy:ident),+) => {$(
        for_each_strategy!(@one $name $strategy $tests);
    )+};
    (@one $name:ident $strategy:ident { $($test:item)* }) => {
        mod $name {
            use $strategy as strategy;

            use super::*;

            $($test)*
        }
    };
}

mod allocator;
mod banks;
mod checked;
mod checked_designs;
mod exercise;
mod firmware;
mod global_alloc;
mod inspection;
mod locks;
#[cfg(target_os = "linux")]
mod process;
mod sources;

/// Memory that is not zero, so that a missed fill shows.
fn memory(bytes: usize) -> Vec<MaybeUninit<u8>> {
    vec![MaybeUninit::new(0xAA); bytes]
}

/// A layout at the alignment of a 32-bit word.
fn bytes(size: usize) -> Layout {
    layout(size, 4)
}

fn layout(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size, align).unwrap()
}
