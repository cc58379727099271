//! What is replayed: the traces, and the alignment.

mod traces;
pub(crate) mod workload;

pub use traces::built_in_traces;
pub(crate) use traces::load;
