//! When blocks are sent back to their heap, and when it takes them in.

use core::ptr::NonNull;

use super::cache::prefetch;
use super::hold::Hold;
use super::member::Member;
use super::owners::Owner;
use super::pool::Pool;
use super::post::Letter;
use super::station::{OUTBOX_BLOCKS, Station};

/// A block of this size goes back to its heap at once, and is resized there. Beside the use of so
/// many bytes a visit costs little.
pub(super) const LARGE: usize = 128 << 10;

#[inline(always)]
pub(super) fn size_of_foreign<H: Member>(owner: Owner, note: H::Note) -> usize {
    H::noted_size(note).unwrap_or(owner.bytes)
}

impl<H: Member> Hold<'_, H> {
    /// Puts a block in the outbox, if it is a small one of another heap and the outbox is not due.
    #[inline(always)]
    pub(super) fn try_to_post(&mut self, block: NonNull<u8>, note: H::Note) -> bool {
        self.owners.get(block).is_some_and(|owner| {
            let bytes = size_of_foreign::<H>(owner, note);
            let letter = Letter {
                entry: (block, note),
                to: owner.number,
                bytes: bytes as u32,
            };
            owner.number != self.station.number && bytes < LARGE && self.stock().outbox.push(letter)
        })
    }

    /// Takes in the blocks that other threads have freed.
    #[inline(never)]
    pub(super) fn collect(&mut self) {
        let inbox = &self.station.inbox;
        // A heap that feeds a queue gets back all of that whenever its tenant waits for a core, and
        // needs it again at once. The sizes are rough, and the tenant's own blocks need room too.
        self.station.room.widen_for(2 * inbox.bytes());
        // SAFETY: the heap is held, and each entry is a block of it that was given up.
        unsafe {
            inbox.take(
                |(block, _)| prefetch(Some(block)),
                |(block, note)| self.free(block, note),
            )
        };
    }
}

impl<H: Member> Station<H> {
    /// If the inbox is filling up, has the tenant's next call take the slow way, and so empty it. That
    /// is only a hint, but it spares a busy tenant a visit.
    fn knock(&self) {
        if self.inbox.is_filling_up()
            && let Some(seat) = self.tenant()
        {
            seat.pass.stayed_idle();
        }
    }

    /// Whether to ask the system if its tenant has ended, before its inbox is full. That is done when 1,
    /// 4, 16 or 64 batches wait, so a tenant that is merely slow costs few calls.
    fn seems_deserted(&self) -> bool {
        matches!(self.inbox.backlog() / OUTBOX_BLOCKS, 1 | 4 | 16 | 64)
    }
}

impl<H: Member> Pool<H> {
    /// Empties this thread's outbox. It may move to the heap that most of that went to.
    pub(super) fn send_own(&self) {
        let receiver = self.home(0).stock().outbox.main_receiver();
        let full = self.send(|| self.home(0));
        if let Some(number) = receiver
            && (full == receiver || self.station(number).seems_deserted())
        {
            self.inherit(number);
        }
    }

    /// Empties the outbox of the station that `sender` gives. Returns a station whose inbox was full.
    ///
    /// The sender is let go before a full inbox is emptied, or two threads could wait for each other.
    /// The letters stay in the outbox meanwhile, so a pause finds every block in some box.
    pub(super) fn send<'pool>(&'pool self, sender: impl Fn() -> Hold<'pool, H>) -> Option<u32> {
        let mut neglected = None;
        loop {
            let sent = (sender().stock().outbox).send(|number| {
                let station = self.station(number);
                station.knock();
                &station.inbox
            });
            match sent {
                Ok(()) => return neglected,
                Err(full) => self.visit(*neglected.insert(full)).collect(),
            }
        }
    }
}
