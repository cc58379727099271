#![doc = include_str!("../README.md")]
#![no_std]

mod bins;
mod cache;
mod class;
mod demand;
mod free;
mod large;
mod page_map;
mod pause;
mod policy;
mod reclaim;
mod refill;
mod resize;
mod run;
mod runs;

pub use policy::Hybrid;

/// Whether the target is one whose heaps are often a few kilobytes, so that each byte of state is felt.
/// Its code is felt too, so there the larger steps are inlined only if the compiler sees fit.
const IS_NARROW: bool = usize::BITS < 64;

tagheap_core::allocators!(Hybrid);
