//! One allocator on one workload: checked, observed, or against the clock.

mod fill;
mod ledger;
mod observe;
pub(crate) mod script;
#[cfg(test)]
mod tests;
pub(crate) mod timed;
mod validate;

pub(crate) use observe::{Moment, observe};
pub(crate) use validate::{Footprint, validate};
