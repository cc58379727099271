//! Several heaps as one design.

use core::alloc::Layout;
use core::ops::Range;
use core::ptr::NonNull;
use core::{fmt, iter};

use crate::design::{Design, Memory, Promise, relocate};
use crate::source::{ConstSource, Slice};
use crate::stats::Stats;
use crate::{Heap, Offset, Piece, Source, Violation};

/// The source of a heap that is given its memory in another way. It grants nothing.
#[derive(Debug)]
#[non_exhaustive]
pub struct NoSource;

impl ConstSource for NoSource {
    const NEW: Self = Self;
}

// SAFETY: it grants nothing.
unsafe impl Source for NoSource {
    fn grow(&mut self, _: usize) -> Option<NonNull<u8>> {
        None
    }

    fn remaining(&self) -> usize {
        0
    }
}

pub(super) struct Part<D: Design> {
    heap: Heap<D, Slice<'static>>,
    pub(super) addresses: Range<usize>,
    /// Kept by the layer, if it counts.
    pub(super) stats: Stats,
}

impl<D: Design> Part<D> {
    const fn new(memory: Slice<'static>, addresses: Range<usize>) -> Self {
        Self {
            heap: Heap::new(memory),
            addresses,
            stats: Stats::ZERO,
        }
    }
}

/// Up to `N` heaps of the design `D`, each in a bank of its own, which are tried in order.
///
/// Offsets count through the heaps in address order, as if nothing lay between them.
pub struct Banks<D: Design, const N: usize> {
    parts: [Part<D>; N],
    /// The banks that requests and surveys see: all that were added, or during a call of a
    /// [`Bank`](super::Bank) that one. Blocks are taken back in any.
    pub(super) visible: Range<usize>,
}

impl<D: Design, const N: usize> Banks<D, N> {
    pub(super) fn parts(&self) -> &[Part<D>] {
        self.parts.get(self.visible.clone()).unwrap_or_default()
    }

    pub(super) fn parts_mut(&mut self) -> &mut [Part<D>] {
        self.parts.get_mut(self.visible.clone()).unwrap_or_default()
    }

    /// Returns the new bank's number, unless all `N` are there.
    pub(super) fn push(
        &mut self,
        memory: Slice<'static>,
        addresses: Range<usize>,
    ) -> Option<usize> {
        let index = self.visible.end;
        *self.parts.get_mut(index)? = Part::new(memory, addresses);
        self.visible.end += 1;
        Some(index)
    }

    fn part_at(&self, address: usize) -> Option<&Part<D>> {
        self.parts
            .iter()
            .find(|part| part.addresses.contains(&address))
    }

    fn part_of(&mut self, block: NonNull<u8>) -> Option<&mut Part<D>> {
        self.parts
            .iter_mut()
            .find(|part| part.addresses.contains(&block.addr().get()))
    }

    /// The offset at which the heap of the bank at `address` starts.
    fn bytes_below(&self, address: usize) -> usize {
        let below = self
            .parts()
            .iter()
            .filter(|part| part.addresses.start < address);
        below.map(|part| part.heap.heap_bytes()).sum()
    }
}

// SAFETY: the banks do not overlap, and each call on a block goes to the heap whose bank holds it.
unsafe impl<D: Design, const N: usize> Design for Banks<D, N> {
    type Bounds = ();

    const EMPTY: Self = Self {
        parts: [const { Part::new(Slice::new(&mut []), 0..0) }; N],
        visible: 0..0,
    };
    const ALIGN: usize = D::ALIGN;
    const MAX_HEAP: usize = D::MAX_HEAP.saturating_mul(N);
    const NEEDS_LAYOUT: bool = D::NEEDS_LAYOUT;
    const WAIVES: &'static [Promise] = D::WAIVES;
    const SURVEYS_ALL: bool = D::SURVEYS_ALL;
    const OVERHEAD: usize = D::OVERHEAD;
    const MIN_BLOCK: usize = D::MIN_BLOCK;
    const MIN_ARENA: usize = D::MIN_ARENA;
    const MAX_REQUEST: usize = D::MAX_REQUEST;

