//! The layer that catches a caller's mistakes.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::counted::{count, discount};
use super::envelope::{Envelope, GUARD, HEADER, Shape, State};
use super::quarantine::Quarantine;
use super::{Counting, Fault, HasStats, Hooks, Layer, Misuse, MisuseKind, Plain, Stats};
use crate::design::Design;
use crate::{AllocError, Heap, Piece, PieceKind, Source};

/// The layer for debugging. It keeps [`Stats`], and reports each [`Misuse`] with its address.
///
/// | Misuse | Seen |
/// |---|---|
/// | double free, foreign pointer | at once |
/// | the wrong size, given to a design that relies on it | at once |
/// | overrun, by up to 16 bytes | when the block is freed or resized, and by a check |
/// | write after free | when the block leaves the quarantine, and by a check |
///
/// Freed blocks wait in a quarantine of 4 MiB, or an eighth of a smaller heap. A block that
/// outgrows its room moves, so that a stale pointer to it is caught too. The quarantine is emptied
/// before a request fails. Once a block has left it and been reused, a mistake with it is missed.
///
/// A call that is found at fault does nothing, and a damaged block is never reused. The usable size
/// of a block is exactly what was asked for.
#[derive(Debug)]
pub struct Checked {
    stats: Stats,
    quarantine: Quarantine,
    unreported: Option<Misuse>,
    pub(super) handler: fn(Misuse),
}

impl Checked {
    fn note<T>(&mut self, outcome: Result<T, Misuse>) -> Option<T> {
        outcome
            .inspect_err(|&misuse| _ = self.unreported.get_or_insert(misuse))
            .ok()
    }

    /// The envelope of a pointer from the caller, if that is a live and undamaged block.
    fn admit<D: Design, S: Source>(
        &mut self,
        heap: &Heap<D, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) -> Option<Envelope> {
        let address = pointer.addr().get();
        self.note(
            Envelope::open(heap, address).and_then(|envelope| match envelope.state {
                State::Quarantined => Err(Misuse::new(MisuseKind::DoubleFree, address)),
                State::Live if D::NEEDS_LAYOUT && layout.size() != envelope.size => {
                    Err(Misuse::new(MisuseKind::WrongSize, address))
                }
                State::Live => envelope.verify().map(|()| envelope),
            }),
        )
    }

    /// Makes an envelope for `layout`, with `room` to grow.
    fn enclose<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        layout: Layout,
        room: usize,
        zeroed: bool,
    ) -> Result<Envelope, AllocError> {
        let shape = Shape::aligned(layout.align()).with_room(room);
        let outer = shape.around(layout.size())?;
        let block = loop {
            match Plain.allocate(heap, outer, zeroed) {
                Err(_) if !self.quarantine.is_empty() => self.flush(heap),
                outcome => break outcome?,
            }
        };
        // SAFETY: the block was just allocated for this.
        Ok(unsafe { Envelope::wrap(block, shape, layout.size()) })
    }

    fn detain<D: Design, S: Source>(&mut self, heap: &mut Heap<D, S>, envelope: Envelope) {
        let pushed = self.quarantine.push(heap, envelope);
        self.note(pushed);
        while !self.quarantine.is_empty() && self.quarantine.is_crowded(heap) {
            let released = self.quarantine.release_oldest(heap);
            self.note(released);
        }
    }

    fn reshape<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        old: Envelope,
        layout: Layout,
    ) -> Result<Envelope, AllocError> {
        let (size, align) = (layout.size(), layout.align());
        let aligned = align <= old.front() && old.address().is_multiple_of(align);
        if size > old.size || !aligned {
            // SAFETY: `old` is a live block of the heap.
            let capacity = unsafe { heap.capacity(old.block(), old.outer()) };
            if aligned && size <= capacity - old.front() - GUARD {
                let room = (old.size + old.shape.room()).saturating_sub(size);
                let shape = old.shape.with_room(room);
                if shape.around(size).is_ok() {
                    // SAFETY: the block has the room, and the layout is no smaller than before.
                    return Ok(unsafe { Envelope::wrap(old.block(), shape, size) });
                }
            }
            // The room keeps a buffer that grows in small steps from being copied at each.
            let moved = self.enclose(heap, layout, old.size / 8, false);
            if let Ok(new) = moved.or_else(|_| self.enclose(heap, layout, 0, false)) {
                // SAFETY: the two blocks are distinct, and both hold this many bytes.
                unsafe {
                    old.payload
                        .copy_to_nonoverlapping(new.payload, size.min(old.size))
                };
                self.detain(heap, old);
                return Ok(new);
            }
        }
        if align > old.front() {
            return Err(AllocError);
        }
        // The contents stay where they are in the block, so its front must too.
        let shape = Shape::aligned(align.max(old.shape.align()));
        let outer = shape.around(size)?;
        old.retire();
        // SAFETY: `old` is a live block of the heap, and the resized one fits `outer`.
        unsafe {
            let block = heap
                .reallocate(old.block(), old.outer(), outer)
                .inspect_err(|_| old.store())?;
            Ok(Envelope::wrap(block, shape, size))
        }
    }
}

