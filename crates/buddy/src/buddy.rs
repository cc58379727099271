//! Splitting, merging and growing.

use core::alloc::Layout;
use core::ptr::NonNull;

use tagheap_core::design::{Design, Memory, Promise, relocate};
use tagheap_core::{Offset, Piece, PieceKind, Rule, Source, Violation};

use crate::ground::{Ground, Word};
use crate::order::{ORDERS, Order, UNIT};
use crate::set::Set;

/// The word of a gap's last unit that says where the gap starts. The first two are links.
const GAP_START: usize = 2;

/// A binary buddy system: a block is split in halves until it is as small as it can be, and merged
/// when both halves are free again.
///
/// ```text
/// |               64               |
/// |       32       |       32      |     a block's buddy is at its address
/// |   16  |   16   |                     with the bit of its size flipped
/// ```
///
/// A used block has no header, since its layout gives its size. Each call takes at most a step for
/// each size, and each step at most one for each bit of an offset.
#[derive(Debug)]
pub struct Buddy {
    ground: Ground,
    /// The free blocks of each order. No two are buddies.
    free: [Set; ORDERS],
    /// The unit after each gap between the source's grants.
    gaps: Set,
}

impl Buddy {
    fn buddy_of(&self, block: Offset, order: Order) -> Offset {
        let ground = self.ground;
        ground.offset(ground.address(block) ^ order.size())
    }

    /// Takes the lowest of the smallest free blocks that will do, and frees its upper halves.
    fn take(&mut self, wanted: Order) -> Option<Offset> {
        let ground = self.ground;
        let found = wanted
            .upwards()
            .find(|order| !self.free[order.0].is_empty())?;
        let block = self.free[found.0].first_from(ground, Offset::new(0))?;
        self.free[found.0].remove(ground, block);
        for half in (wanted.0..found.0).map(Order) {
            self.free[half.0].insert(ground, block.plus(half.size()));
        }
        Some(block)
    }

    /// Frees a block, merging it with its buddy for as long as that is free.
    fn release(&mut self, mut block: Offset, mut order: Order) {
        while order.0 + 1 < ORDERS {
            let buddy = self.buddy_of(block, order);
            if !self.free[order.0].remove(self.ground, buddy) {
                break;
            }
            (block, order) = (block.min(buddy), Order(order.0 + 1));
        }
        self.free[order.0].insert(self.ground, block);
    }

    /// The bytes that the source, whose next byte is at `next`, must grant to complete a block.
    fn shortfall(&self, next: usize, order: Order) -> usize {
        let ground = self.ground;
        // The block that the heap ends in will do if all of it so far is free.
        let mut begun = (0..order.0)
            .map(Order)
            .filter(|part| next & part.size() != 0);
        let is_free = |part: Order| {
            let start = ground.offset(next & !(2 * part.size() - 1));
            self.free[part.0].contains(ground, start)
        };
        let missing = next.wrapping_neg() & (order.size() - 1);
        let in_use = ground.limit == 0 || !begun.all(is_free);
        missing
            + if missing == 0 || in_use {
                order.size()
            } else {
                0
            }
    }

    fn next_address<S: Source>(&self, source: &mut S) -> Option<usize> {
        match self.ground.limit {
            0 => Some(source.grow(0)?.addr().get()),
            limit => Some(self.ground.address(Offset::new(limit))),
        }
    }

    /// Takes `bytes` from the source, and frees the whole units among them.
    fn grow<S: Source>(&mut self, source: &mut S, bytes: usize) -> Option<()> {
        // After a gap a grant must hold the unit that records it.
        let bytes = bytes.max(if S::CONTIGUOUS { 0 } else { 2 * UNIT });
        Self::MAX_HEAP
            .checked_sub(self.ground.limit)?
            .checked_sub(bytes)?;
        let granted = source.grow(bytes)?;
        let padding = granted.addr().get().wrapping_neg() % UNIT;
        let mut next = Offset::new(self.ground.end());
        if self.ground.limit == 0 {
            // SAFETY: no grant is shorter than what aligns it.
            self.ground = Ground::at(unsafe { granted.add(padding) });
            self.ground.limit = bytes - padding;
        } else {
            let start = self.ground.offset(granted.addr().get());
            if !(self.ground.limit..=Self::MAX_HEAP - bytes).contains(&start.get()) {
                return None;
            }
            let follows = start.get() == self.ground.limit;
            self.ground.limit = start.get() + bytes;
            if !follows {
                let record = start.plus(padding);
                self.gaps.insert(self.ground, record);
                self.ground
                    .write(Word(record, GAP_START), next.get() as u32);
                next = record.plus(UNIT);
            }
        }
        while next.get() < self.ground.end() {
            let order = Order::at(self.ground.address(next), self.ground.end() - next.get());
            self.release(next, order);
            next = next.plus(order.size());
        }
        Some(())
    }

    /// The start, size and kind of the first free block or gap from `offset` on.
    fn unused_from(&self, offset: Offset) -> Option<(Offset, usize, PieceKind)> {
        let ground = self.ground;
        let gap = self.gaps.first_from(ground, offset).map(|record| {
            let start = ground.read(Word(record, GAP_START)) as usize;
            let size = record.plus(UNIT).minus(start).get();
            (Offset::new(start), size, PieceKind::Overhead)
        });
        let free = Order(0).upwards().filter_map(|order| {
            let block = self.free[order.0].first_from(ground, offset)?;
            Some((block, order.size(), PieceKind::Free))
        });
        free.chain(gap).min_by_key(|&(start, ..)| start)
    }
}

