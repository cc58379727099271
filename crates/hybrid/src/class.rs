//! The sizes that the cache and the runs deal in.

use core::marker::PhantomData;

use tagheap_core::BlockLayout;

/// Blocks up to this many units of the alignment are *small*, and cached in any heap. That takes in
/// a request of 16 units, as powers of two are common.
pub(crate) const SMALL_UNITS: usize = 17;

/// A large heap also caches *medium* blocks, up to this many units. A 32-bit target's heap is often
/// so small that it would feel their stacks.
const CACHED_UNITS: usize = if crate::IS_NARROW { SMALL_UNITS } else { 33 };

/// Slots go up to this many units, where a header is an eighth of the block or less. A 32-bit
/// target has only the sizes that gain most, for less state.
const SLOT_UNITS: usize = if crate::IS_NARROW { 4 } else { 8 };

/// A limit on the unit that these count in, for layouts aligned beyond it.
const LARGEST_UNIT: usize = 16;

pub(crate) const FIRST_CLASS: usize = Class::number_of_block(1);
pub(crate) const CLASSES: usize = Class::number_of_block(CACHED_UNITS) + 1;
pub(crate) const SLOT_CLASSES: usize = SLOT_UNITS;

/// A size of tagged block or of slot. As far as slots go, its number is twice its units of the
/// alignment, plus one for a slot. Larger blocks follow without gaps. So the number is near enough
/// the size in half units to be summed as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(usize);

/// The classes up to one of them, in the terms of a request and in those of a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reach {
    largest_request: u16,
    last_class: u8,
}

impl Reach {
    pub(crate) const NONE: Self = Self {
        largest_request: 0,
        last_class: 0,
    };

    pub(crate) const fn small<L: BlockLayout>() -> Self {
        Self::up_to::<L>(SMALL_UNITS)
    }

    pub(crate) const fn all<L: BlockLayout>() -> Self {
        Self::up_to::<L>(CACHED_UNITS)
    }

    const fn up_to<L: BlockLayout>(units: usize) -> Self {
        let block = units * min(L::ALIGN, LARGEST_UNIT) / L::ALIGN * L::ALIGN;
        if block < L::MIN_BLOCK {
            return Self::NONE;
        }
        Self {
            largest_request: (block - L::OVERHEAD) as u16,
            last_class: Class::number_of_block(block / L::ALIGN) as u8,
        }
    }

    #[inline(always)]
    pub(crate) const fn largest_request(self) -> usize {
        self.largest_request as usize
    }

    #[inline(always)]
    pub(crate) const fn largest_block<L: BlockLayout>(self) -> usize {
        self.largest_request() + L::OVERHEAD
    }

    /// The class with the least room that holds `size` bytes, if it is in reach. A size of zero
    /// always is, where the layout has classes at all.
    #[inline(always)]
    pub(crate) fn class_for_request<L: BlockLayout>(self, size: usize) -> Option<Class> {
        let has_classes = const { Self::all::<L>().last_class != 0 };
        (has_classes && size <= self.largest_request()).then(|| Table::<L>::class(size))
    }

    /// The class with this number, if it is in reach.
    #[inline(always)]
    pub(crate) fn class_numbered(self, number: usize) -> Option<Class> {
        (number <= self.last_class.into()).then_some(Class(number))
    }

    /// The class of a tagged block of `size` bytes, if it is in reach.
    #[inline(always)]
    pub(crate) fn class_of_block<L: BlockLayout>(self, size: usize) -> Option<Class> {
        self.class_numbered(Class::number_of_block(size / L::ALIGN))
    }
}

impl Class {
    /// The number that the class of a tagged block would have.
    #[inline(always)]
    pub(crate) const fn number_of_block(units: usize) -> usize {
        units + min(units, SLOT_UNITS + 1)
    }

