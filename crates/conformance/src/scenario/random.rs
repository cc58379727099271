//! Random operations, on each kind of source.

use super::KIB;
use crate::failure::Outcome;
use crate::ground::Supply;
use crate::random::explore;
use crate::rig::Rig;

pub(super) fn random_operations_in_a_roomy_arena(rig: &Rig) -> Outcome {
    explore(rig, Supply::Plain, 256 * KIB, 12)
}

pub(super) fn random_operations_in_a_tight_arena(rig: &Rig) -> Outcome {
    explore(rig, Supply::Plain, 6 * KIB, 10)
}

pub(super) fn random_operations_in_a_fixed_range(rig: &Rig) -> Outcome {
    explore(rig, Supply::Fixed, 24 * KIB, 12)
}

pub(super) fn random_operations_on_zeroed_and_discarded_pages(rig: &Rig) -> Outcome {
    explore(rig, Supply::Paged, 512 * KIB, 16)
}

pub(super) fn random_operations_on_a_source_with_gaps_and_refusals(rig: &Rig) -> Outcome {
    explore(rig, Supply::Erratic, 128 * KIB, 13)
}
