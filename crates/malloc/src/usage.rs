//! What a heap holds, in the terms of glibc's statistics.

use core::ops::AddAssign;

use tagheap_core::design::Design;
use tagheap_core::source::Reserved;
use tagheap_core::{Heap, Piece, PieceKind};

/// How many there are of something, and their size together.
#[derive(Clone, Copy, Default)]
pub(crate) struct Amount {
    pub(crate) count: usize,
    pub(crate) bytes: usize,
}

impl AddAssign for Amount {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.bytes += other.bytes;
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    /// All that the heap has now, but for blocks with mappings of their own.
    pub(crate) arena: usize,
    /// The high-water mark of both together.
    pub(crate) peak: usize,
    /// Freed pages that a trim would give back.
    pub(crate) idle: usize,
    pub(crate) mapped: Amount,
    pub(crate) holes: Amount,
    pub(crate) slots: Amount,
}

impl Usage {
    /// Counts one piece of a walk.
    pub(crate) fn count(&mut self, piece: Piece) {
        let (count, bytes) = (1, piece.size());
        match piece.kind() {
            PieceKind::Free => self.holes += Amount { count, bytes },
            PieceKind::Spare => self.slots += Amount { count, bytes },
            _ => {}
        }
    }

    /// Completes the counts of a walk over `heap`.
    pub(crate) fn of<D: Design>(mut self, heap: &Heap<D, Reserved>) -> Self {
        let source = heap.source();
        self.mapped = Amount {
            count: source.mapped_blocks(),
            bytes: source.mapped_bytes(),
        };
        self.arena = source.held_bytes() - self.mapped.bytes;
        self.peak = heap.heap_bytes();
        self.idle = source.idle_bytes();
        // A walk shows what has been given back as free.
        self.holes.bytes -= self.peak.saturating_sub(source.held_bytes());
        self
    }

    pub(crate) fn free(&self) -> usize {
        self.holes.bytes + self.slots.bytes
    }

    /// The bytes of the arena's live blocks, with their tags and the strategy's records.
    pub(crate) fn used(&self) -> usize {
        self.arena.saturating_sub(self.free())
    }
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        self.arena += other.arena;
        self.peak += other.peak;
        self.idle += other.idle;
        self.mapped += other.mapped;
        self.holes += other.holes;
        self.slots += other.slots;
    }
}
