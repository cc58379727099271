#![doc = include_str!("../README.md")]
#![no_std]

mod address;
mod bins;
mod cache;
mod check;
mod design;
mod fixed;
mod hole;
mod map;
mod order;
mod place;
mod rolling;
mod state;
mod survey;

pub use state::Small;

tagheap_core::allocators!(global: Small, arena: Small);
