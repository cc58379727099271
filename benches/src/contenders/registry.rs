//! Every strategy and peer, in one list.

use tagheap_core::layout::{Compact8, Compact16};
use tagheap_realloc::textbook::{self, Align8, Align16};

use crate::contenders::adapters::{arena_peers, bump, system_peers};
use crate::contenders::contender::{Contender, Kind};

/// A policy over the compact layout, which its type calls `L`.
macro_rules! compact {
    ($name:literal, $policy:ty, $about:literal) => {{
        type Over<L> = $policy;
        Contender::policy::<Over<Compact8>, Over<Compact16>>($name, $about)
    }};
}

/// A published composition, which brings its own layout.
macro_rules! textbook {
    ($name:literal, $policy:ident, $about:literal) => {
        Contender::policy::<textbook::$policy<Align8>, textbook::$policy<Align16>>($name, $about)
    };
}

impl Contender {
    /// Every strategy and peer that `tagheap list` shows.
    #[rustfmt::skip]
    pub fn all() -> Vec<Self> {
        vec![
            compact!("hybrid", tagheap_hybrid::Hybrid<L>, "size bins behind a cache and header-free slots: the default"),
            compact!("tlsf", tagheap_tlsf::Tlsf<L>, "two-level bitmap, constant time"),
            compact!("segregated", tagheap_segregated::Segregated<L>, "a free list per size class"),
            compact!("explicit", tagheap_explicit::Explicit<L>, "one doubly linked free list"),
            compact!("explicit-address", tagheap_explicit::AddressOrdered<L>, "one free list in address order"),
            compact!("implicit", tagheap_implicit::Implicit<L>, "a search of the blocks themselves"),
            // new-policy: strategies (`just new-policy` adds a line above this one)
            textbook!("implicit-first+move", ImplicitFirstMove, "first fit; a resize always moves"),
            textbook!("implicit-first+forward", ImplicitFirstForward, "first fit; grows into the next block"),
            textbook!("implicit-first+both", ImplicitFirstBoth, "first fit; grows into both neighbours"),
            textbook!("implicit-best+move", ImplicitBestMove, "best fit; a resize always moves"),
            textbook!("implicit-best+absorb", ImplicitBestAbsorb, "best fit; takes the whole next block"),
            textbook!("implicit-next+absorb", ImplicitNextAbsorb, "next fit; takes the whole next block"),
            textbook!("explicit-stable+move", ExplicitStableMove, "position-keeping list; a resize always moves"),
            textbook!("explicit-stable+forward", ExplicitStableForward, "position-keeping list; grows into the next block"),
            textbook!("explicit-lifo+shrink", ExplicitLifoShrink, "LIFO list; shrinks in place, grows by moving"),
            textbook!("segregated-best+absorb", SegregatedBestAbsorb, "best fit in a class; takes the whole next block"),
            textbook!("segregated-sorted+pad", SegregatedSortedPad, "size-sorted classes; moves, with 128 bytes to spare"),
            Contender::new("bump", "never reuses memory: the floor for space, the ceiling for speed", Kind::Strategy, bump::BUMP),
            Contender::new("talc", "peer: the talc crate", Kind::ArenaPeer, arena_peers::TALC),
            Contender::new("rlsf", "peer: the rlsf crate", Kind::ArenaPeer, arena_peers::RLSF),
            Contender::new("dlmalloc", "peer: the dlmalloc crate", Kind::ArenaPeer, arena_peers::DLMALLOC),
            Contender::new("linked-list", "peer: the linked_list_allocator crate", Kind::ArenaPeer, arena_peers::LINKED_LIST),
            Contender::new("system", "peer: the system's malloc", Kind::SystemPeer, system_peers::SYSTEM),
            Contender::new("mimalloc", "peer: mimalloc", Kind::SystemPeer, system_peers::MIMALLOC),
            #[cfg(feature = "jemalloc")]
            Contender::new("jemalloc", "peer: jemalloc", Kind::SystemPeer, system_peers::JEMALLOC),
        ]
    }
}
