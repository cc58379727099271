//! Which heap a block belongs to, and about how large it is, by the page that it starts in.

use core::ptr::{self, NonNull};
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use core::sync::atomic::{AtomicPtr, AtomicU32};

use super::member::PAGE;
use super::pages::Pages;

// Together they cover 48-bit addresses.
const ROOT: usize = 1 << 9;
const MIDDLE: usize = 1 << 13;
const LEAF: usize = 1 << 14;

/// The record of a page. At most one block of a page or more starts in it: the *last*.
///
/// ```text
/// | the heap's number plus one | where the last starts | its size | the largest other size |
/// ```
///
/// Sizes are logarithms, and zero if there is no such block.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry(u32);

impl Entry {
    const SIZE_BITS: u32 = 6;
    const SIZE_MASK: u32 = (1 << Self::SIZE_BITS) - 1;
    const PLACE_SHIFT: u32 = 2 * Self::SIZE_BITS;
    const NUMBER_SHIFT: u32 = Self::PLACE_SHIFT + 9;
    const LAST_MASK: u32 = (1 << Self::NUMBER_SHIFT) - 1 - Self::SIZE_MASK;

    #[inline(always)]
    fn place_of(address: usize) -> u32 {
        (address % PAGE / 8) as u32
    }

    #[inline(always)]
    fn owner(self, address: usize) -> Option<Owner> {
        let mut log = self.0 & Self::SIZE_MASK;
        if self.0 & Self::LAST_MASK != 0 {
            log = self.size_beside_last(address);
        }
        Some(Owner {
            number: (self.0 >> Self::NUMBER_SHIFT).checked_sub(1)?,
            bytes: 1_usize.wrapping_shl(log),
        })
    }

    #[cold]
    #[inline(always)]
    fn size_beside_last(self, address: usize) -> u32 {
        let is_last = (self.0 & Self::LAST_MASK) >> Self::PLACE_SHIFT == Self::place_of(address);
        self.0 >> if is_last { Self::SIZE_BITS } else { 0 } & Self::SIZE_MASK
    }

    #[inline(always)]
    fn with(self, address: usize, number: u32, bytes: usize) -> Self {
        let fresh = (number + 1) << Self::NUMBER_SHIFT;
        let is_same_heap = (self.0 ^ fresh) >> Self::NUMBER_SHIFT == 0;
        let old = if is_same_heap { self.0 } else { fresh };
        let log = ((bytes + bytes / 2) | 1).ilog2();
        Self(if bytes < PAGE {
            old.max(old & !Self::SIZE_MASK | log)
        } else {
            let last = Self::place_of(address) << Self::PLACE_SHIFT | log << Self::SIZE_BITS;
            old & !Self::LAST_MASK | last
        })
    }
}

type Leaf = [AtomicU32; LEAF];
type Middle = [AtomicPtr<Leaf>; MIDDLE];

/// What is known of a block without entering its heap.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub(super) number: u32,
    /// A power of two near its size. Below a page, it is that of the largest such block that has
    /// started in the page.
    pub(super) bytes: usize,
}

/// A radix tree with four bytes for each page. It is empty when all its bytes are zero.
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
    fn entry(&self, address: usize, extend: bool) -> Option<&AtomicU32> {
        let page = address / PAGE;
        let middle = follow(self.0.get(page / LEAF / MIDDLE)?, extend)?;
        Some(&follow(&middle[page / LEAF % MIDDLE], extend)?[page % LEAF])
    }

    #[inline(always)]
    pub(super) fn get(&self, block: NonNull<u8>) -> Option<Owner> {
        let entry = self.entry(block.addr().get(), false)?.load(Relaxed);
        Entry(entry).owner(block.addr().get())
    }

    /// Notes that a block of `bytes` starts at `address` in the heap `number`.
    #[inline(always)]
    pub(super) fn set(&self, address: usize, number: u32, bytes: usize) {
        let Some(entry) = self.entry(address, true) else {
            return;
        };
        let old = Entry(entry.load(Relaxed));
        let new = old.with(address, number, bytes);
        // Other threads read it, so it is written only when it changes.
        if new != old {
            entry.store(new.0, Relaxed);
        }
    }

    /// Forgets the size of a block of a page or more that is about to be freed, so that it does not
    /// pass to a small one in its place.
    #[inline]
    pub(super) fn forget_size(&self, block: NonNull<u8>) {
        if let Some(entry) = self.entry(block.addr().get(), false) {
            entry.store(entry.load(Relaxed) & !Entry::LAST_MASK, Relaxed);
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

#[test]
fn a_large_block_does_not_lend_its_size_to_the_others_in_its_page() {
    let entry = Entry(0)
        .with(PAGE, 255, 64)
        .with(PAGE + 64, 255, 70_000)
        .with(PAGE + 16, 255, 16);
    let found = |entry: Entry, address| {
        entry
            .owner(address)
            .map(|owner| (owner.number, owner.bytes))
    };
    assert_eq!(found(entry, PAGE), Some((255, 64)));
    assert_eq!(found(entry, PAGE + 64), Some((255, 65_536)));
    assert_eq!(
        found(entry.with(PAGE + 64, 0, 32), PAGE + 64),
        Some((0, 32))
    );
    assert_eq!(found(Entry(0), PAGE), None);
}
