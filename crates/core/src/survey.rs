//! An account of every byte of a heap.

use crate::{BlockLayout, Blocks, Offset, Policy, Word};

/// What a [`Piece`] of a heap is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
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
pub struct Piece {
    address: usize,
    offset: usize,
    size: usize,
    kind: PieceKind,
}

impl Piece {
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

pub(crate) fn survey<P: Policy>(
    policy: &P,
    blocks: Blocks<'_, P::Layout>,
    heap_bytes: usize,
    mut visit: impl FnMut(Piece),
) {
    let mut covered = Offset::new(0);
    // Whatever lies between two reported ranges is overhead.
    let mut report = |start: Offset, size: usize, kind: PieceKind| {
        let skipped = start.get() - covered.get();
        for (offset, size, kind) in [(covered, skipped, PieceKind::Overhead), (start, size, kind)] {
            if size != 0 {
                visit(Piece {
                    address: blocks.address(offset),
                    offset: offset.get(),
                    size,
                    kind,
                });
            }
        }
        covered = start.plus(size);
    };
    for block in blocks.iter() {
        let tag = blocks.tag(block);
        if tag.is_free() {
            let header = <P::Layout as BlockLayout>::Tag::BYTES;
            report(block.payload().minus(header), tag.size(), PieceKind::Free);
        } else if tag.is_reserved() {
            policy.describe(blocks, block, &mut report);
        } else {
            report(
                block.payload(),
                tag.size() - P::Layout::OVERHEAD,
                PieceKind::Used,
            );
        }
    }
    let end = blocks.end().payload();
    report(end, heap_bytes - end.get(), PieceKind::Free);
}
