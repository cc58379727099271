//! One allocator on one workload: checked, or against the clock.

mod fill;
mod ledger;
pub(crate) mod script;
#[cfg(test)]
mod tests;
pub(crate) mod timed;
mod validate;

pub(crate) use ledger::Moment;
pub(crate) use validate::{Footprint, validate};