impl Layer for Checked {}
impl Counting for Checked {}

impl HasStats for Checked {
    fn stats(&mut self) -> &mut Stats {
        &mut self.stats
    }
}

impl Hooks for Checked {
    const NEW: Self = Self {
        stats: Stats::ZERO,
        quarantine: Quarantine::EMPTY,
        unreported: None,
        handler: |misuse| panic!("tagheap: {misuse}"),
    };
    const EXTRA: usize = HEADER + GUARD;

    fn allocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        layout: Layout,
        zeroed: bool,
    ) -> Result<NonNull<u8>, AllocError> {
        let envelope = self.enclose(heap, layout, 0, zeroed)?;
        count(&mut self.stats, heap, envelope.payload, envelope.size);
        Ok(envelope.payload)
    }

    unsafe fn deallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) {
        if let Some(envelope) = self.admit(heap, pointer, layout) {
            discount(&mut self.stats, heap, envelope.payload, envelope.size);
            self.detain(heap, envelope);
        }
    }

    unsafe fn reallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        let old = self.admit(heap, pointer, old).ok_or(AllocError)?;
        let new = self.reshape(heap, old, new)?;
        discount(&mut self.stats, heap, old.payload, old.size);
        count(&mut self.stats, heap, new.payload, new.size);
        Ok(new.payload)
    }

    unsafe fn capacity<D: Design, S: Source>(
        &mut self,
        heap: &Heap<D, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) -> usize {
        self.admit(heap, pointer, layout)
            .map_or(0, |envelope| envelope.size)
    }

    fn flush<D: Design, S: Source>(&mut self, heap: &mut Heap<D, S>) {
        while !self.quarantine.is_empty() {
            let released = self.quarantine.release_oldest(heap);
            self.note(released);
        }
    }

    fn walk<D: Design, S: Source>(&mut self, heap: &mut Heap<D, S>, mut visit: impl FnMut(Piece)) {
        self.flush(heap);
        heap.reclaim();
        heap.survey(|piece| {
            if piece.kind() != PieceKind::Used {
                return visit(piece);
            }
            Envelope::each_in(heap, piece, |block, envelope| match envelope {
                Some(Ok(envelope)) if envelope.state == State::Live => {
                    let front = envelope.front();
                    let end = front + envelope.size.max(1);
                    visit(block.part(0, front, PieceKind::Overhead));
                    visit(block.part(front, end - front, PieceKind::Used));
                    visit(block.part(end, block.size() - end, PieceKind::Overhead));
                }
                _ => visit(block.part(0, block.size(), PieceKind::Overhead)),
            });
        });
    }

    fn check<D: Design, S: Source>(&mut self, heap: &mut Heap<D, S>) -> Result<(), Fault> {
        heap.check()?;
        heap.reclaim();
        let mut verdict = Ok(());
        heap.survey(|piece| {
            if verdict.is_ok() && piece.kind() == PieceKind::Used {
                Envelope::each_in(heap, piece, |_, envelope| {
                    if let Some(envelope) = envelope {
                        verdict = verdict.and_then(|()| envelope?.verify());
                    }
                });
            }
        });
        Ok(verdict?)
    }

    fn take_report(&mut self) -> Option<(Misuse, fn(Misuse))> {
        Some((self.unreported.take()?, self.handler))
    }
}
