#![doc = include_str!("../README.md")]

mod allocator;
mod allocators;
mod arena;
mod baseline;
mod budget;
mod cli;
mod comparison;
mod contender;
mod error;
mod fit;
mod guard;
mod inputs;
mod latency;
mod output;
mod profile;
mod registry;
mod replay;
mod report;
mod results;
mod statistics;
mod status;
mod stopwatch;
mod summary;
mod timing;
mod workload;

pub use cli::command;
pub use comparison::Comparison;
pub use contender::Contender;
pub use error::Error;
pub use inputs::built_in_traces;
pub use results::{Results, Row};
pub use status::Status;
pub use stopwatch::Stopwatch;
pub use tagheap_trace::Trace;
pub use workload::Align;
