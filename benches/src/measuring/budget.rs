//! How long a contender may take over a trace.

use std::time::Duration;

use tagheap_trace::{OpKind, Trace};

/// Processor time for one validating replay.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Budget {
    Exactly(Duration),
    /// This, or more for a trace so large that even a linear replay could need it.
    AtLeast(Duration),
}

impl Budget {
    /// Lets the implicit lists finish the classic course traces.
    pub(crate) const DEFAULT: Self = Self::AtLeast(Duration::from_secs(2));
    /// For the long built-in traces, on most of which a third of the strategies are quadratic.
    pub(crate) const BRISK: Self = Self::AtLeast(Duration::from_millis(300));

    pub(crate) fn for_trace(self, trace: &Trace, check: bool) -> Duration {
        match self {
            Self::Exactly(budget) => budget,
            Self::AtLeast(least) => {
                let slowdown = if check || cfg!(debug_assertions) {
                    10
                } else {
                    1
                };
                least.max(linear_allowance(trace)) * slowdown
            }
        }
    }

    /// For a timed replay. The contender has just done more within the budget, so only one that
    /// hangs comes near this.
    pub(crate) fn patience(self, trace: &Trace) -> Duration {
        self.for_trace(trace, false)
            .saturating_mul(4)
            .max(Duration::from_secs(2))
    }
}

/// Several times what the validator itself spends on the operations and on filling the blocks.
fn linear_allowance(trace: &Trace) -> Duration {
    // Past this many live blocks, the validator's records no longer fit in a cache.
    let nanos_per_op = if trace.slot_count() > 1 << 18 {
        4000
    } else {
        1000
    };
    let mut sizes = vec![0; trace.slot_count()];
    let mut filled = 0_u64;
    for op in trace.ops() {
        let size = &mut sizes[op.slot()];
        filled = filled.saturating_add(match op.kind() {
            OpKind::Write => op.size(),
            OpKind::Free => {
                *size = 0;
                0
            }
            _ => op.size().saturating_sub(std::mem::replace(size, op.size())),
        });
    }
    let page_faults = trace.peak_payload().saturating_mul(4);
    Duration::from_nanos(filled.saturating_add(page_faults))
        + Duration::from_nanos(trace.op_count() * nanos_per_op)
}
