//! The checker.

use tagheap_core::{Offset, Rule, Source, Violation};

use crate::address::{Address, WORD};
use crate::hole::{Hole, Link, MIN_BLOCK};
use crate::state::Small;

impl<const BITS: usize> Small<BITS> {
    /// Checks each list, validating every link before it is followed, and then the holes' places.
    pub(crate) fn verify<S: Source>(&self) -> Result<(), Violation> {
        if !self.is_started() {
            return Ok(());
        }
        for index in 0..=self.gap_list::<S>().unwrap_or(self.bins.last) {
            self.verify_list::<S>(index)?;
        }
        self.in_order::<S, _>(|holes| {
            let mut lower: Option<Hole> = None;
            for hole in holes {
                // SAFETY: the lists are sound.
                let start = unsafe { hole.start() };
                if let Some(lower) = lower.replace(hole) {
                    self.require(Rule::Overlap, lower.end() <= start, start)?;
                    let beside_gap = self.is_gap::<S>(lower) || self.is_gap::<S>(hole);
                    let apart = start.above(lower.end()) >= MIN_BLOCK;
                    self.require(Rule::Merged, apart || beside_gap, start)?;
                }
            }
            Ok(())
        })
    }

    fn require(&self, rule: Rule, holds: bool, place: Address) -> Result<(), Violation> {
        rule.require(holds, Offset::new(place.above(self.base())))
    }

    /// It ends, as no hole can have the back links to be reached twice.
    fn verify_list<S: Source>(&self, index: usize) -> Result<(), Violation> {
        let (head, is_bin) = (self.bins.head(index), index <= self.bins.last);
        let mut slot = head;
        // SAFETY: the slot is a head, or the last word of a hole that was found to be in the heap.
        while let Some(found) = unsafe { slot.read::<Link>() }.hole() {
            let hole = Hole::ending_at(self.base().moved_to(found.end().get()));
            let inside = (self.bottom::<S>().plus(WORD)..self.top).contains(&hole.next_slot());
            self.require(Rule::LinkInHeap, inside, slot)?;
            self.require(Rule::Alignment, hole.end().padding(WORD) == 0, slot)?;
            // SAFETY: the hole's last three words are in the heap. After damage they may be anything.
            let (size, back) = unsafe { (hole.size(), hole.back()) };
            let (sizes, start) = (
                MIN_BLOCK..=hole.end().above(self.bottom::<S>()),
                hole.end().minus(size),
            );
            self.require(
                Rule::Sizes,
                sizes.contains(&size) && size % WORD == 0,
                hole.next_slot(),
            )?;
            self.require(Rule::BackLink, back == Link::new(slot, size), start)?;
            if is_bin {
                self.verify_hole::<S>(hole, start, index)?;
            }
            slot = hole.next_slot();
        }
        let occupied = is_bin && self.bins.occupied >> index & 1 != 0;
        self.require(Rule::Bitmap, !is_bin || occupied == (slot != head), head)
    }

    fn verify_hole<S: Source>(
        &self,
        hole: Hole,
        start: Address,
        bin: usize,
    ) -> Result<(), Violation> {
        let size = hole.end().above(start);
        // SAFETY: the hole lies in the heap, which the map covers.
        let (marked, size_from_start) = unsafe {
            let edges = [start, hole.next_slot()];
            (
                edges.iter().all(|&word| self.map.is_free::<S>(word)),
                Hole::size_from(start),
            )
        };
        self.require(Rule::Footer, size_from_start == size, start)?;
        self.require(Rule::ListedIsFree, marked, start)?;
        self.require(Rule::Class, self.bins.bin_for(size) == bin, start)?;
        self.require(Rule::Merged, hole.end() != self.top, start)
    }
}