    /// The class of slots with this number, if there is one.
    #[inline(always)]
    pub(crate) fn slot_numbered(number: usize) -> Option<Self> {
        (number & 1 != 0 && (FIRST_CLASS..=2 * SLOT_UNITS + 1).contains(&number))
            .then_some(Self(number))
    }

    /// `bytes` in half units.
    #[inline(always)]
    pub(crate) const fn weight_of<L: BlockLayout>(bytes: usize) -> usize {
        bytes / (L::ALIGN / 2)
    }

    /// Every class, from the smallest.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (FIRST_CLASS..CLASSES).map(Self)
    }

    /// The classes whose numbers are the bits of `set`.
    #[inline(always)]
    pub(crate) fn in_set(set: usize) -> impl Iterator<Item = Self> {
        let mut set = set % (1 << CLASSES);
        core::iter::from_fn(move || {
            let number = core::num::NonZero::new(set)?.trailing_zeros();
            set &= set - 1;
            Some(Self(number as usize))
        })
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

    /// The position of a class among all.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        let index = self.0.wrapping_sub(FIRST_CLASS);
        // SAFETY: as for the number, which is never lower than the first, as no member is empty.
        unsafe { core::hint::assert_unchecked(index < CLASSES - FIRST_CLASS) };
        index
    }

    #[inline(always)]
    pub(crate) fn is_slot(self) -> bool {
        const SLOTS: usize = (1 << (2 * SLOT_UNITS + 2)) / 3 * 2;
        SLOTS >> self.number() & 1 != 0
    }

    /// The class of the tagged block that holds as much as a slot of this class.
    #[inline(always)]
    pub(crate) fn stand_in<L: BlockLayout>(self) -> Self {
        // The classes next to a slot's are the blocks just below and above it.
        if L::OVERHEAD <= L::ALIGN && L::MIN_BLOCK <= 2 * L::ALIGN {
            return Self(self.0 + 1);
        }
        Self(Self::number_of_block(
            block_for::<L>(self.size::<L>()) / L::ALIGN,
        ))
    }

    /// This class, or the one that stands in for it if it is of slots.
    #[inline(always)]
    pub(crate) fn of_blocks<L: BlockLayout>(self) -> Self {
        if self.is_slot() {
            self.stand_in::<L>()
        } else {
            self
        }
    }

    /// The size of a member in units of the alignment.
    #[inline(always)]
    pub(crate) fn units(self) -> usize {
        const UNITS: &[u8; CLASSES] = &{
            let (mut units, mut number) = ([0; CLASSES], 0);
            while number < CLASSES {
                units[number] = Class::units_of(number) as u8;
                number += 1;
            }
            units
        };
        UNITS[self.number()].into()
    }

    #[inline(always)]
    pub(crate) const fn units_of(number: usize) -> usize {
        number - min(number.div_ceil(2), SLOT_UNITS + 1)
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

const REQUESTS: usize = CACHED_UNITS * LARGEST_UNIT;

struct Table<L>(PhantomData<L>);

impl<L: BlockLayout> Table<L> {
    /// `size` is within some [`Reach`].
    #[inline(always)]
    fn class(size: usize) -> Class {
        let table: &'static [u8; REQUESTS] = &Self::BY_REQUEST;
        // SAFETY: no reach goes beyond the table.
        Class(unsafe { *table.get_unchecked(size) }.into())
    }

    const BY_REQUEST: [u8; REQUESTS] = {
        let mut table = [0; REQUESTS];
        let mut size = 1;
        while size <= Reach::all::<L>().largest_request() {
            let (slot, block) = (size.next_multiple_of(L::ALIGN), block_for::<L>(size));
            let has_slots = slot <= SLOT_UNITS * min(L::ALIGN, LARGEST_UNIT);
            table[size] = if slot < block && has_slots {
                Class::weight_of::<L>(slot) + 1
            } else {
                Class::number_of_block(block / L::ALIGN)
            } as u8;
            size += 1;
        }
        table[0] = table[1];
        table
    };
}
