//! The search for the smallest arena in which a contender completes a trace.

mod narrow;
mod search;

use tagheap_trace::Trace;

pub(crate) use self::narrow::smallest_32_bit_arena;
use self::search::{Bounds, search};
use crate::contenders::contender::Contender;
use crate::measuring::comparison::Comparison;
use crate::measuring::status::{Failure, Status};

/// An arena that a validating replay completed in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub(crate) arena_bytes: usize,
    /// What the allocator keeps outside the arena.
    pub(crate) state_bytes: usize,
}

/// Searches up to the heap limit, in steps of the alignment.
pub(crate) fn smallest_arena(
    comparison: &Comparison,
    contender: &Contender,
    trace: &Trace,
) -> Result<Fit, Failure> {
    let trials = Trials::new(comparison, contender, trace)?;
    let completes = |bytes| trials.completes(bytes, 0);
    Ok(Fit {
        arena_bytes: search(trials.bounds, comparison.align.bytes(), completes)?,
        state_bytes: trials.state_bytes,
    })
}

/// Replays in smaller arenas, of a trace that has been seen to complete.
struct Trials<'t> {
    patient: Comparison,
    contender: &'t Contender,
    trace: &'t Trace,
    bounds: Bounds,
    state_bytes: usize,
}

impl<'t> Trials<'t> {
    fn new(
        comparison: &Comparison,
        contender: &'t Contender,
        trace: &'t Trace,
    ) -> Result<Self, Failure> {
        let roomy = comparison.trial(contender, trace)?;
        Ok(Self {
            // A replay that just kept to the budget must not miss it by chance halfway through.
            patient: comparison.clone().budget(comparison.budget.patience(trace)),
            contender,
            trace,
            bounds: Bounds {
                // The replay has shown that the peak is within the heap limit.
                too_small: (trace.peak_payload() as usize).saturating_sub(1),
                likely: roomy.heap_bytes.unwrap_or(0),
                enough: comparison.heap_limit,
            },
            state_bytes: roomy.state_bytes.unwrap_or(0),
        })
    }

    /// The arena starts `offset` bytes past an aligned address.
    fn completes(&self, bytes: usize, offset: usize) -> Result<bool, Failure> {
        let mut comparison = self.patient.clone().heap_limit(bytes);
        comparison.arena_offset = offset;
        match comparison.trial(self.contender, self.trace) {
            Ok(_) => Ok(true),
            Err(failure) if failure.status == Status::OutOfMemory => Ok(false),
            Err(failure) => Err(failure.during(&format!("in an arena of {bytes} bytes"))),
        }
    }
}
