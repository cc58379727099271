#![doc = include_str!("../README.md")]
#![no_std]

mod bins;
mod cache;
mod class;
mod demand;
mod page_map;
mod policy;
mod reclaim;
mod refill;
mod resize;
mod run;
mod runs;

pub use policy::Hybrid;

tagheap_core::allocators!(Hybrid);
