//! The spells in which all calls bypass the cache.
//!
//! A *short* pause is asked for by a large block, to keep small ones out of its way. A *long* one
//! goes on while most calls are too large for the cache anyway. One path for all sizes is then the
//! quicker, as the processor need not guess which comes next.

use core::hint::select_unpredictable;
use core::marker::PhantomData;

use tagheap_core::{BlockLayout, Source};

use crate::class::Reach;

/// What a call that bypasses the cache does to the credit. So a pause lasts while under two calls
/// in five are small.
const SMALL_CALL: i16 = -3;
const LARGE_CALL: i16 = 2;

/// The small calls that a short pause lasts at most. It covers the gaps where large and small ones
/// alternate.
const MOST_CALLS: usize = 16;

/// A pause ends at this credit. It is short while the credit is below zero.
const SPENT: i16 = MOST_CALLS as i16 * SMALL_CALL - 1;

/// The cache's hits are not counted. So when large calls have earned this much, a pause is tried.
const MOST_CREDIT: i16 = 512;

/// The small calls that end such a trial.
const TRIAL_CALLS: usize = 2;

/// In a smaller heap, one medium block is more than the share that the cache may hold back.
const LEAST_FOR_MEDIUM: usize = 256 << 10;

/// Stands for a streak that has emptied the cache, and keeps it paused.
const DRAINING: u16 = u16::MAX;

/// Whether the cache is paused, and what decides when it next is.
#[derive(Debug)]
pub(crate) struct Pause<L> {
    /// The classes that go straight to and from the cache: none in a pause.
    reach: Reach,
    /// The largest block that does so between pauses.
    largest_block: u16,
    credit: i16,
    /// The blocks that emptying the cache has merged, less one for each large call since.
    debt: u8,
    /// How much was freed in uncached blocks since an allocation last missed the cache. Only a heap
    /// whose source takes memory back counts it.
    streak: u16,
    layout: PhantomData<L>,
}

impl<L: BlockLayout> Pause<L> {
    const LARGEST_SMALL: usize = Reach::small::<L>().largest_block::<L>();

    pub(crate) const NONE: Self = Self {
        reach: Reach::small::<L>(),
        largest_block: Self::LARGEST_SMALL as u16,
        credit: 0,
        debt: 0,
        streak: 0,
        layout: PhantomData,
    };

    #[inline(always)]
    pub(crate) fn reach(&self) -> Reach {
        self.reach
    }

    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.reach.largest_request() == 0
    }

    #[inline(always)]
    fn largest_block(&self) -> usize {
        if crate::IS_NARROW {
            Self::LARGEST_SMALL
        } else {
            self.largest_block.into()
        }
    }

    #[inline(always)]
    pub(crate) fn is_short(&self) -> bool {
        self.is_on() && (SPENT + 1..0).contains(&self.credit)
    }

    /// Starts a short pause of this many small calls, or makes one last longer.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn lengthen(&mut self, calls: usize) {
        let credit = if self.is_on() { self.credit } else { SPENT };
        let longer = credit - calls.min(MOST_CALLS) as i16 * SMALL_CALL;
        (self.reach, self.credit) = (Reach::NONE, longer.min(-1).max(credit));
    }

    /// Starts a long pause, or renews it.
    #[inline(always)]
    pub(crate) fn hold(&mut self) {
        (self.reach, self.credit) = (Reach::NONE, MOST_CREDIT / 2);
    }

    /// Counts a call for a block of `size` bytes that bypasses the cache, and says whether it must be
    /// followed by a [`review`](Self::review). In a short pause each must.
    #[inline(always)]
    pub(crate) fn count_call(&mut self, size: usize) -> bool {
        self.credit += select_unpredictable(size <= self.largest_block(), SMALL_CALL, LARGE_CALL);
        !(0..MOST_CREDIT).contains(&self.credit)
    }

    /// Only a free starts a trial. While blocks are only allocated, which size comes next is seldom
    /// in doubt, and small ones are better kept apart.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn review(&mut self, heap_bytes: usize, is_free: bool) {
        if self.is_short() {
            return;
        }
        if !crate::IS_NARROW && heap_bytes >= LEAST_FOR_MEDIUM {
            self.largest_block = const { Reach::all::<L>().largest_block::<L>() as u16 };
        }
        if self.credit < 0 {
            self.end();
        } else if self.is_on() {
            self.hold();
        } else if is_free {
            self.lengthen(TRIAL_CALLS);
        } else {
            self.end();
            // An odd number of calls on, so that it is a free where the two alternate.
            self.credit = MOST_CREDIT - 63 * LARGE_CALL;
        }
    }

    #[inline(always)]
    fn end(&mut self) {
        self.credit = 0;
        self.reach = if self.largest_block() > Self::LARGEST_SMALL {
            const { Reach::all::<L>() }
        } else {
            const { Reach::small::<L>() }
        };
    }

    /// Pauses the cache until the next allocation, if this is repeated at each free.
    #[inline(always)]
    pub(crate) fn drain(&mut self) {
        self.streak = DRAINING;
        self.hold();
    }

    /// Notes an allocation that missed the cache.
    #[inline(always)]
    pub(crate) fn note_allocation<S: Source>(&mut self) {
        if S::RETAINS.is_some() {
            if self.streak == DRAINING {
                self.end();
            }
            self.streak = 0;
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
