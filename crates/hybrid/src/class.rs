//! The sizes that the cache and the runs deal in.

use core::marker::PhantomData;

use tagheap_core::BlockLayout;

/// Blocks up to this many units of the alignment are cached. That takes in a request of 16
/// units, as powers of two are common. Larger blocks are rare enough that merging them at once costs
/// little, and holding them back would cost much.
const CACHED_UNITS: usize = 17;

/// Slots go up to this many units, where a header is an eighth of the block or less.
const SLOT_UNITS: usize = 8;

/// Limits on both, in bytes, for layouts aligned beyond 16.
const LARGEST: usize = CACHED_UNITS * 16;
const LARGEST_SLOT: usize = SLOT_UNITS * 16;

pub(crate) const CLASSES: usize = 2 * CACHED_UNITS + 1;
pub(crate) const BLOCK_CLASSES: usize = CACHED_UNITS;
pub(crate) const SLOT_CLASSES: usize = SLOT_UNITS;

/// A size of tagged block or of slot: twice its units of the alignment, plus one for a slot. So a
/// class is a tag shifted down, and is near enough the size in half units to be summed as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(usize);

impl Class {
    /// The class with the least room that holds a request, if it is small.
    #[inline(always)]
    pub(crate) fn for_request<L: BlockLayout>(size: usize) -> Option<Self> {
        let table: &'static [u8; LARGEST] = &Table::<L>::BY_REQUEST;
        (size < Table::<L>::REQUESTS).then(|| Self(table[size].into()))
    }

    /// Like [`for_request`](Self::for_request), but none for a size of zero, which says nothing.
    #[inline(always)]
    pub(crate) fn for_stated<L: BlockLayout>(size: usize) -> Option<Self> {
        let table: &'static [u8; LARGEST] = &Table::<L>::BY_REQUEST;
        let is_small = (1..Table::<L>::REQUESTS).contains(&size);
        is_small.then(|| Self(table[size].into()))
    }

    /// The smallest request that has no class.
    #[inline(always)]
    pub(crate) const fn uncached_request<L: BlockLayout>() -> usize {
        Table::<L>::REQUESTS
    }

    /// The class with this number, if it is small.
    #[inline(always)]
    pub(crate) fn numbered<L: BlockLayout>(number: usize) -> Option<Self> {
        (number <= Self::weight_of::<L>(Table::<L>::LARGEST_BLOCK)).then_some(Self(number))
    }

    /// The class of a tagged block of `size` bytes, if it is small.
    #[inline(always)]
    pub(crate) fn of_block<L: BlockLayout>(size: usize) -> Option<Self> {
        Self::numbered::<L>(Self::weight_of::<L>(size))
    }

    /// `bytes` in half units.
    #[inline(always)]
    pub(crate) const fn weight_of<L: BlockLayout>(bytes: usize) -> usize {
        bytes / (L::ALIGN / 2)
    }

    /// The classes of tagged blocks, from the smallest.
    pub(crate) fn blocks() -> impl Iterator<Item = Self> + Clone {
        (1..=CACHED_UNITS).map(|units| Self(2 * units))
    }

    /// The classes of slots, from the smallest.
    pub(crate) fn slots() -> impl Iterator<Item = Self> {
        (1..=SLOT_UNITS).map(|units| Self(2 * units + 1))
    }

    #[inline(always)]
    pub(crate) fn number(self) -> usize {
        // SAFETY: every way to make a class gives a number below the count.
        unsafe { core::hint::assert_unchecked(self.0 < CLASSES) };
        self.0
    }

    #[inline(always)]
    pub(crate) fn is_slot(self) -> bool {
        self.0 & 1 != 0
    }

    /// The class of the tagged block that holds as much as a slot of this class.
    #[inline(always)]
    pub(crate) fn stand_in<L: BlockLayout>(self) -> Self {
        Self(Self::weight_of::<L>(block_for::<L>(self.size::<L>())))
    }

    /// The size of a member in units of the alignment.
    #[inline(always)]
    pub(crate) fn units(self) -> usize {
        self.number() / 2
    }

    /// The position of a slot class among the others.
    #[inline(always)]
    pub(crate) fn slot_index(self) -> usize {
        (self.0 / 2).wrapping_sub(1) % SLOT_CLASSES
    }

    /// The largest request that a member holds.
    pub(crate) fn capacity<L: BlockLayout>(self) -> usize {
        let overhead = if self.is_slot() { 0 } else { L::OVERHEAD };
        self.size::<L>().saturating_sub(overhead)
    }

    /// The bytes that a member takes, with its tags if it has any.
    #[inline(always)]
    pub(crate) fn size<L: BlockLayout>(self) -> usize {
        self.units() * L::ALIGN
    }
}

const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

/// [`BlockLayout::block_size`] for small sizes, in a form that constants can call.
#[inline(always)]
const fn block_for<L: BlockLayout>(size: usize) -> usize {
    let block = (size + L::OVERHEAD + L::ALIGN - 1) & !(L::ALIGN - 1);
    if block < L::MIN_BLOCK {
        L::MIN_BLOCK
    } else {
        block
    }
}

struct Table<L>(PhantomData<L>);

impl<L: BlockLayout> Table<L> {
    const LARGEST_BLOCK: usize = min(CACHED_UNITS * L::ALIGN, LARGEST);

    /// How many request sizes, from zero, have a class.
    const REQUESTS: usize = if L::MIN_BLOCK <= Self::LARGEST_BLOCK {
        Self::LARGEST_BLOCK - L::OVERHEAD + 1
    } else {
        0
    };

    const BY_REQUEST: [u8; LARGEST] = {
        let mut table = [0; LARGEST];
        let mut size = 0;
        while size < Self::REQUESTS {
            let slot = if size == 0 {
                L::ALIGN
            } else {
                size.next_multiple_of(L::ALIGN)
            };
            let block = block_for::<L>(size);
            table[size] = if slot < block && slot <= min(SLOT_UNITS * L::ALIGN, LARGEST_SLOT) {
                Class::weight_of::<L>(slot) + 1
            } else {
                Class::weight_of::<L>(block)
            } as u8;
            size += 1;
        }
        table
    };
}
