//! One heap of a pool, and all that goes with it.

use core::cell::UnsafeCell;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Acquire, Relaxed};
use core::sync::atomic::{AtomicPtr, AtomicUsize};

use super::bias::BiasedLock;
use super::cache::{Cache, Count};
use super::member::Member;
use super::pages::Pages;
use super::post::{Inbox, Outbox};
use super::seats::Seat;

/// The most blocks in an outbox. A batch costs its sender one lock.
const OUTBOX_BLOCKS: usize = 64;

/// The most blocks in an inbox. A full one costs its sender a visit.
const INBOX_BLOCKS: usize = 2048;

/// A block that is given back, with what its caller said of it.
pub(super) type Returned<H> = (NonNull<u8>, <H as Member>::Note);

/// What only the holder of a station may use.
#[repr(C)]
pub(super) struct Stock<H: Member> {
    pub(super) heap: H,
    pub(super) cache: Cache,
    /// How far the heap has grown since its tenant last looked for a better one.
    pub(super) grown: usize,
    /// What was freed past a full cache since that was last emptied.
    pub(super) bypassed: usize,
    pub(super) outbox: Outbox<Returned<H>, OUTBOX_BLOCKS>,
}

/// The fields that are used most come first, so that a quiet station touches two pages.
#[repr(C)]
pub(super) struct Station<H: Member> {
    pub(super) number: u32,
    // The holder writes these four, and threads that need memory read them.
    pub(super) cached: Count,
    pub(super) held: AtomicUsize,
    pub(super) peak: AtomicUsize,
    /// The bytes that were freed to the heap and not allocated again.
    pub(super) spare: AtomicUsize,
    /// The thread whose home this is, or null. It is changed only under the lock.
    pub(super) tenant: AtomicPtr<Seat>,
    pub(super) stock: UnsafeCell<Stock<H>>,
    pub(super) lock: BiasedLock,
    pub(super) inbox: Inbox<Returned<H>, INBOX_BLOCKS>,
}

impl<H: Member> Station<H> {
    /// A station around an empty heap, until [`close`](Self::close).
    pub(super) fn open(number: u32, heap: H) -> Option<NonNull<Self>> {
        let station = Pages::<Self>::one()?;
        // SAFETY: the room is new, and zeros are the right start for every other field.
        unsafe {
            (&raw mut (*station.as_ptr()).number).write(number);
            let stock = UnsafeCell::raw_get(&raw const (*station.as_ptr()).stock);
            (&raw mut (*stock).heap).write(heap);
        }
        Some(station)
    }

    /// # Safety
    ///
    /// `station` came from [`open`](Self::open), and neither it nor its blocks are used again.
    pub(super) unsafe fn close(station: NonNull<Self>) {
        // SAFETY: the caller's promise.
        unsafe {
            station.drop_in_place();
            Pages::unmap(station);
        }
    }

    /// Whether an allocation has more to do than to ask the heap.
    #[inline(always)]
    pub(super) fn needs_attention(&self) -> bool {
        self.cached.is_closed() || self.inbox.has_mail()
    }

    /// About how many bytes it could give without growing.
    pub(super) fn offer(&self) -> usize {
        self.spare.load(Relaxed) + self.cached.bytes()
    }

    pub(super) fn tenant(&self) -> Option<&Seat> {
        // SAFETY: a seat is all atomics, and lasts as long as the pool.
        unsafe { self.tenant.load(Acquire).as_ref() }
    }
}
