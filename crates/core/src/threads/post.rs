//! Blocks on their way back to the heap that they came from.
//!
//! They travel in arrays, not in lists through the blocks. So the sender writes to no block, and the
//! receiver does not wait for one to find the next.

use core::mem::MaybeUninit;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::sync::{AtomicUsize, Mutex, UnsafeCell};

/// An outbox is due once it holds this many bytes.
const OUTBOX_BYTES: usize = 64 << 10;

/// The receiver hears of each entry this many entries early, so that fetching the blocks overlaps.
const FORESIGHT: usize = 16;

/// One end of an [`Inbox`]: the blocks and bytes that have passed it. It has a cache line to itself.
#[derive(Default)]
#[repr(align(64))]
struct End {
    blocks: AtomicUsize,
    bytes: AtomicUsize,
}

#[derive(Default)]
#[repr(align(64))]
struct Senders {
    mutex: Mutex,
    batches: AtomicUsize,
    /// The inbox takes no more once this many bytes wait.
    limit: AtomicUsize,
    /// The number of the entry that is first in the ring. An empty ring starts afresh, so that only a
    /// long backlog makes much of it resident.
    origin: AtomicUsize,
}

/// A ring of `N` entries, a power of two. Senders take turns at one end, and whoever holds the heap
/// takes from the other with no lock. It is empty when all its bytes are zero.
#[repr(C)]
pub(super) struct Inbox<T, const N: usize> {
    senders: Senders,
    sent: End,
    taken: End,
    ring: [UnsafeCell<MaybeUninit<T>>; N],
}

// SAFETY: an entry is written by one sender, and read by one receiver, in turn.
unsafe impl<T: Send, const N: usize> Sync for Inbox<T, N> {}

impl<T, const N: usize> Default for Inbox<T, N> {
    fn default() -> Self {
        Self {
            senders: Senders::default(),
            sent: End::default(),
            taken: End::default(),
            ring: core::array::from_fn(|_| UnsafeCell::new(MaybeUninit::uninit())),
        }
    }
}

impl<T: Copy, const N: usize> Inbox<T, N> {
    #[inline(always)]
    pub(super) fn has_mail(&self) -> bool {
        self.sent.blocks.load(Relaxed) != self.taken.blocks.load(Relaxed)
    }

    /// It must come before any post. `bytes` is not zero.
    pub(super) fn set_limit(&self, bytes: usize) {
        self.senders.limit.store(bytes, Relaxed);
    }

    pub(super) fn batches(&self) -> usize {
        self.senders.batches.load(Relaxed)
    }

    pub(super) fn posted(&self) -> usize {
        self.sent.blocks.load(Relaxed)
    }

    /// About how many bytes wait.
    pub(super) fn bytes(&self) -> usize {
        let taken = self.taken.bytes.load(Acquire);
        self.sent.bytes.load(Relaxed).wrapping_sub(taken)
    }

    /// About how many entries wait.
    pub(super) fn backlog(&self) -> usize {
        let taken = self.taken.blocks.load(Acquire);
        self.posted().wrapping_sub(taken)
    }

    /// Whether a quarter of it is used. As much again may come while that is being taken.
    pub(super) fn is_filling_up(&self) -> bool {
        self.backlog() >= N / 4 || self.bytes() >= self.senders.limit.load(Relaxed) / 4
    }

    /// Posts the batch that `fill` makes.
    #[inline]
    fn post(&self, fill: impl FnOnce(&mut Batch<'_, T, N>)) {
        self.senders.mutex.lock();
        let (blocks, taken) = (self.posted(), self.taken.blocks.load(Acquire));
        if blocks == taken {
            self.senders.origin.store(blocks, Relaxed);
        }
        let mut batch = Batch {
            inbox: self,
            origin: self.senders.origin.load(Relaxed),
            blocks,
            most_blocks: taken.wrapping_add(N),
            waiting: self.bytes(),
            limit: self.senders.limit.load(Relaxed),
        };
        let before = batch.waiting;
        fill(&mut batch);
        let bytes = self
            .sent
            .bytes
            .load(Relaxed)
            .wrapping_add(batch.waiting - before);
        self.sent.bytes.store(bytes, Relaxed);
        self.sent.blocks.store(batch.blocks, Release);
        let batches = self.batches().wrapping_add(1);
        self.senders.batches.store(batches, Relaxed);
        // SAFETY: it was locked above.
        unsafe { self.senders.mutex.unlock() };
    }

    /// Gives `receive` each entry that has arrived, and `foresee` most of them a little before. The
    /// newest come first, so that a stack gives them out again in the order that they were freed.
    ///
    /// # Safety
    ///
    /// The caller holds the heap, so that no two calls overlap.
    #[inline]
    pub(super) unsafe fn take(&self, foresee: impl Fn(T), mut receive: impl FnMut(T)) {
        let end = self.sent.blocks.load(Acquire);
        // A batch that arrives just now may be counted as taken early, which only bends the limit.
        let bytes = self.sent.bytes.load(Relaxed);
        let origin = self.senders.origin.load(Relaxed);
        // SAFETY: a sender wrote each entry before it moved the end past it.
        let read = |number: usize| unsafe {
            self.ring[number.wrapping_sub(origin) % N].with_mut(|entry| (*entry).assume_init())
        };
        let first = self.taken.blocks.load(Relaxed);
        for index in (0..end.wrapping_sub(first)).rev() {
            if let Some(later) = index.checked_sub(FORESIGHT) {
                foresee(read(first.wrapping_add(later)));
            }
            receive(read(first.wrapping_add(index)));
        }
        self.taken.bytes.store(bytes, Release);
        self.taken.blocks.store(end, Release);
    }
}

struct Batch<'inbox, T, const N: usize> {
    inbox: &'inbox Inbox<T, N>,
    origin: usize,
    blocks: usize,
    most_blocks: usize,
    waiting: usize,
    limit: usize,
}

