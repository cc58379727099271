//! The holes in address order, for surveys and checks.
//!
//! The map cannot say which word of a cell is free, so the lists are the only account of the holes.
//! They are sorted with no memory, by borrowing their back links, which nothing else reads meanwhile.

use core::cell::Cell;
use core::iter;

use tagheap_core::Source;

use crate::address::Address;
use crate::bins::Bins;
use crate::hole::{Back, Hole};
use crate::state::Small;

impl<const BITS: usize> Small<BITS> {
    /// The holes in the bins, and the slivers.
    pub(crate) fn holes(&self) -> impl Iterator<Item = Hole> + use<'_, BITS> {
        self.listed(self.bins.slivers() + 1)
    }

    fn listed(&self, lists: usize) -> impl Iterator<Item = Hole> + use<'_, BITS> {
        let lists = (0..lists).filter(|_| self.is_started());
        // SAFETY: a heap that has started has these lists.
        lists.flat_map(|index| unsafe { self.bins.list(index) })
    }

    /// Gives `run` the listed holes and gaps, from the lowest up. It may call this again, or unwind.
    pub(crate) fn in_order<S: Source, T>(
        &self,
        run: impl FnOnce(&mut dyn Iterator<Item = Hole>) -> T,
    ) -> T {
        let lists = self.lists::<S>();
        // An inner call sorts the same holes to the same chain, and leaves it for the outer one.
        let outermost = self.is_started() && !self.surveying.replace(true);
        let _repair = outermost.then(|| Repair {
            bins: &self.bins,
            lists,
            surveying: &self.surveying,
        });
        let lowest = sort(&mut self.listed(lists), self.listed(lists).count());
        run(&mut iter::successors(lowest, |&hole| higher(hole)))
    }
}

/// Puts the back links right again.
struct Repair<'heap> {
    bins: &'heap Bins,
    lists: usize,
    surveying: &'heap Cell<bool>,
}

impl Drop for Repair<'_> {
    fn drop(&mut self) {
        let bins = self.bins;
        for index in 0..self.lists {
            // SAFETY: the heap has started, and its forward links are as they were.
            unsafe { bins.list(index) }.fold(bins.head(index), |slot, hole| {
                set_back(hole, slot);
                hole.next_word()
            });
        }
        self.surveying.set(false);
    }
}

fn set_back(hole: Hole, target: Address) {
    // SAFETY: the hole is listed.
    unsafe { hole.back_word().write(Back::new(target, hole.size())) }
}

fn higher(hole: Hole) -> Option<Hole> {
    // SAFETY: the hole is listed.
    let slot = unsafe { hole.back() }.slot();
    (slot != Address::NULL).then(|| Hole::with_next_at(slot))
}

/// Chains the next `count` holes by merge sort, and returns the lowest.
fn sort(holes: &mut impl Iterator<Item = Hole>, count: usize) -> Option<Hole> {
    if count <= 1 {
        return holes.next().inspect(|&hole| set_back(hole, Address::NULL));
    }
    let mut chains = [count / 2, count - count / 2].map(|count| sort(holes, count));
    let (mut lowest, mut highest) = (None, None);
    while let Some(chain) = chains.iter_mut().filter(|chain| chain.is_some()).min() {
        let hole = (*chain)?;
        *chain = higher(hole);
        match highest.replace(hole) {
            Some(lower) => set_back(lower, hole.next_word()),
            None => lowest = Some(hole),
        }
    }
    lowest
}
