//! The spells in which freed blocks bypass the cache.

use tagheap_core::Source;

/// The most small calls that the cache sits out. It covers the gaps where large and small ones alternate.
const MOST_CALLS: usize = 16;

/// Stands for a pause that no free shortens, and that the next allocation ends.
const UNTIL_ALLOCATION: u8 = u8::MAX;

/// Whether the cache is paused, and what decides when it next is.
#[derive(Debug)]
pub(crate) struct Pause {
    calls_left: u8,
    /// The blocks that emptying the cache has merged, less one for each large call since.
    debt: u8,
    /// How much was freed in uncached blocks since an allocation last missed the cache. Only a heap
    /// whose source takes memory back counts it.
    streak: u16,
}

impl Pause {
    pub(crate) const NONE: Self = Self {
        calls_left: 0,
        debt: 0,
        streak: 0,
    };

    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.calls_left != 0
    }

    #[inline(always)]
    pub(crate) fn is_until_allocation(&self) -> bool {
        self.calls_left == UNTIL_ALLOCATION
    }

    /// Starts a short pause, or makes one last longer.
    #[inline(always)]
    pub(crate) fn lengthen(&mut self, calls: usize) {
        let calls = (usize::from(self.calls_left) + calls).min(MOST_CALLS);
        self.calls_left = self.calls_left.max(calls as u8);
    }

    #[inline(always)]
    pub(crate) fn hold_until_allocation(&mut self) {
        self.calls_left = UNTIL_ALLOCATION;
    }

    /// Counts a small call in a short pause, if there is one.
    #[inline(always)]
    pub(crate) fn count_call(&mut self) {
        self.calls_left = self.calls_left.saturating_sub(1);
    }

    /// Notes an allocation that missed the cache.
    #[inline(always)]
    pub(crate) fn note_allocation<S: Source>(&mut self) {
        if S::RETAINS.is_some() {
            self.streak = 0;
            if self.is_until_allocation() {
                self.calls_left = 0;
            }
        }
    }

    /// Notes that emptying the cache merged `blocks` blocks.
    #[inline(always)]
    pub(crate) fn charge(&mut self, blocks: usize) {
        self.debt = u8::try_from(usize::from(self.debt) + blocks).unwrap_or(u8::MAX);
    }

    /// Counts a large call, and says whether the cache may be emptied for it. Over time that holds the
    /// work to about a block for each such call.
    #[inline(always)]
    pub(crate) fn repay(&mut self) -> bool {
        self.debt = self.debt.saturating_sub(1);
        self.debt <= u8::MAX / 2
    }

    /// Adds to the streak, and returns it.
    #[inline(always)]
    pub(crate) fn lengthen_streak(&mut self, units: u16) -> u16 {
        self.streak = self.streak.saturating_add(units);
        self.streak
    }
}
