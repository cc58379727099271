//! What is replayed: the traces, and the alignment.

pub(crate) mod habits;
mod traces;
pub(crate) mod workload;

pub use traces::built_in_traces;
pub(crate) use traces::{is_long, load, short_traces};
