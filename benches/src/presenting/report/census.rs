//! What each byte of a heap is for.

use std::ops::Range;

use tagheap_core::PieceKind;

use crate::measuring::replay::Moment;

/// The page lists them in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Category {
    /// Bytes that the program asked for.
    Payload,
    /// Tags, and the policy's bookkeeping inside the heap.
    Tags,
    /// The rest of a live block.
    Padding,
    /// Blocks and slots that are held back for requests of one size.
    Cached,
    Free,
    /// Not payload, in a heap that cannot be surveyed.
    Untold,
}

/// Bytes in each [`Category`].
pub(super) type Tally = [usize; Category::Untold as usize + 1];

/// Shows `visit` the whole heap in address order. No range is empty.
pub(super) fn census(moment: &Moment<'_>, mut visit: impl FnMut(Range<usize>, Category)) {
    let mut blocks = moment.blocks().into_iter().peekable();
    // Payload is what the replay knows to be live, whatever the heap says of those bytes.
    let mut divide = |piece: Range<usize>, beside_payload: Category, alone: Category| {
        let (mut at, mut rest) = (piece.start, alone);
        while let Some(block) = blocks.peek().filter(|block| block.start < piece.end) {
            let payload = block.start.max(at)..block.end.min(piece.end);
            rest = beside_payload;
            if at < payload.start {
                visit(at..payload.start, rest);
            }
            at = payload.end;
            visit(payload, Category::Payload);
            if block.end > piece.end {
                break;
            }
            blocks.next();
        }
        if at < piece.end {
            visit(at..piece.end, rest);
        }
    };
    let surveyed = moment.survey(|piece| {
        let (beside_payload, alone) = match piece.kind() {
            PieceKind::Used | PieceKind::Spare => (Category::Padding, Category::Cached),
            PieceKind::Free => (Category::Free, Category::Free),
            PieceKind::Overhead => (Category::Tags, Category::Tags),
            _ => (Category::Untold, Category::Untold),
        };
        let start = piece.offset();
        divide(start..start + piece.size(), beside_payload, alone);
    });
    if !surveyed {
        divide(0..moment.heap_bytes(), Category::Untold, Category::Untold);
    }
}
