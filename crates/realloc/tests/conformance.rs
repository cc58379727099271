//! The conformance suite.

use tagheap_conformance::layout::{Chunked, Compact8, Compact16, Textbook16, Tiny, Wide8, Wide16};
use tagheap_conformance::{Candidate, suite};
use tagheap_explicit::AddressOrdered;
use tagheap_hybrid::Hybrid;
use tagheap_realloc::textbook::*;
use tagheap_realloc::*;
use tagheap_tlsf::Tlsf;

macro_rules! moving {
    ($($policy:ty),* $(,)?) => {
        [$(Candidate::of::<$policy>().moving_on_resize()),*]
    };
}

/// A rule sees a policy and a layout only through the region, so a few pairs cover it: with a cache
/// and slots, with an index that fails fast, and with a list that keeps positions.
macro_rules! rules {
    ($($module:ident: $rule:ident, $hybrid:ty, $tlsf:ty, $list:ty;)*) => {$(
        suite!($module = moving![$rule<Hybrid<$hybrid>>, $rule<Tlsf<$tlsf>>, $rule<AddressOrdered<$list>>]);
    )*};
}

rules! {
    moving: Move, Compact16, Tiny, Wide8;
    absorb: Absorb, Compact8, Wide16, Chunked;
    forward: Forward, Wide16, Compact8, Textbook16;
    both: Both, Compact16, Chunked, Tiny;
    shrink: Shrink, Wide8, Compact16, Textbook16;
    pad: Pad, Compact8, Tiny, Wide16;
}

suite!(ready_made = moving![ImplicitForward, ExplicitForward, SegregatedForward]);

macro_rules! compositions {
    ($alignment:ty) => {
        moving![
            ImplicitFirstMove<$alignment>,
            ImplicitFirstForward<$alignment>,
            ImplicitFirstBoth<$alignment>,
            ImplicitBestMove<$alignment>,
            ImplicitBestAbsorb<$alignment>,
            ExplicitStableMove<$alignment>,
            ExplicitStableForward<$alignment>,
            ExplicitLifoShrink<$alignment>,
            SegregatedBestAbsorb<$alignment>,
            SegregatedSortedPad<$alignment>,
        ]
    };
}

suite!(textbook_8 = compositions!(Align8));
suite!(textbook_16 = compositions!(Align16));

// The rover does not wrap around, so the heap grows past the holes below it for as long as it can.
suite!(
    textbook_next_fit = moving![ImplicitNextAbsorb<Align8>, ImplicitNextAbsorb<Align16>]
        .map(|next_fit| next_fit.except("repeated_phases_level_off"))
);
