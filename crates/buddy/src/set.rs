//! A set of units, linked through the units themselves.

use tagheap_core::{Offset, Rule, Violation};

use crate::ground::{Ground, Word};
use crate::order::UNIT;

/// No unit has this offset.
const NONE: u32 = u32::MAX;

/// A digital search tree: the way to a member spells the high bits of its offset. So no way is longer
/// than an offset has bits, and the tree needs no balancing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Set {
    root: u32,
}

/// Where a link is kept: in the root, or in one of a member's first two words.
type Place = Option<Word>;

fn member(link: u32) -> Option<Offset> {
    (link != NONE).then(|| Offset::new(link as usize))
}

fn child(ground: Ground, node: Offset, side: usize) -> Option<Offset> {
    member(ground.read(Word(node, side)))
}

/// The side that `key` takes below a node at `depth`.
fn side(key: Offset, depth: u32) -> usize {
    (key.get() as u32).wrapping_shl(depth) as usize >> 31
}

impl Set {
    pub(crate) const EMPTY: Self = Self { root: NONE };

    pub(crate) fn is_empty(self) -> bool {
        self.root == NONE
    }

    fn link(&mut self, ground: Ground, place: Place, link: u32) {
        match place {
            Some(word) => ground.write(word, link),
            None => self.root = link,
        }
    }

    /// The place that leads to `key` or would, and whether it does.
    fn find(self, ground: Ground, key: Offset) -> (Place, bool) {
        let (mut place, mut next, mut depth) = (None, member(self.root), 0);
        while let Some(node) = next.filter(|&node| node != key) {
            place = Some(Word(node, side(key, depth)));
            next = child(ground, node, side(key, depth));
            depth += 1;
        }
        (place, next.is_some())
    }

    pub(crate) fn contains(self, ground: Ground, key: Offset) -> bool {
        self.find(ground, key).1
    }

    pub(crate) fn insert(&mut self, ground: Ground, key: Offset) {
        let (place, _) = self.find(ground, key);
        (0..2).for_each(|side| ground.write(Word(key, side), NONE));
        self.link(ground, place, key.get() as u32);
    }

    /// Says whether `key` was a member. Any leaf below it shares its way, and so can take its place.
    pub(crate) fn remove(&mut self, ground: Ground, key: Offset) -> bool {
        let (place, true) = self.find(ground, key) else {
            return false;
        };
        let (mut leaf, mut above) = (key, place);
        while let Some((side, next)) =
            (0..2).find_map(|side| Some((side, child(ground, leaf, side)?)))
        {
            (above, leaf) = (Some(Word(leaf, side)), next);
        }
        self.link(ground, above, NONE);
        if leaf != key {
            (0..2).for_each(|side| ground.write(Word(leaf, side), ground.read(Word(key, side))));
            self.link(ground, place, leaf.get() as u32);
        }
        true
    }

    /// The lowest member that is not below `key`.
    pub(crate) fn first_from(self, ground: Ground, key: Offset) -> Option<Offset> {
        let (mut lowest, mut next, mut higher) = (None::<Offset>, member(self.root), None);
        let mut note = |node: Offset| {
            if node >= key && lowest.is_none_or(|lowest| node < lowest) {
                lowest = Some(node);
            }
        };
        let mut depth = 0;
        while let Some(node) = next {
            note(node);
            // All that lies right of the way is higher, and the last such branch is the lowest.
            if side(key, depth) == 0 {
                higher = child(ground, node, 1).or(higher);
            }
            next = child(ground, node, side(key, depth));
            depth += 1;
        }
        while let Some(node) = higher {
            note(node);
            higher = child(ground, node, 0).or(child(ground, node, 1));
        }
        lowest
    }

    /// Checks every link before it is followed, and that each member has `bytes` in the heap.
    pub(crate) fn check(self, ground: Ground, bytes: usize) -> Result<(), Violation> {
        fn below(ground: Ground, bytes: usize, node: Offset, depth: u32) -> Result<(), Violation> {
            Rule::LinkInHeap.require(ground.holds(node, bytes), node)?;
            Rule::Alignment.require(node.get().is_multiple_of(UNIT), node)?;
            Rule::Cycle.require(depth < u32::BITS, node)?;
            (0..2).try_for_each(|way| {
                let Some(next) = child(ground, node, way) else {
                    return Ok(());
                };
                let shared = ((next.get() ^ node.get()) as u32).leading_zeros();
                Rule::Order.require(shared >= depth && side(next, depth) == way, next)?;
                below(ground, bytes, next, depth + 1)
            })
        }
        member(self.root).map_or(Ok(()), |root| below(ground, bytes, root, 0))
    }
}