impl<T, const N: usize> Batch<'_, T, N> {
    #[inline(always)]
    fn add(&mut self, entry: T, bytes: usize) -> bool {
        let has_room = self.blocks != self.most_blocks && self.waiting < self.limit;
        if has_room {
            // SAFETY: the receiver is done with this place, and other senders are locked out.
            self.inbox.ring[self.blocks.wrapping_sub(self.origin) % N]
                .with_mut(|place| unsafe { place.write(MaybeUninit::new(entry)) });
            self.blocks = self.blocks.wrapping_add(1);
            self.waiting += bytes;
        }
        has_room
    }
}

/// An entry, with the number of the heap that it goes to and about its size.
#[derive(Clone, Copy)]
pub(super) struct Letter<T> {
    pub(super) entry: T,
    pub(super) to: u32,
    pub(super) bytes: u32,
}

/// Up to `N` letters that wait to be sent together. It is empty when all its bytes are zero.
#[repr(C)]
pub(super) struct Outbox<T: Copy, const N: usize> {
    len: usize,
    bytes: usize,
    letters: [MaybeUninit<Letter<T>>; N],
}

impl<T: Copy, const N: usize> Default for Outbox<T, N> {
    fn default() -> Self {
        Self {
            len: 0,
            bytes: 0,
            letters: [MaybeUninit::uninit(); N],
        }
    }
}

impl<T: Copy, const N: usize> Outbox<T, N> {
    /// Adds a letter, unless the outbox is due to be sent first.
    #[inline(always)]
    pub(super) fn push(&mut self, letter: Letter<T>) -> bool {
        let has_room = self.len < N && self.bytes < OUTBOX_BYTES;
        if has_room {
            self.letters[self.len].write(letter);
            self.len += 1;
            self.bytes += letter.bytes as usize;
        }
        has_room
    }

    /// The heap that most of its letters go to, if the first is one of those.
    pub(super) fn main_receiver(&self) -> Option<u32> {
        // SAFETY: the first `len` letters are written.
        let receiver = |letter: &MaybeUninit<Letter<T>>| unsafe { letter.assume_init() }.to;
        let mut receivers = self.letters.iter().take(self.len).map(receiver);
        let first = receivers.next()?;
        (receivers.filter(|&to| to == first).count() >= self.len / 2).then_some(first)
    }

    /// Posts a batch to each heap that it has letters for. It stops at an inbox that is full, and
    /// returns that heap's number: the caller must have the inbox emptied, and try again.
    pub(super) fn send<'inbox, const RING: usize>(
        &mut self,
        inbox_of: impl Fn(u32) -> &'inbox Inbox<T, RING>,
    ) -> Result<(), u32>
    where
        T: 'inbox,
    {
        while self.len != 0 {
            // SAFETY: the first `len` letters are written.
            let to = unsafe { self.letters[0].assume_init() }.to;
            let (mut kept, mut refused) = (0, false);
            inbox_of(to).post(|batch| {
                for index in 0..self.len.min(N) {
                    // SAFETY: as above.
                    let letter = unsafe { self.letters[index].assume_init() };
                    if letter.to == to && batch.add(letter.entry, letter.bytes as usize) {
                        self.bytes -= letter.bytes as usize;
                    } else {
                        refused |= letter.to == to;
                        self.letters[kept].write(letter);
                        kept += 1;
                    }
                }
            });
            self.len = kept;
            if refused {
                return Err(to);
            }
        }
        Ok(())
    }
}
