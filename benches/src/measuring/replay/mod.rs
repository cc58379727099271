//! An untimed replay of one workload on one allocator: checked, or observed.

mod fill;
mod ledger;
mod observe;
#[cfg(test)]
mod tests;
mod validate;

pub(crate) use ledger::{Ledger, Misplaced};
pub(crate) use observe::{Moment, observe};
pub(crate) use validate::{Footprint, validate};
