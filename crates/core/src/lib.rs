#![doc = include_str!("../README.md")]
//!
//! | To | Start at |
//! |---|---|
//! | allocate from a heap that you own | [`Heap`] |
//! | share one, or make it the global allocator | [`Shared`], [`lock`] |
//! | spread one over several banks of RAM | [`banked`] |
//! | count or check its use | [`layer`] |
//! | record its calls, or another allocator's | [`record`] |
//! | choose where its memory comes from | [`source`] |
//! | choose or declare the shape of its blocks | [`layout`] |
//! | write a strategy | [`Policy`], [`FreeList`], [`allocators!`] |
//! | write one with no boundary tags | [`design`] |
#![no_std]
#![cfg_attr(nightly_allocator, feature(allocator_api))]

#[doc(hidden)]
#[path = "c.rs"]
pub mod __c;
mod aliases;
mod audit;
pub mod banked;
mod block;
mod blocks;
mod check;
pub mod design;
mod heap;
pub mod layer;
pub mod layout;
mod list;
mod lists;
pub mod lock;
mod memory;
mod on_failure;
#[cfg(hosted)]
mod os;
mod piece;
mod policy;
mod promise;
pub mod record;
mod region;
mod shared;
pub mod source;
mod stats;
mod stop;
mod survey;
mod tag;
mod tagged;
#[cfg(hosted)]
#[doc(hidden)]
pub mod threads;
mod violation;
mod word;

pub use audit::Audit;
pub use block::{Block, Link, Offset};
pub use blocks::Blocks;
pub use heap::{AllocError, Heap};
pub use layout::BlockLayout;
pub use list::FreeList;
pub use lists::FreeLists;
pub use on_failure::OnFailure;
pub use piece::{Piece, PieceKind};
pub use policy::Policy;
pub use region::Region;
pub use shared::{AssumeOneThread, Shared};
pub use source::Source;
pub use tag::Tag;
pub use violation::{Rule, Violation};
pub use word::Word;

#[doc(hidden)]
pub use aliases::exports as __exports;
/// Not the whole crate, which exports `core`: rustdoc would copy that into every strategy's pages.
#[doc(hidden)]
pub mod __static_assertions {
    pub use static_assertions::const_assert;
}
