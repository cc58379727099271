//! The scenarios. Most rule out a kind of fault that some allocator has shipped.
//!
//! The model checks alignment, overlap, contents and the heap's rules as a script goes, and
//! afterwards that freeing everything restores the heap. A script states only what is its own.

use tagheap_core::design::Promise;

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

pub(crate) struct Scenario {
    pub(crate) name: &'static str,
    script: fn(&Rig) -> Outcome,
    /// It is skipped for a design that waives any of these.
    needs: &'static [Promise],
}

pub(crate) enum Played {
    Whole,
    Excused,
    /// The scenario is only for candidates that ask for it.
    Unclaimed,
    Waived(Promise),
}

macro_rules! table {
    ($($topic:ident { $($scenario:ident $([$($promise:ident)*])?)* })*) => {
        const SCENARIOS: &[Scenario] = &[$($(Scenario {
            name: stringify!($scenario),
            script: $topic::$scenario,
            needs: &[$($(Promise::$promise),*)?],
        },)*)*];
    };
}
crate::__with_scenarios!(table);

#[track_caller]
pub(crate) fn named(name: &str) -> &'static Scenario {
    match SCENARIOS.iter().find(|scenario| scenario.name == name) {
        Some(scenario) => scenario,
        None => panic!("there is no scenario named {name:?}"),
    }
}

pub(crate) fn play(candidate: &Candidate, scenario: &Scenario) -> Result<Played, Failure> {
    if candidate.excused.contains(&scenario.name) {
        return Ok(Played::Excused);
    }
    if scenario.name == "a_steady_load_with_a_growing_log_levels_off" && !candidate.levels_off {
        return Ok(Played::Unclaimed);
    }
    match scenario
        .needs
        .iter()
        .find(|&&promise| !candidate.promises(promise))
    {
        Some(&promise) => Ok(Played::Waived(promise)),
        None => Rig::run(candidate, scenario.name, &scenario.script).map(|()| Played::Whole),
    }
}

/// Plays one scenario, and panics at a failure.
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
        .try_for_each(|scenario| play(candidate, scenario).map(drop))
}
