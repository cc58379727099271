//! An account of every byte of the heap.

use tagheap_core::{Offset, Piece, PieceKind, Source};

use crate::address::Address;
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
            for hole in holes {
                // SAFETY: the hole is listed.
                show_until(unsafe { hole.start() }, PieceKind::Used);
                let is_gap = self.is_gap::<S>(hole);
                show_until(
                    hole.end(),
                    if is_gap {
                        PieceKind::Overhead
                    } else {
                        PieceKind::Free
                    },
                );
            }
        });
        show_until(self.top, PieceKind::Used);
        show_until(self.map.limit, PieceKind::Free);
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
