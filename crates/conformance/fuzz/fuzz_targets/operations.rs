//! Operation sequences against the shadow model. The first two bytes pick the strategy and its
//! layout, and the next four the source.
#![no_main]

use std::sync::LazyLock;

use tagheap_catalogue::{Family, Strategy, Visitor, list};
use tagheap_conformance::Candidate;
use tagheap_conformance::layout::{Chunked, Compact8, Compact16, Textbook16, Tiny, Wide8, Wide16};
use tagheap_realloc::{Absorb, Both, Forward, Move, Pad, Shrink};

macro_rules! each {
    ($($design:ty),* $(,)?) => {
        vec![$(Candidate::of::<$design>()),*]
    };
}

struct Enlist;

impl Visitor for Enlist {
    type Output = Vec<Candidate>;

    fn visit<S: Strategy>(&mut self) -> Self::Output {
        if const { matches!(S::FAMILY, Family::Textbook) } {
            return each![S::At8];
        }
        each![
            S::At8,
            S::Arena,
            S::Global,
            S::On<Textbook16>,
            S::On<Chunked>,
            S::On<Tiny>
        ]
    }
}

type Hybrid<L> = <list::Hybrid as Strategy>::On<L>;
type Tlsf<L> = <list::Tlsf as Strategy>::On<L>;

static STRATEGIES: LazyLock<Vec<Vec<Candidate>>> = LazyLock::new(|| {
    let (mut groups, textbook): (Vec<_>, Vec<_>) =
        tagheap_catalogue::each(Enlist).partition(|layouts| layouts.len() > 1);
    groups.push(textbook.concat());
    // The resize rules, around policies that the list does not wrap.
    groups.push(each![
        Move<Tlsf<Tiny>>,
        Absorb<Hybrid<Compact8>>,
        Forward<Hybrid<Wide16>>,
        Both<Hybrid<Compact16>>,
        Shrink<Tlsf<Wide8>>,
        Pad<Tlsf<Chunked>>,
    ]);
    groups
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [strategy, layout, case @ ..] = input {
        let layouts = &STRATEGIES[usize::from(*strategy) % STRATEGIES.len()];
        layouts[usize::from(*layout) % layouts.len()]
            .fuzz(case)
            .unwrap();
    }
});
