//! One heap of a pool, and all that goes with it.

use core::cell::UnsafeCell;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Acquire, Relaxed};
use core::sync::atomic::{AtomicPtr, AtomicUsize};

use super::bias::BiasedLock;
use super::cache::{Cache, Room};
use super::member::Member;
use super::pages::Pages;
use super::post::{Inbox, Outbox};
use super::seats::Seat;

/// The most blocks in an outbox. A batch costs its sender one lock.
pub(super) const OUTBOX_BLOCKS: usize = 128;

/// The most blocks in an inbox. A full one costs its sender a visit.
const INBOX_BLOCKS: usize = 16384;

/// An inbox is full at this part of its heap, or [`LEAST_INBOX`] bytes if that is more.
const INBOX_SHARE: usize = 8;
const LEAST_INBOX: usize = 256 << 10;

/// A block that is given back, with what its caller said of it.
pub(super) type Returned<H> = (NonNull<u8>, <H as Member>::Note);

/// What only the holder of a station may use.
#[repr(C)]
pub(super) struct Stock<H: Member> {
    pub(super) heap: H,
    pub(super) cache: Cache,
    /// How far the heap has grown since its tenant last looked for a better one.
    pub(super) grown: usize,
    /// How far it has grown since that last had the cache emptied.
    pub(super) grown_beside_cache: usize,
    /// What was freed to the heap in small blocks since it last merged them.
    pub(super) unmerged: usize,
    pub(super) outbox: Outbox<Returned<H>, OUTBOX_BLOCKS>,
}

/// The fields that are used most come first, so that a quiet station touches two pages.
#[repr(C)]
pub(super) struct Station<H: Member> {
    pub(super) number: u32,
    // The holder writes these four, and threads that need memory read them.
    pub(super) room: Room,
    pub(super) held: AtomicUsize,
    pub(super) peak: AtomicUsize,
    /// The bytes that were freed to the heap and not allocated again.
    pub(super) spare: AtomicUsize,
    pub(super) stock: UnsafeCell<Stock<H>>,
    pub(super) lock: BiasedLock,
    /// The thread whose home this is, or null. It is changed only under the lock.
    pub(super) tenant: AtomicPtr<Seat>,
    pub(super) inbox: Inbox<Returned<H>, INBOX_BLOCKS>,
}

impl<H: Member> Station<H> {
    /// A station around an empty heap, until [`close`](Self::close).
    pub(super) fn open(number: u32, heap: H) -> Option<NonNull<Self>> {
        let station = Pages::<Self>::one()?;
        // SAFETY: the room is new, and zeros are the right start for every other field.
        unsafe {
            (&raw mut (*station.as_ptr()).number).write(number);
            (&raw mut (*station.as_ptr()).room).write(Room::new());
            let stock = UnsafeCell::raw_get(&raw const (*station.as_ptr()).stock);
            (&raw mut (*stock).heap).write(heap);
            station.as_ref().set_held(0);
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

    /// Notes the size of the heap.
    pub(super) fn set_held(&self, bytes: usize) {
        self.held.store(bytes, Relaxed);
        self.inbox.set_limit((bytes / INBOX_SHARE).max(LEAST_INBOX));
    }

    /// About how many bytes it could give without growing.
    pub(super) fn offer(&self) -> usize {
        self.spare.load(Relaxed) + self.room.used_bytes() + self.inbox.bytes()
    }

    pub(super) fn tenant(&self) -> Option<&Seat> {
        // SAFETY: a seat is all atomics, and lasts as long as the pool.
        unsafe { self.tenant.load(Acquire).as_ref() }
    }
}
