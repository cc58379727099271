//! A replay that shows an observer the heap. It checks nothing, which makes it several times as
//! quick as validation, so it is for rows that have passed that.

use std::alloc::Layout;
use std::ops::Range;
use std::ptr::NonNull;

use tagheap_core::Piece;
use tagheap_trace::OpKind;

use crate::contenders::allocator::Allocator;
use crate::contenders::contender::Contender;
use crate::input::workload::Workload;
use crate::measuring::arena::Arena;

type Slot = Option<(NonNull<u8>, Layout)>;

/// The heap just after an operation.
pub(crate) struct Moment<'a> {
    /// How many operations are done.
    pub(crate) done: usize,
    /// The arena's address.
    base: usize,
    /// As an offset into the arena.
    highest_end: usize,
    slots: &'a [Slot],
    heap: &'a dyn Allocator,
}

impl Moment<'_> {
    /// The heap's size so far.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.heap.heap_bytes().unwrap_or(0).max(self.highest_end)
    }

    pub(crate) fn state_bytes(&self) -> usize {
        self.heap.state_bytes()
    }

    /// The requested bytes of each live block, in address order, as offsets into the arena.
    pub(crate) fn blocks(&self) -> Vec<Range<usize>> {
        let live = self.slots.iter().flatten();
        let mut blocks: Vec<_> = live
            .map(|&(block, layout)| extent(block, layout, self.base))
            .collect();
        blocks.sort_unstable_by_key(|block| block.start);
        blocks
    }

    /// [`Heap::survey`](tagheap_core::Heap::survey). Returns false for a peer and for `bump`.
    pub(crate) fn survey(&self, mut visit: impl FnMut(Piece)) -> bool {
        self.heap.survey(&mut visit)
    }
}

/// Replays `workload` on a contender that uses the arena, and calls `observer` after each
/// operation. Returns `None` if a request failed.
pub(crate) fn observe(
    contender: &Contender,
    workload: Workload<'_>,
    arena: &mut Arena,
    mut observer: impl FnMut(&Moment<'_>),
) -> Option<()> {
    let memory = arena.memory();
    let base = memory.as_ptr().addr();
    let mut heap = contender.build(memory, workload)?;
    let mut slots: Vec<Slot> = vec![None; workload.trace.slot_count()];
    let mut highest_end = 0;
    for (done, &op) in (1..).zip(workload.trace.ops()) {
        let (slot, layout) = (&mut slots[op.slot()], workload.layout(op));
        *slot = match (op.kind(), *slot) {
            (OpKind::Allocate, _) => Some((heap.allocate(layout)?, layout)),
            (OpKind::AllocateZeroed, _) => Some((heap.allocate_zeroed(layout)?, layout)),
            (OpKind::Resize, Some((block, old))) => {
                // SAFETY: a slot holds a live block, and the layout that it was last given.
                Some((unsafe { heap.resize(block, old, layout) }?, layout))
            }
            (OpKind::Free, Some((block, old))) => {
                // SAFETY: as for a resize.
                unsafe { heap.free(block, old) };
                None
            }
            (_, unchanged) => unchanged,
        };
        if let Some((block, layout)) = *slot {
            highest_end = highest_end.max(extent(block, layout, base).end);
        }
        observer(&Moment {
            done,
            base,
            highest_end,
            slots: &slots,
            heap: &*heap,
        });
    }
    Some(())
}

fn extent(block: NonNull<u8>, layout: Layout, base: usize) -> Range<usize> {
    let start = block.addr().get() - base;
    start..start + layout.size()
}
