//! SplitMix64, with integer arithmetic alone. The random-number crates and floating point may
//! change their results between releases or platforms, and a seed's trace must not.

use std::ops::RangeInclusive;

pub(super) struct Random {
    state: u64,
}

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub(super) fn within(&mut self, range: RangeInclusive<u64>) -> u64 {
        let span = u128::from(range.end() - range.start()) + 1;
        range.start() + ((u128::from(self.bits()) * span) >> 64) as u64
    }

    pub(super) fn one_in(&mut self, chances: u64) -> bool {
        self.within(1..=chances) == 1
    }

    /// An index into a list that is not empty.
    pub(super) fn index(&mut self, length: usize) -> usize {
        self.within(0..=length as u64 - 1) as usize
    }

    /// A value from `least` to `most` that exceeds x with a chance of about `least / x`.
    pub(super) fn heavy_tailed(&mut self, least: u64, most: u64) -> u64 {
        const STEPS: u64 = 1 << 32;
        (least * STEPS / self.within(1..=STEPS)).min(most)
    }

    pub(super) fn shuffle<T>(&mut self, items: &mut [T]) {
        for length in (2..=items.len()).rev() {
            items.swap(length - 1, self.index(length));
        }
    }

    /// Removes any one item from a list that is not empty.
    pub(super) fn take<T>(&mut self, items: &mut Vec<T>) -> T {
        let index = self.index(items.len());
        items.swap_remove(index)
    }
}
