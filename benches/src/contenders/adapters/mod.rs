//! Each strategy and peer as an [`Allocator`](crate::contenders::allocator::Allocator).

pub(crate) mod arena_peers;
pub(crate) mod bump;
mod heap;
mod segment;
pub(crate) mod sizeless;
pub(crate) mod system_peers;

use std::mem::MaybeUninit;
use std::ptr::NonNull;

fn span(memory: &mut [MaybeUninit<u8>]) -> NonNull<[u8]> {
    let length = memory.len();
    NonNull::slice_from_raw_parts(NonNull::from(memory).cast(), length)
}
