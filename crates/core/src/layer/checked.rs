//! The layer that catches a caller's mistakes.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::envelope::{Envelope, GUARD, HEADER, State};
use super::quarantine::Quarantine;
use super::{Counting, Fault, HasStats, Hooks, Layer, Misuse, MisuseKind, Plain, Stats};
use crate::{AllocError, Heap, Piece, PieceKind, Policy, Source};

/// The layer for debugging. It keeps [`Stats`], and reports each [`Misuse`] with its address.
///
/// | Misuse | Seen |
/// |---|---|
/// | double free, foreign pointer | at once |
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
    fn admit<P: Policy, S: Source>(
        &mut self,
        heap: &Heap<P, S>,
        pointer: NonNull<u8>,
    ) -> Option<Envelope> {
        let address = pointer.addr().get();
        self.note(
            Envelope::open(heap, address).and_then(|envelope| match envelope.state {
                State::Live => envelope.verify().map(|()| envelope),
                State::Quarantined => Err(Misuse::new(MisuseKind::DoubleFree, address)),
            }),
        )
    }

    /// Makes an envelope for `layout`, with `room` to grow.
    fn enclose<P: Policy, S: Source>(
        &mut self,
        heap: &mut Heap<P, S>,
        layout: Layout,
        room: usize,
        zeroed: bool,
    ) -> Result<Envelope, AllocError> {
        let front = layout.align().max(HEADER);
        let outer = Envelope::outer(front, layout.size() + room, layout.align())?;
        let block = loop {
            match Plain.allocate(heap, outer, zeroed) {
                Err(_) if !self.quarantine.is_empty() => self.flush(heap),
                outcome => break outcome?,
            }
        };
        // SAFETY: the block was just allocated for this.
        Ok(unsafe { Envelope::wrap(block, front, layout.size()) })
    }

    fn detain<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>, envelope: Envelope) {
        let pushed = self.quarantine.push(heap, envelope);
        self.note(pushed);
        while !self.quarantine.is_empty() && self.quarantine.is_crowded(heap) {
            let released = self.quarantine.release_oldest(heap);
            self.note(released);
        }
    }

    fn reshape<P: Policy, S: Source>(
        &mut self,
        heap: &mut Heap<P, S>,
        old: Envelope,
        layout: Layout,
    ) -> Result<Envelope, AllocError> {
        let (size, align) = (layout.size(), layout.align());
        let outer = Envelope::outer(old.front, size, align)?;
        let aligned = align <= old.front && old.address().is_multiple_of(align);
        if size > old.size || !aligned {
            // SAFETY: `old` is a live block of the heap.
            if aligned && outer.size() <= unsafe { heap.usable_size(old.block()) } {
                // SAFETY: the block has the room.
                return Ok(unsafe { Envelope::wrap(old.block(), old.front, size) });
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
        if align > old.front {
            return Err(AllocError);
        }
        old.retire();
        // SAFETY: `old` is a live block of the heap, and the resized one fits `outer`.
        unsafe {
            let block = heap
                .resize(old.block(), outer)
                .inspect_err(|_| old.store())?;
            Ok(Envelope::wrap(block, old.front, size))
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

    fn allocate<P: Policy, S: Source>(
        &mut self,
        heap: &mut Heap<P, S>,
        layout: Layout,
        zeroed: bool,
    ) -> Result<NonNull<u8>, AllocError> {
        let envelope = self.enclose(heap, layout, 0, zeroed)?;
        self.stats.add(envelope.size);
        Ok(envelope.payload)
    }

    unsafe fn free<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>, pointer: NonNull<u8>) {
        if let Some(envelope) = self.admit(heap, pointer) {
            self.stats.remove(envelope.size);
            self.detain(heap, envelope);
        }
    }

    unsafe fn resize<P: Policy, S: Source>(
        &mut self,
        heap: &mut Heap<P, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        let old = self.admit(heap, pointer).ok_or(AllocError)?;
        let new = self.reshape(heap, old, layout)?;
        self.stats.remove(old.size);
        self.stats.add(new.size);
        Ok(new.payload)
    }

    unsafe fn usable_size<P: Policy, S: Source>(
        &mut self,
        heap: &Heap<P, S>,
        pointer: NonNull<u8>,
    ) -> usize {
        self.admit(heap, pointer)
            .map_or(0, |envelope| envelope.size)
    }

    fn flush<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>) {
        while !self.quarantine.is_empty() {
            let released = self.quarantine.release_oldest(heap);
            self.note(released);
        }
    }

    fn walk<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>, mut visit: impl FnMut(Piece)) {
        self.flush(heap);
        heap.reclaim();
        heap.survey(|piece| {
            if piece.kind() != PieceKind::Used {
                return visit(piece);
            }
            match Envelope::inside(heap, piece) {
                Ok(Envelope {
                    front,
                    size,
                    state: State::Live,
                    ..
                }) => {
                    let end = front + size.max(1);
                    visit(piece.part(0, front, PieceKind::Overhead));
                    visit(piece.part(front, end - front, PieceKind::Used));
                    visit(piece.part(end, piece.size() - end, PieceKind::Overhead));
                }
                _ => visit(piece.part(0, piece.size(), PieceKind::Overhead)),
            }
        });
    }

    fn check<P: Policy, S: Source>(&mut self, heap: &mut Heap<P, S>) -> Result<(), Fault> {
        heap.check()?;
        heap.reclaim();
        let mut verdict = Ok(());
        heap.survey(|piece| {
            if verdict.is_ok() && piece.kind() == PieceKind::Used {
                verdict = Envelope::inside(heap, piece).and_then(|envelope| envelope.verify());
            }
        });
        Ok(verdict?)
    }

    fn take_report(&mut self) -> Option<(Misuse, fn(Misuse))> {
        Some((self.unreported.take()?, self.handler))
    }
}
