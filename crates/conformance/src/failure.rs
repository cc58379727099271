//! What the suite reports.

use std::error::Error;
use std::fmt;

/// A broken promise, in words.
pub(crate) struct Fault(pub(crate) String);

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

/// Returns a [`Fault`] unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {
        if !$holds {
            return Err($crate::failure::Fault(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;

/// A scenario that a policy failed. It displays as the cause, and then the trace.
#[derive(Clone)]
pub struct Failure {
    pub(crate) candidate: String,
    pub(crate) scenario: &'static str,
    pub(crate) cause: String,
    pub(crate) trace: String,
}

impl Failure {
    /// The name of the scenario, which is that of its test.
    pub fn scenario(&self) -> &str {
        self.scenario
    }

    /// What went wrong. The wording may change.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The operations up to the failure, in tagheap's trace format. What the format cannot say,
    /// such as the size of the arena or a request that was refused, stands in comments.
    pub fn trace(&self) -> &str {
        &self.trace
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (candidate, scenario) = (&self.candidate, self.scenario);
        write!(
            f,
            "{candidate} failed {scenario}: {}\n\n{}",
            self.cause, self.trace
        )
    }
}

/// The same as `Display`, so that `unwrap` prints a trace that can be pasted.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Failure {}
