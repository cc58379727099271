//! Eleven allocators from published Malloc Lab write-ups, each a composition of a fit, a layout and
//! a resize rule. At the lab's alignment of 8 they reproduce the published utilization.
//!
//! Each takes [`Align8`] or [`Align16`].

use tagheap_core::layout::Growth;
use tagheap_core::{BlockLayout, block_layout};
use tagheap_explicit::{Lifo, Stable};
use tagheap_implicit as implicit;
use tagheap_segregated as segregated;

use crate::{Absorb, Both, Forward, Move, Pad, Shrink};

/// `implicit-first+move`: the textbook's own allocator.
pub type ImplicitFirstMove<A = Align8> = Move<implicit::FirstFit<<A as Alignment>::Paged>>;
/// `implicit-first+forward`.
pub type ImplicitFirstForward<A = Align8> = Forward<implicit::FirstFit<<A as Alignment>::Paged>>;
/// `implicit-first+both`.
pub type ImplicitFirstBoth<A = Align8> = Both<implicit::FirstFit<<A as Alignment>::Paged>>;
/// `implicit-best+move`.
pub type ImplicitBestMove<A = Align8> = Move<implicit::BestFit<<A as Alignment>::ByBlock>>;
/// `implicit-best+absorb`.
pub type ImplicitBestAbsorb<A = Align8> = Absorb<implicit::BestFit<<A as Alignment>::ByBlock>>;
/// `implicit-next+absorb`.
pub type ImplicitNextAbsorb<A = Align8> = Absorb<implicit::NextFit<<A as Alignment>::ByBlock>>;
/// `explicit-stable+move`.
pub type ExplicitStableMove<A = Align8> = Move<Stable<<A as Alignment>::PagedWithHead>>;
/// `explicit-stable+forward`.
pub type ExplicitStableForward<A = Align8> = Forward<Stable<<A as Alignment>::PagedWithHead>>;
/// `explicit-lifo+shrink`.
pub type ExplicitLifoShrink<A = Align8> = Shrink<Lifo<<A as Alignment>::LongLinks>>;
/// `segregated-best+absorb`.
pub type SegregatedBestAbsorb<A = Align8> = Absorb<segregated::BestFit<<A as Alignment>::Paged>>;
/// `segregated-sorted+pad`.
pub type SegregatedSortedPad<A = Align8> = Pad<segregated::Sorted<<A as Alignment>::SmallStart>>;

mod sealed {
    pub trait Sealed {}
}

/// The layouts that the write-ups use, at one alignment. All have a 4-byte header and footer on
/// every block.
pub trait Alignment: sealed::Sealed {
    /// Starts with 4096 bytes, and grows by 4096 or more.
    type Paged: BlockLayout;
    /// As `Paged`, with the fixed overhead of a list head kept in the heap.
    type PagedWithHead: BlockLayout;
    /// Starts with 4096 bytes, and grows by the block size alone.
    type ByBlock: BlockLayout;
    /// Starts with 64 bytes, and grows by 4096 or more.
    type SmallStart: BlockLayout;
    /// Has 8-byte links, starts with one minimum block, and grows by the block size alone.
    type LongLinks: BlockLayout;
}

const PAGE: usize = 4096;

const fn chunks(first: usize, least: usize) -> Growth {
    Growth::Chunks { first, least }
}

macro_rules! alignment {
    ($(#[$doc:meta])* $name:ident = $align:literal) => {
        $(#[$doc])*
        #[derive(Debug)]
        #[non_exhaustive]
        pub struct $name;

        const _: () = {
            // The longer prefixes leave 8 bytes of the published overhead to the head, which is state here.
            block_layout! {
                pub struct Paged { tag: u32, link: u32, align: $align, footers: Always, growth: chunks(PAGE, PAGE) }
                pub struct PagedWithHead {
                    tag: u32, link: u32, align: $align, footers: Always, growth: chunks(PAGE, PAGE),
                    prefix: 24usize.next_multiple_of($align),
                }
                pub struct ByBlock { tag: u32, link: u32, align: $align, footers: Always, growth: chunks(PAGE, 0) }
                pub struct SmallStart { tag: u32, link: u32, align: $align, footers: Always, growth: chunks(64, PAGE) }
                pub struct LongLinks {
                    tag: u32, link: u64, align: $align, footers: Always,
                    growth: chunks(24usize.next_multiple_of($align), 0),
                    prefix: 40usize.next_multiple_of($align),
                }
            }

            impl sealed::Sealed for $name {}

            impl Alignment for $name {
                type Paged = Paged;
                type PagedWithHead = PagedWithHead;
                type ByBlock = ByBlock;
                type SmallStart = SmallStart;
                type LongLinks = LongLinks;
            }
        };
    };
}

alignment! {
    /// Payloads aligned to 8, as in the classic lab.
    Align8 = 8
}
alignment! {
    /// Payloads aligned to 16.
    Align16 = 16
}
