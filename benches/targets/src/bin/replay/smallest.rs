//! The smallest arena that a trace can rely on.

/// Steps of 0.1% that make 3%. An allocator may fail in a larger arena than one in which it worked,
/// so a size counts only if these next ones work too.
const MARGIN: usize = 30;

/// The first size from `peak` up that starts a run of sizes that all work. `try_size` gives `None`
/// for one that is beyond the target.
pub(crate) fn smallest_arena(
    peak: usize,
    mut try_size: impl FnMut(usize) -> Option<bool>,
) -> Option<usize> {
    let next = |bytes: usize| (bytes + 1 + bytes / 1000).next_multiple_of(4);
    let (mut first, mut known_up_to) = (peak.next_multiple_of(4).max(LEAST), 0);
    'candidates: loop {
        let mut sizes = [first; MARGIN + 1];
        let mut count = 1;
        while count <= MARGIN && sizes[count - 1] - first < first.div_ceil(100) * 3 {
            sizes[count] = next(sizes[count - 1]);
            count += 1;
        }
        // From the top, as one failure there rules out every start below it.
        for &bytes in sizes[..count].iter().rev() {
            if bytes > known_up_to && !try_size(bytes)? {
                (first, known_up_to) = (next(bytes), sizes[count - 1]);
                continue 'candidates;
            }
        }
        return Some(first);
    }
}

/// Some peers panic in an arena that cannot hold their own headers.
const LEAST: usize = 128;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_threshold_is_found_to_a_thousandth() {
        for need in [1000, 1501, 20_000, 3_000_001] {
            let found = smallest_arena(1000, |bytes| Some(bytes >= need)).unwrap();
            assert!((need..need + need / 1000 + 5).contains(&found), "{need}");
        }
    }

    #[test]
    fn a_lucky_size_counts_only_with_three_percent_above_it() {
        let with_gap = |from| {
            let works = |bytes| bytes >= 100_000 && !(from..from + 300).contains(&bytes);
            smallest_arena(90_000, |bytes| Some(works(bytes))).unwrap()
        };
        assert!((102_800..103_000).contains(&with_gap(102_500)));
        assert!(with_gap(103_500) < 100_200);
    }

    #[test]
    fn the_search_ends_with_the_memory() {
        let never = |bytes| (bytes < 1 << 30).then_some(false);
        assert_eq!(smallest_arena(10, never), None);
    }
}
