#![doc = include_str!("../README.md")]

mod candidate;
mod failure;
mod fuzz;
mod ground;
pub mod layout;
mod memory;
mod model;
mod op;
mod pattern;
mod quiet;
mod random;
mod report;
mod rig;
mod scenario;
mod settings;
mod subject;
mod suite;
mod trace;
mod verify;
mod workload;

pub use candidate::Candidate;
pub use failure::Failure;

#[doc(hidden)]
pub use report::test as __test;
#[doc(hidden)]
pub use scenario::run as __run;
