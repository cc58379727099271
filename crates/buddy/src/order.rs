//! Block sizes.

use core::alloc::Layout;

/// The smallest block. It holds the words of a node of a set.
pub(crate) const UNIT: usize = 16;

/// Blocks go up to 2 GiB, or 1 GiB where no object can be larger.
pub(crate) const ORDERS: usize = if usize::BITS > 32 { 28 } else { 27 };

/// A block size: the unit, doubled this many times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Order(pub(crate) usize);

impl Order {
    /// A block is aligned to its size, so one that is large enough is aligned enough.
    pub(crate) fn of(layout: Layout) -> Self {
        let bytes = layout.size().max(layout.align()).max(UNIT);
        Self((bytes.next_power_of_two() / UNIT).ilog2() as usize)
    }

    /// The largest block that can start at `address`, with `room` for a unit or more.
    pub(crate) fn at(address: usize, room: usize) -> Self {
        let bits = address.trailing_zeros().min(room.ilog2()) - UNIT.ilog2();
        Self((bits as usize).min(ORDERS - 1))
    }

    /// This order and the larger ones.
    pub(crate) fn upwards(self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0..ORDERS).map(Self)
    }

    pub(crate) fn size(self) -> usize {
        UNIT << self.0
    }
}
