//! What a program may decide about every hosted heap in its process.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

/// A rule for [`Reserved::configure`](super::Reserved::configure). Each replaces one that the heap
/// would else work out from how the program behaves. In brackets are the names that glibc gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// A heap keeps up to this many bytes of freed pages resident. With `usize::MAX`, only a trim
    /// gives any back (`M_TRIM_THRESHOLD`).
    KeepIdle(usize),
    /// A heap maps this many bytes more than it needs when it grows, and keeps as many more when it
    /// gives memory back (`M_TOP_PAD`).
    Padding(usize),
    /// Blocks of this many bytes, and of 64 KiB at least, get mappings of their own
    /// (`M_MMAP_THRESHOLD`).
    MapFrom(usize),
    /// No more blocks than this have mappings of their own at once (`M_MMAP_MAX`).
    MostMappings(usize),
}

/// One more than the value, or zero until there is one.
pub(super) struct Choice(AtomicUsize);

pub(super) static KEEP_IDLE: Choice = Choice(AtomicUsize::new(0));
pub(super) static PADDING: Choice = Choice(AtomicUsize::new(0));
pub(super) static MAP_FROM: Choice = Choice(AtomicUsize::new(0));
pub(super) static MOST_MAPPINGS: Choice = Choice(AtomicUsize::new(0));

impl Choice {
    #[inline]
    pub(super) fn get(&self) -> Option<usize> {
        self.0.load(Relaxed).checked_sub(1)
    }
}

impl Setting {
    pub(super) fn apply(self) {
        let (choice, value) = match self {
            Self::KeepIdle(bytes) => (&KEEP_IDLE, bytes),
            Self::Padding(bytes) => (&PADDING, bytes),
            Self::MapFrom(bytes) => (&MAP_FROM, bytes),
            Self::MostMappings(count) => (&MOST_MAPPINGS, count),
        };
        choice.0.store(value.saturating_add(1), Relaxed);
    }
}
