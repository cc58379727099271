//! Names for places in a heap. They count bytes from its base, and are never pointers.

use core::fmt;

use crate::{BlockLayout, Word};

/// A place in a heap, in bytes from its base.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Offset(usize);

impl Offset {
    /// The place `bytes` from the base.
    #[inline(always)]
    pub const fn new(bytes: usize) -> Self {
        Self(bytes)
    }

    /// The distance from the base.
    #[inline(always)]
    pub const fn get(self) -> usize {
        self.0
    }

    /// The place `bytes` higher.
    #[inline(always)]
    #[must_use]
    pub const fn plus(self, bytes: usize) -> Self {
        Self(self.0.wrapping_add(bytes))
    }

    /// The place `bytes` lower.
    #[inline(always)]
    #[must_use]
    pub const fn minus(self, bytes: usize) -> Self {
        Self(self.0.wrapping_sub(bytes))
    }
}

/// A block, named by where its payload starts. Blocks compare in address order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(Offset);

impl Block {
    /// The block whose payload starts at `payload`.
    #[inline(always)]
    pub const fn at(payload: Offset) -> Self {
        Self(payload)
    }

    /// Where the payload starts, just above the header.
    #[inline(always)]
    pub const fn payload(self) -> Offset {
        self.0
    }

    #[inline(always)]
    pub(crate) const fn plus(self, bytes: usize) -> Self {
        Self(self.0.plus(bytes))
    }

    #[inline(always)]
    pub(crate) const fn minus(self, bytes: usize) -> Self {
        Self(self.0.minus(bytes))
    }

    /// The distance up from `lower`.
    #[inline(always)]
    pub(crate) const fn above(self, lower: Self) -> usize {
        self.0.0 - lower.0.0
    }
}

/// An optional [`Offset`], as narrow as the layout's links. No payload starts at zero, so zero is none.
pub struct Link<L: BlockLayout>(pub(crate) L::Link);

impl<L: BlockLayout> Link<L> {
    /// The link to nowhere.
    pub const NONE: Self = Self(L::Link::ZERO);

    /// The link to `target`.
    #[inline(always)]
    pub fn to(target: Offset) -> Self {
        Self(L::Link::from_usize(target.0))
    }

    /// Where the link leads.
    #[inline(always)]
    pub fn get(self) -> Option<Offset> {
        (self.0 != L::Link::ZERO).then(|| self.or_base())
    }

    /// The block that the link leads to.
    #[inline(always)]
    pub fn block(self) -> Option<Block> {
        self.get().map(Block)
    }

    /// Where the link leads, or the base for none. It saves a test where the caller knows better.
    #[inline(always)]
    pub fn or_base(self) -> Offset {
        Offset(self.0.to_usize())
    }
}

impl<L: BlockLayout> From<Option<Block>> for Link<L> {
    #[inline(always)]
    fn from(block: Option<Block>) -> Self {
        block.map_or(Self::NONE, |block| Self::to(block.0))
    }
}

impl<L: BlockLayout> Clone for Link<L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: BlockLayout> Copy for Link<L> {}

impl<L: BlockLayout> PartialEq for Link<L> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<L: BlockLayout> Eq for Link<L> {}

impl<L: BlockLayout> fmt::Debug for Link<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}
