//! Operation sequences against the shadow model. The first two bytes pick the strategy and its
//! layout, and the next four the source.
#![no_main]

use std::sync::LazyLock;

use tagheap_conformance::layout::{Chunked, Compact8, Compact16, Textbook16, Tiny, Wide8, Wide16};
use tagheap_conformance::{Candidate, every_layout};
use tagheap_explicit::{AddressOrdered, Lifo, Stable};
use tagheap_hybrid::Hybrid;
use tagheap_implicit::{FirstFit, NextFit};
use tagheap_realloc::textbook::*;
use tagheap_realloc::{Absorb, Both, Forward, Move, Pad, Shrink};
use tagheap_segregated::{Segregated, Sorted};
use tagheap_tlsf::Tlsf;

macro_rules! each {
    ($($policy:ty),* $(,)?) => {
        vec![$(Candidate::of::<$policy>()),*]
    };
}

#[rustfmt::skip]
static STRATEGIES: LazyLock<[Vec<Candidate>; 7]> = LazyLock::new(|| [
    every_layout!(L => Hybrid<L>).into(),
    every_layout!(L => Tlsf<L>).into(),
    each![Segregated<Compact16>, Segregated<Wide16>, Sorted<Compact8>, Sorted<Chunked>],
    each![Stable<Compact16>, Stable<Chunked>, Lifo<Wide8>, AddressOrdered<Tiny>, AddressOrdered<Chunked>],
    each![FirstFit<Wide16>, NextFit<Compact8>, NextFit<Chunked>, tagheap_implicit::BestFit<Textbook16>],
    each![
        Move<Tlsf<Tiny>>, Absorb<Hybrid<Compact8>>, Forward<Hybrid<Wide16>>,
        Both<Hybrid<Compact16>>, Shrink<Tlsf<Wide8>>, Pad<Tlsf<Chunked>>,
    ],
    each![
        ImplicitFirstMove, ImplicitFirstForward, ImplicitFirstBoth, ImplicitBestMove,
        ImplicitBestAbsorb, ImplicitNextAbsorb, ExplicitStableMove, ExplicitStableForward,
        ExplicitLifoShrink, SegregatedBestAbsorb, SegregatedSortedPad,
    ],
]);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [strategy, layout, case @ ..] = input {
        let layouts = &STRATEGIES[usize::from(*strategy) % STRATEGIES.len()];
        layouts[usize::from(*layout) % layouts.len()]
            .fuzz(case)
            .unwrap();
    }
});
