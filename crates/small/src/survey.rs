//! An account of every byte of the heap.

use tagheap_core::{Offset, Piece, PieceKind, Source};

use crate::address::{Address, WORD};
use crate::hole::Hole;
use crate::state::Small;

impl<const BITS: usize> Small<BITS> {
    /// The bytes of the map that the heap has needed so far.
    pub(crate) fn map_in_use<S: Source>(&self) -> usize {
        if S::FIXED && self.is_started() {
            self.map
                .byte::<S>(self.map.limit)
                .above(self.map.origin(self.base()))
                + 1
        } else {
            self.map.length
        }
    }

    /// Whatever lies between two listed holes is one used piece, with any crumbs among its blocks.
    pub(crate) fn pieces<S: Source>(&self, mut visit: impl FnMut(Piece)) {
        if !self.is_started() {
            return;
        }
        let mut done = self.base();
        let mut show_until = |end: Address, kind| {
            if end != done {
                let offset = Offset::new(done.above(self.base()));
                visit(Piece::new(done.get(), offset, end.above(done), kind));
            }
            done = end;
        };
        show_until(self.bottom::<S>(), PieceKind::Overhead);
        self.in_order::<S, _>(|holes| {
            let mut lower = (self.bottom::<S>(), PieceKind::Overhead);
            let holes = holes.map(|hole| {
                let kind = if self.is_gap::<S>(hole) {
                    PieceKind::Overhead
                } else {
                    PieceKind::Free
                };
                // SAFETY: the hole is listed.
                (unsafe { hole.start() }, hole.end(), kind)
            });
            for (start, end, kind) in holes.chain([(self.top, self.map.limit, PieceKind::Free)]) {
                // A crumb that borders on overhead is not among blocks, and the map can tell of it.
                let crumb = |word, beside| {
                    let possible = beside == PieceKind::Overhead && lower.0 != start;
                    // SAFETY: the word is below the top.
                    WORD * usize::from(possible && unsafe { self.map.is_free::<S>(word) })
                };
                let first = lower.0.plus(crumb(lower.0, lower.1));
                let last = start.minus(crumb(start.minus(WORD), kind)).max(first);
                show_until(first, PieceKind::Free);
                show_until(last, PieceKind::Used);
                show_until(start, PieceKind::Free);
                show_until(end, kind);
                lower = (end, kind);
            }
        });
        show_until(
            self.map.limit.plus(self.map_in_use::<S>()),
            PieceKind::Overhead,
        );
    }

    /// A gap is listed like a hole, but its last cell, which is all its own, is not marked.
    pub(crate) fn is_gap<S: Source>(&self, hole: Hole) -> bool {
        // SAFETY: the map covers every listed hole.
        let marked = |word| unsafe { self.map.is_free::<S>(word) };
        !S::CONTIGUOUS && !S::FIXED && !marked(hole.back_word())
    }
}
