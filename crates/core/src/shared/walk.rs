//! Walking a shared heap. A visitor that printed or panicked under the lock of the global allocator
//! would deadlock, so the pieces are copied out first.

use core::mem::MaybeUninit;

use super::{Locked, Shared};
use crate::design::Design;
use crate::layer::Layer;
use crate::lock::Lock;
use crate::{Piece, Source};

/// The pieces that a walk keeps on the stack: 512 bytes of it on a microcontroller.
const BATCH: usize = if cfg!(bare_metal) { 32 } else { 512 };

impl<D: Design, S: Source, Y: Layer, R: Lock> Shared<D, S, Y, R> {
    /// Shows `visit` every byte of the heap in address order. The [`Used`](crate::PieceKind::Used)
    /// pieces are the live blocks. `visit` may allocate, free and panic.
    ///
    /// On a hosted system it sees a snapshot, which takes linear time and no room in the heap.
    /// Elsewhere this is [`walk_with`](Self::walk_with) and a small buffer on the stack.
    pub fn walk(&self, visit: impl FnMut(Piece)) {
        either! { self,
            Threaded(heaps) => heaps.walk(visit),
            Locked(one) => one.walk(visit),
        }
    }

    /// Like [`walk`](Self::walk), with a buffer for the pieces: about two for each block.
    ///
    /// Each bufferful takes a pass over the heap. If the heap changes between two, the pieces still
    /// rise and do not overlap, and a block that is live throughout is still shown once.
    pub fn walk_with(&self, buffer: &mut [MaybeUninit<Piece>], visit: impl FnMut(Piece)) {
        either! { self,
            Threaded(heaps) => heaps.walk(visit),
            Locked(one) => one.walk_with(buffer, visit),
        }
    }
}

impl<D: Design, S: Source, Y: Layer, R: Lock> Locked<'_, D, S, Y, R> {
    fn walk(&self, visit: impl FnMut(Piece)) {
        #[cfg(hosted)]
        {
            let mut count = 0;
            self.with(|heap| heap.walk(|_| count += 1));
            // Other threads may add some meanwhile.
            let room = count + count / 8 + BATCH / 2;
            let bytes = room.saturating_mul(size_of::<Piece>());
            let mut pages = crate::source::Reserved::with_capacity(bytes);
            if let Some(start) = (room > BATCH).then(|| pages.grow(bytes)).flatten() {
                // SAFETY: a first grant starts a page, and is this function's until `pages` is dropped.
                let buffer =
                    unsafe { core::slice::from_raw_parts_mut(start.cast().as_ptr(), room) };
                return self.walk_with(buffer, visit);
            }
        }
        self.walk_with(&mut [MaybeUninit::uninit(); BATCH], visit);
    }

    fn walk_with(&self, buffer: &mut [MaybeUninit<Piece>], visit: impl FnMut(Piece)) {
        walk_in_batches(buffer, |keep| self.with(|heap| heap.walk(keep)), visit);
    }
}

/// Shows `visit` the pieces of a heap, with a `pass` under its lock for each bufferful.
pub(crate) fn walk_in_batches(
    buffer: &mut [MaybeUninit<Piece>],
    pass: impl Fn(&mut dyn FnMut(Piece)),
    mut visit: impl FnMut(Piece),
) {
    let mut one = [MaybeUninit::uninit()];
    let buffer = if buffer.is_empty() { &mut one } else { buffer };
    // The first pass fixes the end, or a visitor that allocates could keep the walk going for ever.
    let (mut unseen, mut end) = (0, None);
    loop {
        let (mut filled, mut highest) = (0, 0);
        pass(&mut |piece| {
            highest = piece.address().saturating_add(piece.size() - 1);
            if let Some(slot) = buffer.get_mut(filled)
                && (unseen..=end.unwrap_or(highest)).contains(&piece.address())
            {
                slot.write(piece);
                filled += 1;
            }
        });
        end.get_or_insert(highest);
        for slot in &buffer[..filled] {
            // SAFETY: the first `filled` were just written.
            let piece = unsafe { slot.assume_init() };
            unseen = piece.address().saturating_add(piece.size());
            visit(piece);
        }
        if filled < buffer.len() {
            return;
        }
    }
}
