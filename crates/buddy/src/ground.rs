//! The one module that turns offsets into pointers.

use core::ptr::NonNull;

use tagheap_core::Offset;

use crate::order::UNIT;

/// The memory that the source has granted, from its first aligned byte.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ground {
    base: NonNull<u8>,
    /// The bytes from the base to the end of the last grant: zero until the heap starts.
    pub(crate) limit: usize,
}

// SAFETY: the pointer leads to memory that the heap's source owns, and goes where that goes.
unsafe impl Send for Ground {}

/// One of the 32-bit words at the start of a unit that no caller has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word(pub(crate) Offset, pub(crate) usize);

impl Ground {
    pub(crate) const NONE: Self = Self::at(NonNull::dangling());

    pub(crate) const fn at(base: NonNull<u8>) -> Self {
        Self { base, limit: 0 }
    }

    /// Where the last whole unit ends.
    pub(crate) fn end(self) -> usize {
        self.limit / UNIT * UNIT
    }

    pub(crate) fn holds(self, offset: Offset, bytes: usize) -> bool {
        bytes <= self.limit && offset.get() <= self.limit - bytes
    }

    pub(crate) fn address(self, offset: Offset) -> usize {
        self.base.addr().get().wrapping_add(offset.get())
    }

    pub(crate) fn offset(self, address: usize) -> Offset {
        Offset::new(address.wrapping_sub(self.base.addr().get()))
    }

    /// The pointer to `offset`, which this crate takes from a block or has checked.
    pub(crate) fn pointer(self, offset: Offset) -> NonNull<u8> {
        debug_assert!(self.holds(offset, 0), "{offset:?} is outside the heap");
        // SAFETY: `Source` promises that the base reaches every granted byte.
        unsafe { self.base.add(offset.get()) }
    }

    pub(crate) fn read(self, Word(unit, index): Word) -> u32 {
        // SAFETY: the unit is aligned and in the heap, and its words are read only once written.
        unsafe { self.pointer(unit).cast().add(index).read() }
    }

    pub(crate) fn write(self, Word(unit, index): Word, value: u32) {
        // SAFETY: the unit is aligned and in the heap, and is no caller's.
        unsafe { self.pointer(unit).cast().add(index).write(value) }
    }
}
