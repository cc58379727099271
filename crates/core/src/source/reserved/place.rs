//! Finding addresses that a heap can grow into without reserving them.
//!
//! Systems put their mappings near the ends of the address space, and leave a zone in the middle
//! empty. Heaps share that out by halving: the first starts anywhere in it, the second half-way
//! round, the next two at the quarters. So each has as much room as their number allows.

use core::ptr::{self, NonNull};
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use crate::os;

/// How many heaps at once start with room to grow. Each takes a mapping or two, and on a 32-bit system
/// some of the few addresses.
const SLOTS: usize = if usize::BITS == 64 { 4096 } else { 32 };
const WORD: usize = usize::BITS as usize;
const WORDS: usize = SLOTS / WORD;

struct Zone {
    start: usize,
    /// Its size, as a power of two.
    bits: u32,
    /// The first heap starts within its size over two to this power.
    steadiness: u32,
}

/// The half of an address space of `width` bits that starts an eighth of the way up.
#[cfg(target_pointer_width = "64")]
const fn middle(width: u32) -> Zone {
    Zone {
        start: 1 << (width - 3),
        bits: width - 1,
        steadiness: 0,
    }
}

/// For x86-64, and for smaller ARM and RISC-V kernels. Only the system's answer tells which this is.
#[cfg(target_pointer_width = "64")]
const ZONES: &[Zone] = &[middle(47), middle(42), middle(39), middle(38)];

/// Linux maps from the top down, and comes here last. A fixed executable and its `brk` lie well below,
/// and a movable one above. Starting near the bottom leaves the large empty area in one piece.
#[cfg(not(target_pointer_width = "64"))]
const ZONES: &[Zone] = match cfg!(target_os = "linux") {
    true => &[Zone {
        start: 1 << 29,
        bits: 29,
        steadiness: 4,
    }],
    false => &[],
};

/// How many slots are tried in each zone, since another program's mapping may lie on one.
const TRIES: usize = 3;

/// Starts are aligned for huge pages, or where addresses are few, for any page.
const START_ALIGN: usize = if usize::BITS == 64 { 2 << 20 } else { 64 << 10 };

static TAKEN: [AtomicUsize; WORDS] = [const { AtomicUsize::new(0) }; WORDS];

/// The right to room, and a starting place that no other heap of this program has meanwhile.
#[derive(Debug)]
pub(super) struct Slot(usize);

impl Slot {
    pub(super) fn lowest_free() -> Option<Self> {
        TAKEN.iter().enumerate().find_map(|(index, word)| {
            let with_next = |bits: usize| bits.checked_add(1).map(|next| bits | next);
            let before = word.fetch_update(Relaxed, Relaxed, with_next).ok()?;
            Some(Self(index * WORD + before.trailing_ones() as usize))
        })
    }

    fn address(&self, zone: &Zone) -> usize {
        let turn = self
            .0
            .reverse_bits()
            .wrapping_add(rotation() >> zone.steadiness);
        (zone.start + (turn >> (usize::BITS - zone.bits))) & !(START_ALIGN - 1)
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        TAKEN[self.0 / WORD].fetch_and(!(1 << (self.0 % WORD)), Relaxed);
    }
}

/// Where the first heap goes. It is as random as the system's own layout, and differs between two
/// copies of this crate in one process.
fn rotation() -> usize {
    static ROTATION: AtomicUsize = AtomicUsize::new(0);
    let on_stack = 0_u8;
    let seed = scramble(ptr::from_ref(&on_stack).addr()) ^ ptr::from_ref(&ROTATION).addr();
    let chosen = scramble(seed) | 1;
    let earlier = ROTATION.compare_exchange(0, chosen, Relaxed, Relaxed).err();
    earlier.unwrap_or(chosen)
}

/// Makes every bit depend on every bit of `word`.
pub(super) fn scramble(word: usize) -> usize {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let fold = |word: u64| word ^ (word >> 32);
    fold(fold((word as u64).wrapping_mul(ODD)).wrapping_mul(ODD)) as usize
}

/// A first mapping, far from all others.
pub(super) struct Place {
    pub(super) start: NonNull<u8>,
    pub(super) slot: Slot,
    /// It will not find more room than this.
    pub(super) room: usize,
}

/// Maps `bytes`, unless the address space has no empty middle or the system ignores hints.
pub(super) fn far_away(bytes: usize) -> Option<Place> {
    ZONES.iter().find_map(|zone| {
        // Slots that fail are held meanwhile, so that the next try gets another.
        let mut failed = [const { None }; TRIES];
        failed.iter_mut().find_map(|failed| {
            let slot = Slot::lowest_free()?;
            let Some(start) = os::map_at(slot.address(zone), bytes) else {
                *failed = Some(slot);
                return None;
            };
            let room = 2 << zone.bits;
            Some(Place { start, slot, room })
        })
    })
}
