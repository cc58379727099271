//! Every strategy. The first is the default.

use tagheap_explicit::{Lifo, Stable};
use tagheap_implicit::{BestFit, FirstFit, NextFit};
use tagheap_realloc::textbook::{self, Align8, Align16};
use tagheap_realloc::{Absorb, Both, Forward, Move, Pad, Shrink};

use crate::declare::declare;

declare! { $
    Hybrid "hybrid" Ours any: tagheap_hybrid::Hybrid<L>, "size bins behind a cache and header-free slots: the default";
    Tlsf "tlsf" Ours any: tagheap_tlsf::Tlsf<L>, "two-level bitmap, constant time";
    Small "small" Ours sized: tagheap_small::Small, "no block headers, for firmware and WebAssembly",
        scaled: tagheap_small::Small<32>;
    Segregated "segregated" Ours any: tagheap_segregated::Segregated<L>, "a free list per size class";
    Explicit "explicit" Ours any: tagheap_explicit::Explicit<L>, "one doubly linked free list";
    ExplicitAddress "explicit-address" Ours any: tagheap_explicit::AddressOrdered<L>, "one free list in address order";
    Implicit "implicit" Ours any: tagheap_implicit::Implicit<L>, "a search of the blocks themselves";
    Buddy "buddy" Ours sized: tagheap_buddy::Buddy, "powers of two, split and merged in halves";
    // new-policy: strategies (`just new-policy` adds a line above this one)

    // Outside the lab these keep their fit and resize rule, and take the layout that the rest do.
    ImplicitFirstMove "implicit-first+move" Textbook any: Move<FirstFit<L>>, "first fit; a resize always moves",
        lab: [textbook::ImplicitFirstMove<Align8>, textbook::ImplicitFirstMove<Align16>];
    ImplicitFirstForward "implicit-first+forward" Textbook any: Forward<FirstFit<L>>, "first fit; grows into the next block",
        lab: [textbook::ImplicitFirstForward<Align8>, textbook::ImplicitFirstForward<Align16>];
    ImplicitFirstBoth "implicit-first+both" Textbook any: Both<FirstFit<L>>, "first fit; grows into both neighbours",
        lab: [textbook::ImplicitFirstBoth<Align8>, textbook::ImplicitFirstBoth<Align16>];
    ImplicitBestMove "implicit-best+move" Textbook any: Move<BestFit<L>>, "best fit; a resize always moves",
        lab: [textbook::ImplicitBestMove<Align8>, textbook::ImplicitBestMove<Align16>];
    ImplicitBestAbsorb "implicit-best+absorb" Textbook any: Absorb<BestFit<L>>, "best fit; takes the whole next block",
        lab: [textbook::ImplicitBestAbsorb<Align8>, textbook::ImplicitBestAbsorb<Align16>];
    ImplicitNextAbsorb "implicit-next+absorb" Textbook any: Absorb<NextFit<L>>, "next fit; takes the whole next block",
        lab: [textbook::ImplicitNextAbsorb<Align8>, textbook::ImplicitNextAbsorb<Align16>];
    ExplicitStableMove "explicit-stable+move" Textbook any: Move<Stable<L>>, "position-keeping list; a resize always moves",
        lab: [textbook::ExplicitStableMove<Align8>, textbook::ExplicitStableMove<Align16>];
    ExplicitStableForward "explicit-stable+forward" Textbook any: Forward<Stable<L>>, "position-keeping list; grows into the next block",
        lab: [textbook::ExplicitStableForward<Align8>, textbook::ExplicitStableForward<Align16>];
    ExplicitLifoShrink "explicit-lifo+shrink" Textbook any: Shrink<Lifo<L>>, "LIFO list; shrinks in place, grows by moving",
        lab: [textbook::ExplicitLifoShrink<Align8>, textbook::ExplicitLifoShrink<Align16>];
    SegregatedBestAbsorb "segregated-best+absorb" Textbook any: Absorb<tagheap_segregated::BestFit<L>>, "best fit in a class; takes the whole next block",
        lab: [textbook::SegregatedBestAbsorb<Align8>, textbook::SegregatedBestAbsorb<Align16>];
    SegregatedSortedPad "segregated-sorted+pad" Textbook any: Pad<tagheap_segregated::Sorted<L>>, "size-sorted classes; moves, with 128 bytes to spare",
        lab: [textbook::SegregatedSortedPad<Align8>, textbook::SegregatedSortedPad<Align16>];
}
