//! Finding addresses that a heap can grow into without reserving them.
//!
//! Systems put their mappings near the two ends of a 64-bit address space, and leave the middle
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

/// The sizes of address space to try, as powers of two: x86-64's, and those of smaller ARM and
/// RISC-V kernels. Only the system's answer tells which this is.
const WIDTHS: &[u32] = match usize::BITS {
    64 if cfg!(unix) => &[47, 42, 39, 38],
    _ => &[],
};

/// How many slots are tried at each width, since another program's mapping may lie on one.
const TRIES: usize = 3;

/// Starts are aligned for huge pages.
const START_ALIGN: usize = 2 << 20;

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

    /// In the half of the address space that starts an eighth of the way up.
    fn address(&self, width: u32) -> usize {
        let turn = self.0.reverse_bits().wrapping_add(rotation());
        ((1 << (width - 3)) + (turn >> (usize::BITS - (width - 1)))) & !(START_ALIGN - 1)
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
    /// It can grow no further than this.
    pub(super) room: usize,
}

/// Maps `bytes`, unless the address space has no empty middle or the system ignores hints.
pub(super) fn far_away(bytes: usize) -> Option<Place> {
    WIDTHS.iter().find_map(|&width| {
        // Slots that fail are held meanwhile, so that the next try gets another.
        let mut failed = [const { None }; TRIES];
        failed.iter_mut().find_map(|failed| {
            let slot = Slot::lowest_free()?;
            let Some(start) = os::map_at(slot.address(width), bytes) else {
                *failed = Some(slot);
                return None;
            };
            let room = 1 << (width - 1);
            Some(Place { start, slot, room })
        })
    })
}

/// What a heap leaves of a limit on the address space, for thread stacks and libraries.
pub(super) fn headroom(limit: usize) -> usize {
    (limit / 16).min(64 << 20)
}

/// Whether the process could map `bytes` more and still have its [`headroom`]. The limit is read each
/// time, as a program may set its own.
pub(super) fn is_affordable(bytes: usize) -> bool {
    os::address_space_limit().is_none_or(|limit| {
        let bytes = bytes.saturating_add(headroom(limit));
        // SAFETY: the addresses were taken only to prove that they could be.
        let undo = |probe| unsafe { os::release(probe, bytes) };
        os::reserve(bytes).map(undo).is_some()
    })
}