// SAFETY: each granted unit is in one free block, one used block or one gap's record. A block is
// aligned to its size, which covers the layout's size and alignment, and only free ones are written to.
unsafe impl Design for Buddy {
    type Bounds = ();

    const EMPTY: Self = Self {
        ground: Ground::NONE,
        free: [Set::EMPTY; ORDERS],
        gaps: Set::EMPTY,
    };
    const ALIGN: usize = UNIT;
    const MAX_HEAP: usize = (UNIT << (ORDERS - 1)) - UNIT + (UNIT << (ORDERS - 1));
    const MAX_REQUEST: usize = UNIT << (ORDERS - 1);
    const NEEDS_LAYOUT: bool = true;
    const WAIVES: &'static [Promise] = &[
        Promise::TightFit,
        Promise::ResizeInPlace,
        Promise::SeparateBlocks,
        Promise::Discards,
    ];

    fn allocate<S: Source>(
        &mut self,
        memory: &mut Memory<S>,
        layout: Layout,
    ) -> Option<NonNull<u8>> {
        let order = Order::of(layout).upwards().next()?;
        if let Some(block) = self.take(order) {
            return Some(self.ground.pointer(block));
        }
        let source = memory.source_mut();
        let shortfall = self.shortfall(self.next_address(source)?, order);
        self.grow(source, shortfall)?;
        let block = self.take(order).or_else(|| {
            // The source left a gap. This much holds the block wherever it lies.
            self.grow(source, order.size().checked_mul(2)?.checked_add(UNIT)?)?;
            self.take(order)
        })?;
        Some(self.ground.pointer(block))
    }

    unsafe fn free<S: Source>(&mut self, _: &mut Memory<S>, block: NonNull<u8>, layout: Layout) {
        self.release(self.ground.offset(block.addr().get()), Order::of(layout));
    }

    unsafe fn usable_size<S: Source>(
        &self,
        _: &Memory<S>,
        _: NonNull<u8>,
        layout: Layout,
    ) -> usize {
        Order::of(layout).size()
    }

    unsafe fn resize<S: Source>(
        &mut self,
        memory: &mut Memory<S>,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        let (order, wanted) = (Order::of(old), Order::of(new));
        if wanted.0 > order.0 {
            // SAFETY: the caller's promise is passed on.
            return unsafe { relocate(self, memory, block, old, new) };
        }
        let start = self.ground.offset(block.addr().get());
        for half in (wanted.0..order.0).map(Order) {
            self.free[half.0].insert(self.ground, start.plus(half.size()));
        }
        Some(self.ground.pointer(start))
    }

    fn heap_bytes<S: Source>(&self, _: &Memory<S>) -> usize {
        self.ground.limit
    }

    fn reach<S: Source>(&self, _: &Memory<S>, address: usize, bytes: usize) -> Option<NonNull<u8>> {
        let offset = self.ground.offset(address);
        self.ground
            .holds(offset, bytes)
            .then(|| self.ground.pointer(offset))
    }

    fn survey<S: Source>(&self, _: &Memory<S>, mut visit: impl FnMut(Piece)) {
        let ground = self.ground;
        let mut report = |start: Offset, size: usize, kind: PieceKind| {
            if size != 0 {
                visit(Piece::new(ground.address(start), start, size, kind));
            }
        };
        let mut next = Offset::new(0);
        while let Some((start, size, kind)) = self.unused_from(next) {
            report(next, start.get() - next.get(), PieceKind::Used);
            report(start, size, kind);
            next = start.plus(size);
        }
        report(next, ground.end() - next.get(), PieceKind::Used);
        report(
            Offset::new(ground.end()),
            ground.limit % UNIT,
            PieceKind::Overhead,
        );
    }

    fn check<S: Source>(&mut self, _: &mut Memory<S>) -> Result<(), Violation> {
        let ground = self.ground;
        self.gaps.check(ground, UNIT)?;
        Order(0)
            .upwards()
            .try_for_each(|order| self.free[order.0].check(ground, order.size()))?;
        let mut next = Offset::new(0);
        while let Some((start, size, kind)) = self.unused_from(next) {
            Rule::Sizes.require(
                start >= next && size != 0 && ground.holds(start, size),
                start,
            )?;
            next = start.plus(size);
            if kind == PieceKind::Free {
                let order = Order::at(ground.address(start), size);
                Rule::Alignment.require(order.size() == size, start)?;
                let twin = self.free[order.0].contains(ground, self.buddy_of(start, order));
                Rule::Merged.require(!twin || order.0 + 1 == ORDERS, start)?;
                let inner = self.unused_from(start.plus(UNIT));
                Rule::Overlap.require(inner.is_none_or(|(inner, ..)| inner >= next), start)?;
            }
        }
        Ok(())
    }

    fn largest_allocation<S: Source>(&mut self, memory: &mut Memory<S>) -> usize {
        let next = self.next_address(memory.source_mut());
        let room = self.room_to_grow(memory);
        let can_have = |order: &Order| {
            !self.free[order.0].is_empty()
                || next.is_some_and(|next| self.shortfall(next, *order) <= room)
        };
        Order(0).upwards().rfind(can_have).map_or(0, Order::size)
    }
}
