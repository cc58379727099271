//! The adapters, locks, layers and sources of `tagheap-core`, with real strategies in them.

use std::alloc::Layout;
use std::mem::MaybeUninit;

/// Makes a module of tests for each strategy. In it, `strategy` is that strategy's crate.
macro_rules! for_each_strategy {
    ($tests:tt) => {
        for_each_strategy!($tests
            implicit tagheap_implicit, explicit tagheap_explicit, segregated tagheap_segregated,
            realloc tagheap_realloc, tlsf tagheap_tlsf, hybrid tagheap_hybrid);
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
mod checked;
mod exercise;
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

fn layout(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size, align).unwrap()
}
