//! What stops a run before it has results.

use std::io;

/// Unusable arguments or input, or a system that will not cooperate. A contender that fails is not
/// an error: it has a row that says so.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A trace could not be read.
    #[error(transparent)]
    Trace(#[from] tagheap_trace::Error),
    /// No contender has this name.
    #[error("unknown strategy {name:?}; {}", hint(meant.as_deref(), known))]
    #[non_exhaustive]
    UnknownStrategy {
        /// The name that was asked for.
        name: String,
        /// The names that there are.
        known: Vec<String>,
        /// The one that it looks like a slip for.
        meant: Option<String>,
    },
    /// The heap limit is more than the process may map.
    #[error("cannot reserve a heap of {size} bytes: {cause}; try a smaller heap limit")]
    #[non_exhaustive]
    Arena {
        /// The heap limit in bytes.
        size: usize,
        /// What the system said.
        cause: io::Error,
    },
    /// Anything else about the arguments or a file. The message says it all.
    #[error("{0}")]
    Unusable(String),
    /// The results could not be written.
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

fn hint(meant: Option<&str>, known: &[String]) -> String {
    let known = known.join(", ");
    match meant {
        Some(meant) => format!("did you mean {meant}? The known ones are {known}"),
        None => format!("the known ones are {known}"),
    }
}
