//! Walking the heaps of many threads as one. Their addresses interleave, so the pieces are sorted.

use core::mem::MaybeUninit;
use core::ops::RangeInclusive;

use super::threaded::Threaded;
use crate::design::Design;
use crate::threads::Pages;
use crate::{Offset, Piece, Source};

/// The pieces that fit on the stack, for a small heap or where no pages can be had.
const FEW: usize = 256;

/// The lowest pieces among those that it is shown, as many as fit its buffer.
struct Lowest<'buffer> {
    buffer: &'buffer mut [MaybeUninit<Piece>],
    filled: usize,
    /// The addresses of which no piece has been left out.
    addresses: RangeInclusive<usize>,
}

impl Lowest<'_> {
    fn sorted(&mut self) -> &[Piece] {
        // SAFETY: the first `filled` were written.
        let pieces = unsafe { &mut *(&raw mut self.buffer[..self.filled] as *mut [Piece]) };
        pieces.sort_unstable_by_key(Piece::address);
        pieces
    }

    fn add(&mut self, piece: Piece) {
        if self.filled == self.buffer.len() {
            let kept = self.filled / 2;
            self.addresses = *self.addresses.start()..=self.sorted()[kept - 1].address();
            self.filled = kept;
        }
        if self.addresses.contains(&piece.address()) {
            self.buffer[self.filled].write(piece);
            self.filled += 1;
        }
    }
}

impl<D: Design, S: Source> Threaded<'_, D, S> {
    pub(super) fn walk(&self, mut visit: impl FnMut(Piece)) {
        let mut count = 0;
        self.each_heap(|heap| heap.walk(|_| count += 1));
        // Other threads may add some meanwhile.
        let room = count + count / 8 + FEW / 2;
        let mut pages = (room > FEW).then(|| Pages::map(room)).flatten();
        let mut few = [MaybeUninit::uninit(); FEW];
        let buffer = pages.as_mut().map_or(&mut few[..], Pages::slots);
        let (mut unseen, mut end, mut offset) = (0, None, 0);
        // It takes more passes only if the buffer is short. The first fixes the end, or a visitor
        // that allocates could keep the walk going for ever.
        loop {
            let addresses = unseen..=end.unwrap_or(usize::MAX);
            let (mut highest, filled) = (0, 0);
            let mut lowest = Lowest {
                buffer,
                filled,
                addresses: addresses.clone(),
            };
            self.each_heap(|heap| {
                heap.walk(|piece| {
                    highest = highest.max(piece.address());
                    lowest.add(piece);
                });
            });
            end.get_or_insert(highest);
            for piece in lowest.sorted() {
                let (address, size) = (piece.address(), piece.size());
                visit(Piece::new(address, Offset::new(offset), size, piece.kind()));
                (unseen, offset) = (address.saturating_add(size), offset + size);
            }
            if lowest.addresses == addresses {
                return;
            }
        }
    }
}
