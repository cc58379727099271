//! The state of each page of an extent, by its number.
//!
//! | `free` | `touched` | The page |
//! |---|---|---|
//! | no | as it last was | may hold something |
//! | yes | yes | is *idle*: unused, and perhaps resident |
//! | yes | no | is *gone*: unused, and given back |
//!
//! Each operation takes time in proportion to the pages that it changes.

use core::ops::Range;

use super::table::{Record, Table};

const GROUP: usize = u64::BITS as usize;

#[derive(Clone, Copy, Debug)]
struct Group {
    free: u64,
    touched: u64,
    /// One more than the index of the next group in the queue, or zero.
    next: u32,
    is_queued: bool,
}

// SAFETY: it holds integers and a flag.
unsafe impl Record for Group {}

#[derive(Debug)]
pub(super) struct Pages {
    /// Pages beyond it have never been free.
    groups: Table<Group>,
    /// A queue that has every group with an idle page, linked like `Group::next`.
    oldest: u32,
    newest: u32,
    pub(super) free: usize,
    pub(super) idle: usize,
}

/// The part of a range of pages that lies in one group.
#[derive(Clone, Copy)]
struct Part {
    index: usize,
    mask: u64,
    len: usize,
}

impl Part {
    /// How many of its pages are among `bits`. That is nearly always all or none, and counting takes
    /// a dozen instructions where the processor may lack one for it.
    #[inline(always)]
    fn count(self, bits: u64) -> usize {
        #[cold]
        #[inline(never)]
        fn count_some(bits: u64) -> usize {
            bits.count_ones() as usize
        }
        match bits & self.mask {
            0 => 0,
            all if all == self.mask => self.len,
            some => count_some(some),
        }
    }
}

#[inline(always)]
fn parts(Range { mut start, end }: Range<usize>) -> impl Iterator<Item = Part> {
    core::iter::from_fn(move || {
        (start < end).then(|| {
            let (index, skipped) = (start / GROUP, start % GROUP);
            let len = (GROUP - skipped).min(end - start);
            start += len;
            let mask = u64::MAX >> (GROUP - len) << skipped;
            Part { index, mask, len }
        })
    })
}

/// Each run of ones in `bits`, by itself.
fn runs(mut bits: u64) -> impl Iterator<Item = u64> {
    core::iter::from_fn(move || {
        let run = bits & !bits.wrapping_add(bits & bits.wrapping_neg());
        bits &= !run;
        (run != 0).then_some(run)
    })
}

/// The pages of a group from the lowest of `bits` to the highest.
fn hull(index: usize, bits: u64) -> Range<usize> {
    let first = index * GROUP;
    first + bits.trailing_zeros() as usize..first + GROUP - bits.leading_zeros() as usize
}

/// Passes ranges on, with those that follow each other as one.
fn joining(ranges: impl FnOnce(&mut dyn FnMut(Range<usize>)), mut visit: impl FnMut(Range<usize>)) {
    let mut pending = 0..0;
    ranges(&mut |range| {
        if range.start != pending.end {
            if !pending.is_empty() {
                visit(pending.clone());
            }
            pending.start = range.start;
        }
        pending.end = range.end;
    });
    if !pending.is_empty() {
        visit(pending);
    }
}

impl Pages {
    pub(super) const NONE_FREE: Self = Self {
        groups: Table::EMPTY,
        oldest: 0,
        newest: 0,
        free: 0,
        idle: 0,
    };

    /// Makes `pages` idle. With no memory for the record, they are just never given back.
    #[inline]
    pub(super) fn vacate(&mut self, pages: Range<usize>) -> Option<()> {
        let groups = u32::try_from(pages.end / GROUP + 1).ok()?;
        self.groups.cover(groups as usize)?;
        for part in parts(pages) {
            let group = &mut self.groups[part.index];
            self.free += part.count(!group.free);
            self.idle += part.count(!(group.free & group.touched));
            group.free |= part.mask;
            group.touched |= part.mask;
            if !core::mem::replace(&mut group.is_queued, true) {
                let link = part.index as u32 + 1;
                match self.oldest {
                    0 => self.oldest = link,
                    _ => self.groups[self.newest as usize - 1].next = link,
                }
                self.newest = link;
            }
        }
        Some(())
    }

    /// Makes `pages` used, and returns how many of them were gone.
    #[inline]
    pub(super) fn occupy(&mut self, pages: Range<usize>) -> usize {
        let mut gone = 0;
        for part in parts(self.recorded(pages)) {
            let group = &mut self.groups[part.index];
            let (free, idle) = (
                part.count(group.free),
                part.count(group.free & group.touched),
            );
            group.free &= !part.mask;
            self.free -= free;
            self.idle -= idle;
            gone += free - idle;
        }
        gone
    }

    /// Makes idle pages gone, the oldest first, until no more than `kept` are left. `discard` gets
    /// them in runs, which may take in pages that were gone already.
    pub(super) fn evict(&mut self, kept: usize, discard: impl FnMut(Range<usize>)) {
        let each_run = |visit: &mut dyn FnMut(Range<usize>)| {
            while self.idle > kept && self.oldest != 0 {
                let index = self.oldest as usize - 1;
                let group = &mut self.groups[index];
                self.oldest = core::mem::take(&mut group.next);
                group.is_queued = false;
                let idle = group.free & group.touched;
                group.touched &= !idle;
                self.idle -= idle.count_ones() as usize;
                runs(group.free)
                    .filter(|run| run & idle != 0)
                    .for_each(|run| visit(hull(index, run & idle)));
            }
        };
        joining(each_run, discard);
    }

    /// Shows the runs of `pages`, which are used, that were not idle when they were taken.
    pub(super) fn untouched(&self, pages: Range<usize>, visit: impl FnMut(Range<usize>)) {
        let each_run = |visit: &mut dyn FnMut(Range<usize>)| {
            for Part { index, mask, .. } in parts(self.recorded(pages)) {
                runs(mask & !self.groups[index].touched).for_each(|run| visit(hull(index, run)));
            }
        };
        joining(each_run, visit);
    }

    /// How many of `pages` are free.
    pub(super) fn free_among(&self, pages: Range<usize>) -> usize {
        parts(self.recorded(pages))
            .map(|part| part.count(self.groups[part.index].free))
            .sum()
    }

    fn recorded(&self, pages: Range<usize>) -> Range<usize> {
        pages.start..pages.end.min(self.groups.len() * GROUP)
    }
}
