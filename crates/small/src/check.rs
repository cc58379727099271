//! The checker.

use tagheap_core::{Offset, Rule, Source, Violation};

use crate::address::{Address, WORD};
use crate::cache;
use crate::hole::{Back, Hole, MIN_BLOCK};
use crate::state::Small;

type Verdict = Result<(), Violation>;

impl<const BITS: usize> Small<BITS> {
    /// Checks the lists and the cache, validating each link before it is followed, and then how the
    /// holes lie.
    pub(crate) fn verify<S: Source>(&self) -> Verdict {
        if !self.is_started() {
            return Ok(());
        }
        (0..self.lists::<S>()).try_for_each(|index| self.verify_list::<S>(index))?;
        let mut cached = [(Address::NULL, 0); cache::MOST as usize];
        let cached = &mut cached[..self.held.into()];
        self.verify_cache::<S>(cached)?;
        cached.sort_unstable();
        for pair in cached.windows(2) {
            let [(lower, size), (higher, _)] = [pair[0], pair[1]];
            self.require(Rule::Overlap, lower.plus(size) <= higher, higher)?;
        }
        self.in_order::<S, _>(|holes| {
            let mut lower = None;
            for hole in holes {
                self.verify_place::<S>(hole, lower.replace(hole), cached)?;
            }
            Ok(())
        })
    }

    fn require(&self, rule: Rule, holds: bool, place: Address) -> Verdict {
        rule.require(holds, Offset::new(place.above(self.base())))
    }

    /// The place `address`, if `bytes` bytes there are among the blocks. `slot` led to it.
    fn follow<S: Source>(
        &self,
        slot: Address,
        address: Address,
        bytes: usize,
    ) -> Result<Address, Violation> {
        let inside =
            (self.bottom::<S>()..self.top).contains(&address) && bytes <= self.top.above(address);
        self.require(Rule::LinkInHeap, inside, slot)?;
        self.require(Rule::Alignment, address.is_aligned(WORD), slot)?;
        Ok(self.base().moved_to(address.get()))
    }

    /// It ends, as no hole can have the back links to be reached twice.
    fn verify_list<S: Source>(&self, index: usize) -> Verdict {
        let (head, is_bin) = (self.bins.head(index), index <= self.bins.slivers());
        let mut slot = head;
        loop {
            // SAFETY: the slot is a head, or a word that was found to be in the heap.
            let next = unsafe { slot.read::<Hole>() };
            if next == self.bins.none() {
                let noted = slot == head || !is_bin || self.bins.occupied >> index & 1 != 0;
                return self.require(Rule::Bitmap, noted, head);
            }
            let hole = Hole::with_next_at(self.follow::<S>(slot, next.next_word(), MIN_BLOCK)?);
            // SAFETY: the hole's last three words are in the heap. After damage they may be anything.
            let (size, back) = unsafe { (hole.size(), hole.back()) };
            let possible = MIN_BLOCK..=hole.end().above(self.bottom::<S>());
            let sized = possible.contains(&size) && size.is_multiple_of(WORD);
            self.require(Rule::Sizes, sized, hole.next_word())?;
            let start = hole.end().minus(size);
            self.require(Rule::BackLink, back == Back::new(slot, size), start)?;
            if is_bin {
                self.verify_hole::<S>(hole, start, index)?;
            }
            slot = hole.next_word();
        }
    }

    fn verify_hole<S: Source>(&self, hole: Hole, start: Address, bin: usize) -> Verdict {
        let size = hole.end().above(start);
        // SAFETY: the hole lies in the heap, which the map covers.
        let (marked, size_from_start) = unsafe {
            let marked = [start, hole.back_word()].map(|word| self.map.is_free::<S>(word));
            (marked == [true; 2], Hole::size_from(start))
        };
        self.require(Rule::Footer, size_from_start == size, start)?;
        self.require(Rule::ListedIsFree, marked, start)?;
        let belongs = match bin == self.bins.slivers() {
            true => size != MIN_BLOCK,
            false => self.bins.bin_for(size) == bin,
        };
        self.require(Rule::Class, belongs, start)?;
        self.require(Rule::Merged, hole.end() != self.top, start)
    }

    /// Fills `cached` with the blocks and their sizes. There must be exactly that many.
    fn verify_cache<S: Source>(&self, cached: &mut [(Address, usize)]) -> Verdict {
        const MISCOUNTED: Rule = Rule::Policy("the cache does not have the blocks that it counts");
        let mut entries = cached.iter_mut();
        let in_use = self.largest_cached != 0;
        for size in (MIN_BLOCK..=cache::LARGEST)
            .step_by(WORD)
            .filter(|_| in_use)
        {
            let mut slot = self.stack(size);
            loop {
                // SAFETY: the slot is a head, or a word that was found to be in the heap.
                let next = unsafe { slot.read() };
                if next == Address::NULL {
                    break;
                }
                slot = self.follow::<S>(slot, next, size)?;
                match entries.next() {
                    Some(entry) => *entry = (slot, size),
                    None => return self.require(MISCOUNTED, false, slot),
                }
            }
        }
        self.require(MISCOUNTED, entries.next().is_none(), self.base())
    }

    /// Checks a hole against the one below it, and against the cached blocks, which are in order.
    fn verify_place<S: Source>(
        &self,
        hole: Hole,
        lower: Option<Hole>,
        cached: &[(Address, usize)],
    ) -> Verdict {
        // SAFETY: the lists are sound.
        let start = unsafe { hole.start() };
        let below = &cached[..cached.partition_point(|&(block, _)| block < hole.end())];
        let clear = below
            .last()
            .is_none_or(|&(block, size)| block.plus(size) <= start);
        self.require(Rule::Overlap, clear, start)?;
        let Some(lower) = lower else { return Ok(()) };
        self.require(Rule::Overlap, lower.end() <= start, start)?;
        let beside_gap = self.is_gap::<S>(lower) || self.is_gap::<S>(hole);
        self.require(
            Rule::Merged,
            beside_gap || start.above(lower.end()) >= MIN_BLOCK,
            start,
        )
    }
}
