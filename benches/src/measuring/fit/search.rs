//! Bisection, where a larger arena is only usually a better one.

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub(super) too_small: usize,
    pub(super) likely: usize,
    pub(super) enough: usize,
}

/// A size that completes, where the multiple of `step` below it does not.
///
/// The arena's size can change where an allocator puts blocks, so success need not be monotonic in
/// it. Only sizes that were tried are ever taken as enough.
pub(super) fn search<E>(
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

/// Like [`search`], for a size that its user will round up: the sizes tried in the 3% above it
/// complete too.
pub(super) fn search_with_margin<E>(
    mut bounds: Bounds,
    step: usize,
    mut completes: impl FnMut(usize) -> Result<bool, E>,
) -> Result<usize, E> {
    const PROBES: usize = 12;
    'search: loop {
        let found = search(bounds, step, &mut completes)?;
        let stride = (found / 100 * 3 / PROBES).next_multiple_of(step).max(step);
        let probes = (1..=PROBES).rev().map(|count| found + count * stride);
        for bytes in probes.filter(|&bytes| bytes < bounds.enough) {
            if !completes(bytes)? {
                (bounds.too_small, bounds.likely) = (bytes, bytes + stride);
                continue 'search;
            }
        }
        return Ok(found);
    }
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
    fn a_margin_passes_over_a_lucky_size() {
        let with_gap = |gap: std::ops::Range<usize>| {
            let bounds = Bounds {
                too_small: 90_000,
                likely: 100_000,
                enough: 1 << 20,
            };
            let completes = |bytes| Ok::<_, ()>(bytes >= 100_000 && !gap.contains(&bytes));
            search_with_margin(bounds, 8, completes).unwrap()
        };
        assert_eq!(with_gap(102_000..102_400), 102_400);
        assert_eq!(with_gap(104_000..104_400), 100_000);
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
