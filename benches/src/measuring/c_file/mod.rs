//! Checks and times a C file, and looks into its failures.

mod fault;
mod judge;
mod shrink;
pub(crate) mod trial;
pub(crate) mod width;
mod wording;
