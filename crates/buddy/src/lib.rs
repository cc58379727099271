#![doc = include_str!("../README.md")]
#![no_std]

mod buddy;
mod ground;
mod order;
mod set;

pub use buddy::Buddy;

tagheap_core::allocators!(global: Buddy, arena: Buddy);
