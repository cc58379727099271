//! The sizes that the cache and the runs deal in.

use core::marker::PhantomData;

use tagheap_core::BlockLayout;

/// Blocks up to this size are cached. Larger ones are rare enough that merging them at once costs
/// little, and holding them back would cost much.
const LARGEST_CACHED: usize = 256;

/// Slots go up to this size. Above it, a run loses as much at its end as the headers would take.
const LARGEST_SLOT: usize = 64;

/// The smallest alignment of any layout, which gives the most classes.
const LEAST_ALIGN: usize = 8;

const BLOCK_CLASSES: usize = LARGEST_CACHED / LEAST_ALIGN;
pub(crate) const SLOT_CLASSES: usize = LARGEST_SLOT / LEAST_ALIGN;
pub(crate) const CLASSES: usize = BLOCK_CLASSES + SLOT_CLASSES;

/// A size of cached block, or of slot. Blocks come first; each kind counts units of the alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(u8);

impl Class {
    /// The class that wastes the least on a request, if it is small.
    #[inline(always)]
    pub(crate) fn for_request<L: BlockLayout>(size: usize) -> Option<Self> {
        let table: &'static [Self; LARGEST_CACHED] = &Table::<L>::BY_REQUEST;
        (size < Table::<L>::REQUESTS).then(|| table[size])
    }

    /// The class of a tagged block of `size` bytes, if it is small.
    #[inline(always)]
    pub(crate) const fn of_block<L: BlockLayout>(size: usize) -> Option<Self> {
        if size <= LARGEST_CACHED {
            Some(Self((size / L::ALIGN) as u8 - 1))
        } else {
            None
        }
    }

    /// The class of a slot of `size` bytes, or else of a tagged block, chosen without a branch.
    #[inline(always)]
    pub(crate) fn of<L: BlockLayout>(size: usize, is_slot: bool) -> Option<Self> {
        (size <= LARGEST_CACHED)
            .then(|| Self((size / L::ALIGN - 1 + usize::from(is_slot) * BLOCK_CLASSES) as u8))
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..CLASSES as u8).map(Self)
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        usize::from(self.0)
    }

    /// The position among the slot classes, if it is one.
    #[inline(always)]
    pub(crate) fn slot_index(self) -> Option<usize> {
        self.index().checked_sub(BLOCK_CLASSES)
    }

    /// The bytes that a member takes, with its tags if it has any.
    #[inline(always)]
    pub(crate) fn size<L: BlockLayout>(self) -> usize {
        (self.index() % BLOCK_CLASSES + 1) * L::ALIGN
    }
}

struct Table<L>(PhantomData<L>);

impl<L: BlockLayout> Table<L> {
    /// How many request sizes, from zero, have a class.
    const REQUESTS: usize = if L::MIN_BLOCK <= LARGEST_CACHED {
        LARGEST_CACHED - L::OVERHEAD + 1
    } else {
        0
    };

    const BY_REQUEST: [Class; LARGEST_CACHED] = {
        let mut table = [Class(0); LARGEST_CACHED];
        let mut size = 0;
        while size < Self::REQUESTS {
            let slot = if size == 0 {
                L::ALIGN
            } else {
                size.next_multiple_of(L::ALIGN)
            };
            let block = (size + L::OVERHEAD).next_multiple_of(L::ALIGN);
            let block = if block < L::MIN_BLOCK {
                L::MIN_BLOCK
            } else {
                block
            };
            table[size] = Class(if slot < block && slot <= LARGEST_SLOT {
                BLOCK_CLASSES + slot / L::ALIGN - 1
            } else {
                block / L::ALIGN - 1
            } as u8);
            size += 1;
        }
        table
    };
}
