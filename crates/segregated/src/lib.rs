#![doc = include_str!("../README.md")]
#![no_std]

mod best_fit;
mod sorted;

pub use best_fit::BestFit;
pub use sorted::Sorted;

use tagheap_core::layout::Compact16;

/// This crate's default policy: as tight as [`Sorted`], and it frees in constant time.
pub type Segregated<L = Compact16> = BestFit<L>;

tagheap_core::allocators!(Segregated);
