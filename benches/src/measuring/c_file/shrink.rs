//! Cuts a failing trace down, until no block and no call can be left out.

use std::collections::HashMap;

use tagheap_trace::OpKind;

use crate::contenders::c_file::calls::Call;

/// `fails` says how many calls of a trace it took to show the fault, if it showed. Once
/// `is_late`, the best so far is returned.
pub(super) fn shrink(
    calls: &[Call],
    mut fails: impl FnMut(&[Call]) -> Option<usize>,
    is_late: impl Fn() -> bool,
) -> Vec<Call> {
    let mut best = renumbered(calls.iter().copied());
    // A fault of the second replay may need what the first did after that point.
    let mut attempt = |best: &mut Vec<Call>, mut candidate: Vec<Call>| {
        let Some(needed) = fails(&candidate) else {
            return false;
        };
        if needed < candidate.len() && fails(&candidate[..needed]).is_some() {
            candidate.truncate(needed);
        }
        *best = candidate;
        true
    };
    let whole = best.clone();
    attempt(&mut best, whole);
    loop {
        let before = best.len();
        // Whole blocks first: a free that is left out changes all that comes after it.
        for by_block in [true, false] {
            let unit = |index: usize, call: Call| if by_block { call.slot } else { index };
            let units = |calls: &[Call]| {
                let numbers = calls
                    .iter()
                    .enumerate()
                    .map(|(at, &call)| unit(at, call) + 1);
                numbers.max().unwrap_or(0)
            };
            let mut width = units(&best);
            while width > 0 {
                let mut start = 0;
                while start < units(&best) {
                    if is_late() {
                        return best;
                    }
                    let cut = start..start + width;
                    let all = best.iter().copied().enumerate();
                    let kept = all.filter(|&(at, call)| !cut.contains(&unit(at, call)));
                    let candidate = renumbered(kept.map(|(_, call)| call));
                    if !attempt(&mut best, candidate) {
                        start += width;
                    }
                }
                width /= 2;
            }
        }
        if best.len() == before {
            return best;
        }
    }
}

/// A valid trace again: each block gets the next number, and calls on missing blocks go.
fn renumbered(calls: impl Iterator<Item = Call>) -> Vec<Call> {
    let mut live = HashMap::new();
    let mut count = 0;
    let renumber = |call: Call| {
        if call.allocates() {
            live.insert(call.slot, (count, call.size));
            count += 1;
        }
        let (slot, size) = live.get_mut(&call.slot)?;
        if call.kind == OpKind::Resize {
            *size = call.size;
        }
        let (slot, size) = (*slot, call.size.min(*size));
        if call.kind == OpKind::Free {
            live.remove(&call.slot);
        }
        Some(Call { slot, size, ..call })
    };
    calls.filter_map(renumber).collect()
}

#[cfg(test)]
mod tests {
    use tagheap_trace::Workload as Generator;

    use super::*;
    use crate::input::workload::{Align, Workload};

    /// The fault of an allocator that cannot free a block after it has resized another.
    fn fails(calls: &[Call]) -> Option<usize> {
        let resize = calls.iter().position(|call| call.kind == OpKind::Resize)?;
        let frees_another =
            |call: &Call| call.kind == OpKind::Free && call.slot != calls[resize].slot;
        Some(resize + calls[resize..].iter().position(frees_another)? + 1)
    }

    #[test]
    fn only_the_calls_that_the_fault_needs_are_left() {
        for seed in 0..10 {
            let trace = &Generator::GrowingBuffers.trace(seed, 2000).unwrap();
            let align = Align::Eight;
            let calls = Call::all(Workload { trace, align });
            let shortest = shrink(&calls, fails, || false);
            assert_eq!(
                (shortest.len(), fails(&shortest)),
                (4, Some(4)),
                "{shortest:?}"
            );
            assert!(fails(&shrink(&calls, fails, || true)).is_some());
        }
    }
}
