//! Freed blocks that are kept from reuse for a while, so that a late write or free can be seen.

use super::envelope::{Envelope, GUARD, State};
use super::{Misuse, MisuseKind};
use crate::design::Design;
use crate::{Heap, Source};

/// A queue, linked through the blocks' headers by address. Zero is none.
#[derive(Debug)]
pub(super) struct Quarantine {
    oldest: usize,
    newest: usize,
    bytes: usize,
}

impl Quarantine {
    pub(super) const EMPTY: Self = Self {
        oldest: 0,
        newest: 0,
        bytes: 0,
    };

    pub(super) fn is_empty(&self) -> bool {
        self.oldest == 0
    }

    /// Whether it holds over 4 MiB, or an eighth of a smaller heap. The newest block always stays.
    pub(super) fn is_crowded<D: Design, S: Source>(&self, heap: &Heap<D, S>) -> bool {
        let capacity = heap.heap_bytes().saturating_add(heap.room_to_grow());
        self.oldest != self.newest && self.bytes > (capacity / 8).min(4 << 20)
    }

    pub(super) fn push<D: Design, S: Source>(
        &mut self,
        heap: &Heap<D, S>,
        mut envelope: Envelope,
    ) -> Result<(), Misuse> {
        envelope.poison();
        let mut linked = Ok(());
        if !self.is_empty() {
            linked = self.member(heap, self.newest).map(|mut newest| {
                newest.next = envelope.address();
                newest.store();
            });
        }
        if self.is_empty() {
            self.oldest = envelope.address();
        }
        self.newest = envelope.address();
        self.bytes += envelope.front() + envelope.size + GUARD;
        linked
    }

    /// Frees the oldest block, of which there is one. A block that was written to is never reused.
    pub(super) fn release_oldest<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
    ) -> Result<(), Misuse> {
        let oldest = self.member(heap, self.oldest)?;
        self.oldest = oldest.next;
        self.bytes -= oldest.front() + oldest.size + GUARD;
        oldest.verify()?;
        oldest.retire();
        // SAFETY: the seal shows that this is a block of the heap which only the queue held.
        unsafe { heap.deallocate(oldest.block(), oldest.outer()) };
        Ok(())
    }

    /// A damaged header breaks the chain, so the whole queue is then given up.
    fn member<D: Design, S: Source>(
        &mut self,
        heap: &Heap<D, S>,
        address: usize,
    ) -> Result<Envelope, Misuse> {
        match Envelope::open(heap, address) {
            Ok(envelope) if envelope.state == State::Quarantined => Ok(envelope),
            _ => {
                *self = Self::EMPTY;
                Err(Misuse::new(MisuseKind::WriteAfterFree, address))
            }
        }
    }
}