    fn allocate<S: Source>(&mut self, _: &mut Memory<S>, layout: Layout) -> Option<NonNull<u8>> {
        self.parts_mut()
            .iter_mut()
            .find_map(|part| part.heap.allocate(layout).ok())
    }

    unsafe fn free<S: Source>(&mut self, _: &mut Memory<S>, block: NonNull<u8>, layout: Layout) {
        if let Some(part) = self.part_of(block) {
            // SAFETY: the caller's promise is passed on to the block's own heap.
            unsafe { part.heap.deallocate(block, layout) }
        }
    }

    unsafe fn resize<S: Source>(
        &mut self,
        memory: &mut Memory<S>,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise is passed on, and a failure leaves the block as it was.
        unsafe {
            let within = self.part_of(block)?.heap.reallocate(block, old, new).ok();
            within.or_else(|| relocate(self, memory, block, old, new))
        }
    }

    unsafe fn usable_size<S: Source>(
        &self,
        _: &Memory<S>,
        block: NonNull<u8>,
        layout: Layout,
    ) -> usize {
        // SAFETY: the caller's promise is passed on to the block's own heap.
        let capacity = |part: &Part<D>| unsafe { part.heap.capacity(block, layout) };
        self.part_at(block.addr().get()).map_or(0, capacity)
    }

    fn heap_bytes<S: Source>(&self, _: &Memory<S>) -> usize {
        self.bytes_below(usize::MAX)
    }

    fn reach<S: Source>(&self, _: &Memory<S>, address: usize, bytes: usize) -> Option<NonNull<u8>> {
        self.part_at(address)?.heap.reach(address, bytes)
    }

    fn contains<S: Source>(&self, _: &Memory<S>, pointer: NonNull<u8>) -> bool {
        self.parts().iter().any(|part| part.heap.contains(pointer))
    }

    fn survey<S: Source>(&self, _: &Memory<S>, mut visit: impl FnMut(Piece)) {
        let lowest_from = |address: usize| {
            let above = self
                .parts()
                .iter()
                .filter(|part| part.addresses.start >= address);
            above.min_by_key(|part| part.addresses.start)
        };
        for part in iter::successors(lowest_from(0), |part| lowest_from(part.addresses.end)) {
            let base = Offset::new(self.bytes_below(part.addresses.start));
            part.heap.survey(|piece| {
                visit(Piece::new(
                    piece.address(),
                    base.plus(piece.offset()),
                    piece.size(),
                    piece.kind(),
                ));
            });
        }
    }

    fn check<S: Source>(&mut self, _: &mut Memory<S>) -> Result<(), Violation> {
        let damage = |part: &mut Part<D>| Some((part.addresses.start, part.heap.check().err()?));
        let Some((start, violation)) = self.parts_mut().iter_mut().find_map(damage) else {
            return Ok(());
        };
        let offset = Offset::new(self.bytes_below(start)).plus(violation.offset());
        violation.rule().require(false, offset)
    }

    fn reclaim<S: Source>(&mut self, _: &mut Memory<S>) {
        self.parts_mut()
            .iter_mut()
            .for_each(|part| part.heap.reclaim());
    }

    fn room_to_grow<S: Source>(&self, _: &Memory<S>) -> usize {
        self.parts()
            .iter()
            .map(|part| part.heap.room_to_grow())
            .sum()
    }

    fn largest_allocation<S: Source>(&mut self, _: &mut Memory<S>) -> usize {
        let each = self
            .parts_mut()
            .iter_mut()
            .map(|part| part.heap.largest_allocation());
        each.max().unwrap_or(0)
    }

    fn free_bytes<S: Source>(&mut self, _: &mut Memory<S>) -> usize {
        self.parts_mut()
            .iter_mut()
            .map(|part| part.heap.free_bytes())
            .sum()
    }

    fn stats_beside(&mut self, block: NonNull<u8>) -> Option<&mut Stats> {
        Some(&mut self.part_of(block)?.stats)
    }
}

impl<D: Design, const N: usize> fmt::Debug for Banks<D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.parts().iter().map(|part| &part.addresses))
            .finish()
    }
}
