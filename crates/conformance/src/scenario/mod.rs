//! The scenarios. Most rule out a kind of fault that some allocator has shipped.
//!
//! The model checks alignment, overlap, contents and the heap's rules as a script goes, and
//! afterwards that freeing everything restores the heap. A script states only what is its own.

use crate::failure::Outcome;
use crate::rig::Rig;
use crate::{Candidate, Failure};

mod exhaustion;
mod merging;
mod random;
mod regions;
mod resizing;
mod sizes;

const KIB: usize = 1024;

/// Enough requests of one size that a policy which specialises in popular sizes has done so.
const POPULAR: usize = 100;

type Scenario = (&'static str, fn(&Rig) -> Outcome);

macro_rules! table {
    ($($topic:ident { $($scenario:ident)* })*) => {
        const SCENARIOS: &[Scenario] = &[$($((stringify!($scenario), $topic::$scenario),)*)*];
    };
}
crate::__with_scenarios!(table);

#[track_caller]
pub(crate) fn named(name: &str) -> &'static Scenario {
    match SCENARIOS.iter().find(|(known, _)| *known == name) {
        Some(scenario) => scenario,
        None => panic!("there is no scenario named {name:?}"),
    }
}

fn play(candidate: &Candidate, (name, script): &Scenario) -> Result<(), Failure> {
    match candidate.excused.contains(name) {
        true => Ok(()),
        false => Rig::run(candidate, name, script),
    }
}

/// The body of each test that [`suite!`](crate::suite) declares.
#[track_caller]
pub fn run(name: &str, candidates: &[Candidate]) {
    assert!(!candidates.is_empty(), "the suite has no candidates");
    for candidate in candidates {
        if let Err(failure) = play(candidate, named(name)) {
            panic!("{failure}");
        }
    }
}

pub(crate) fn verify(candidate: &Candidate) -> Result<(), Failure> {
    SCENARIOS
        .iter()
        .try_for_each(|scenario| play(candidate, scenario))
}
