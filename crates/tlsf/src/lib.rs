#![doc = include_str!("../README.md")]
#![no_std]

mod class;
mod fit;
mod lists;
mod policy;

pub use policy::Tlsf;

tagheap_core::allocators!(Tlsf);
