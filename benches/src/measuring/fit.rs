//! The search for the smallest arena in which a contender completes a trace.

use tagheap_trace::Trace;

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
    let roomy = comparison.trial(contender, trace)?;
    // A replay that just kept to the budget must not miss it by chance halfway through the search.
    let patient = comparison.clone().budget(comparison.budget.patience(trace));
    let completes = |bytes| match patient.clone().heap_limit(bytes).trial(contender, trace) {
        Ok(_) => Ok(true),
        Err(failure) if failure.status == Status::OutOfMemory => Ok(false),
        Err(failure) => Err(failure.during(&format!("in an arena of {bytes} bytes"))),
    };
    let bounds = Bounds {
        // The replay has shown that the peak is within the heap limit.
        too_small: (trace.peak_payload() as usize).saturating_sub(1),
        likely: roomy.heap_bytes.unwrap_or(0),
        enough: comparison.heap_limit,
    };
    Ok(Fit {
        arena_bytes: search(bounds, comparison.align.bytes(), completes)?,
        state_bytes: roomy.state_bytes.unwrap_or(0),
    })
}

#[derive(Clone, Copy)]
struct Bounds {
    too_small: usize,
    likely: usize,
    enough: usize,
}

/// A size that completes, where the multiple of `step` below it does not.
///
/// The arena's size can change where an allocator puts blocks, so success need not be monotonic in
/// it. Only sizes that were tried are ever taken as enough.
fn search<E>(
    bounds: Bounds,
    step: usize,
    mut completes: impl FnMut(usize) -> Result<bool, E>,
) -> Result<usize, E> {
    let mut too_small = bounds.too_small / step * step;
    let mut enough = bounds.enough;
    let mut guess = bounds.likely.next_multiple_of(step).max(too_small + step);
    let mut stride = 4 * step;
    while guess < enough {
        if completes(guess)? {
            enough = guess;
        } else {
            // The lower bound stays: a smaller arena may do where this one did not.
            guess = guess.saturating_add(stride);
            stride = stride.saturating_mul(4);
        }
    }
    while enough - too_small > step {
        let middle = too_small + (enough - too_small).div_ceil(step) / 2 * step;
        if completes(middle)? {
            enough = middle;
        } else {
            too_small = middle;
        }
    }
    Ok(enough)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(likely: usize, completes: impl Fn(usize) -> bool) -> usize {
        let bounds = Bounds {
            too_small: 99,
            likely,
            enough: 5001,
        };
        search(bounds, 16, |bytes| Ok::<_, ()>(completes(bytes))).unwrap()
    }

    #[test]
    fn a_threshold_is_found_from_any_guess() {
        for needed in (100..=5001_usize).step_by(13) {
            for likely in [0, needed - 40, needed, needed + 300, 9000] {
                let expected = needed.next_multiple_of(16).min(5001);
                assert_eq!(found(likely, |bytes| bytes >= needed), expected);
            }
        }
    }

    #[test]
    fn the_answer_completes_even_if_larger_arenas_fail() {
        for period in 2..50 {
            let completes = |bytes| bytes == 5001 || bytes > 1000 && bytes / 16 % period == 0;
            let answer = found(1200, completes);
            assert!(completes(answer) && !completes((answer - 1) / 16 * 16));
        }
    }
}
