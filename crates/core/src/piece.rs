//! A range of a heap's bytes, and what it is for.

use crate::Offset;

/// What a [`Piece`] of a heap is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum PieceKind {
    /// The usable bytes of an allocation.
    Used,
    /// A whole free block, or the space above the last block.
    Free,
    /// An unused slot that the policy keeps for requests of one size.
    Spare,
    /// Tags of used blocks, the policy's bookkeeping, and gaps between the source's grants.
    Overhead,
}

/// A range of a heap's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Piece {
    address: usize,
    offset: usize,
    size: usize,
    kind: PieceKind,
}

impl Piece {
    /// The `size` bytes at `address`, which is `offset` from the start of the heap. `size` is not zero.
    pub const fn new(address: usize, offset: Offset, size: usize, kind: PieceKind) -> Self {
        Self {
            address,
            offset: offset.get(),
            size,
            kind,
        }
    }

    /// The address of the first byte. For a used piece, that of the pointer that was handed out.
    pub const fn address(&self) -> usize {
        self.address
    }

    /// The distance from the start of the heap.
    pub const fn offset(&self) -> usize {
        self.offset
    }

    /// The length in bytes, never zero.
    pub const fn size(&self) -> usize {
        self.size
    }

    /// What the bytes are for.
    pub const fn kind(&self) -> PieceKind {
        self.kind
    }

    /// The `size` bytes that start `skip` bytes into this piece.
    pub(crate) const fn part(&self, skip: usize, size: usize, kind: PieceKind) -> Self {
        Self {
            address: self.address + skip,
            offset: self.offset + skip,
            size,
            kind,
        }
    }
}
