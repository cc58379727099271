#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod builder;
mod error;
mod generate;
mod ids;
mod limits;
mod line_map;
mod load;
mod op;
mod open;
mod read;
mod request;
mod resolver;
mod trace;
mod warning;
mod write;

pub use error::{Cause, Error};
pub use generate::Workload;
pub use limits::Limits;
pub use load::{Loaded, load};
pub use op::{Op, OpKind};
pub use request::{Alignment, Request};
pub use trace::{Dialect, Trace, Weight};
pub use warning::{Oddity, Warning};
pub use write::Writer;
