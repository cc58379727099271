#![doc = include_str!("../README.md")]
#![no_std]

mod bins;
mod cache;
mod class;
mod page_map;
mod policy;
mod run;
mod runs;

pub use policy::Hybrid;

tagheap_core::allocators!(Hybrid);
