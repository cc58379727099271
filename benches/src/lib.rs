#![doc = include_str!("../README.md")]

// A trace passes through these four in turn, and each uses only those before it.
mod input;

mod contenders;

mod measuring;

mod presenting;

mod cli;
mod error;
mod spelling;
mod text;

pub use cli::command;
pub use contenders::contender::Contender;
pub use error::Error;
pub use input::built_in_traces;
pub use input::workload::Align;
pub use measuring::comparison::Comparison;
pub use measuring::rows::{Results, Row};
pub use measuring::status::Status;
pub use measuring::stopwatch::Stopwatch;
pub use tagheap_trace::Trace;
