//! An account of every byte of a heap.

use crate::{BlockLayout, Blocks, Offset, Piece, PieceKind, Policy, Word};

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
                visit(Piece::new(blocks.address(offset), offset, size, kind));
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
