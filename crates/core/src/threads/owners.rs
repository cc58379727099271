//! Which heap a block belongs to, and about how large it is, by the page that it starts in.

use core::ptr::{self, NonNull};
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use core::sync::atomic::{AtomicPtr, AtomicU16};

use super::member::PAGE;
use super::pages::Pages;

// Together they cover 48-bit addresses.
const ROOT: usize = 1 << 9;
const MIDDLE: usize = 1 << 13;
const LEAF: usize = 1 << 14;

/// An entry is a heap's number plus one, above the logarithm of a size in this many bits.
const SIZE_BITS: u32 = 6;
const SIZE_MASK: u16 = (1 << SIZE_BITS) - 1;

type Leaf = [AtomicU16; LEAF];
type Middle = [AtomicPtr<Leaf>; MIDDLE];

/// What is known of a block without entering its heap.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub(super) number: u32,
    /// The size of the largest block that has started in the page, rounded up to a power of two.
    pub(super) bytes: usize,
}

/// A radix tree with two bytes for each page. It is empty when all its bytes are zero.
///
/// An entry is written, by whoever holds the heap, before a block in the page is handed out. So it is
/// right for every live block, or else missing, if the tree could not be extended to it.
pub(super) struct Owners([AtomicPtr<Middle>; ROOT]);

/// The node that `link` leads to. With `extend`, a missing one is made.
#[inline(always)]
fn follow<T>(link: &AtomicPtr<T>, extend: bool) -> Option<&T> {
    #[cold]
    #[inline(never)]
    fn make<T>(link: &AtomicPtr<T>) -> Option<NonNull<T>> {
        let node = Pages::<T>::one()?;
        let rival = link.compare_exchange(ptr::null_mut(), node.as_ptr(), AcqRel, Acquire);
        rival.map_or_else(
            |first| {
                // SAFETY: no other thread saw it.
                unsafe { Pages::unmap(node) };
                NonNull::new(first)
            },
            |_| Some(node),
        )
    }
    let node = match NonNull::new(link.load(Acquire)) {
        None if extend => make(link),
        node => node,
    };
    // SAFETY: a node is all atomics, and lasts as long as the tree.
    node.map(|node| unsafe { node.as_ref() })
}

impl Owners {
    #[inline(always)]
    fn entry(&self, address: usize, extend: bool) -> Option<&AtomicU16> {
        let page = address / PAGE;
        let middle = follow(self.0.get(page / LEAF / MIDDLE)?, extend)?;
        Some(&follow(&middle[page / LEAF % MIDDLE], extend)?[page % LEAF])
    }

    #[inline(always)]
    pub(super) fn get(&self, block: NonNull<u8>) -> Option<Owner> {
        let entry = self.entry(block.addr().get(), false)?.load(Relaxed);
        Some(Owner {
            number: u32::from(entry >> SIZE_BITS).checked_sub(1)?,
            bytes: 1 << u32::from(entry & SIZE_MASK).min(usize::BITS - 1),
        })
    }

    /// Notes that a block of `bytes` starts at `address` in the heap `number`.
    #[inline(always)]
    pub(super) fn set(&self, address: usize, number: u32, bytes: usize) {
        let Some(entry) = self.entry(address, true) else {
            return;
        };
        let log = (bytes.saturating_sub(1) | 1).ilog2() + 1;
        let (old, new) = (
            entry.load(Relaxed),
            ((number + 1) << SIZE_BITS | log) as u16,
        );
        // Other threads read it, so it is written only when it changes.
        if old < new || (old ^ new) > SIZE_MASK {
            entry.store(new, Relaxed);
        }
    }

    /// Forgets the size of a block that is about to be freed, so that it does not pass to the small
    /// ones that come after it.
    #[inline]
    pub(super) fn forget_size(&self, block: NonNull<u8>) {
        if let Some(entry) = self.entry(block.addr().get(), false) {
            entry.store(entry.load(Relaxed) & !SIZE_MASK, Relaxed);
        }
    }
}

impl Drop for Owners {
    fn drop(&mut self) {
        fn nodes<T>(links: &[AtomicPtr<T>]) -> impl Iterator<Item = NonNull<T>> {
            links
                .iter()
                .filter_map(|link| NonNull::new(link.load(Relaxed)))
        }
        for middle in nodes(&self.0) {
            // SAFETY: each node came from `Pages::one`, and has one link to it.
            unsafe {
                nodes(middle.as_ref()).for_each(|leaf| Pages::unmap(leaf));
                Pages::unmap(middle);
            }
        }
    }
}
