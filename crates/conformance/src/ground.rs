//! The memory under a heap: sources that keep a ledger of their grants, and can be awkward.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::ops::Range;
use std::ptr::NonNull;
use std::rc::Rc;

use fastrand::Rng;
use tagheap_core::Source;

use crate::failure::{Outcome, ensure};
use crate::memory::{Memory, SPARSE};
use crate::pattern::Pattern;
use crate::settings::BARE_ARENAS;

/// The bytes before and after an arena that nothing may write to.
const CANARY: usize = 256;

/// How a source behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Supply {
    /// Like `sbrk`: contiguous, and full of junk.
    Plain,
    /// As `Plain`, but like a slice it says that it is one fixed range.
    Fixed,
    /// Like the system's pages: zeroed, and what is discarded turns to junk.
    Paged,
    /// As `Paged`, but it refuses at random, and leaves gaps between its grants.
    Erratic,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Setup {
    pub(crate) supply: Supply,
    pub(crate) bytes: usize,
    /// How far the arena starts from an aligned address.
    pub(crate) skew: usize,
    /// Decides the junk, the refusals and the gaps.
    pub(crate) seed: u64,
}

impl Setup {
    pub(crate) fn plain(bytes: usize) -> Self {
        Self {
            supply: Supply::Plain,
            bytes,
            skew: 0,
            seed: 0,
        }
    }

    pub(crate) fn skewed(self, skew: usize) -> Self {
        Self { skew, ..self }
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            supply,
            bytes,
            skew,
            seed,
        } = self;
        write!(
            f,
            "{supply:?} source of {bytes} bytes, {skew} past an aligned address, seed {seed}"
        )
    }
}

pub(crate) struct Ground {
    memory: Memory,
    setup: Setup,
    /// Where the arena starts. Like all places here, it is an offset into `memory`.
    start: usize,
    next: Cell<usize>,
    end: Cell<usize>,
    /// What has been granted, in rising order, with neighbours joined.
    grants: RefCell<Vec<Range<usize>>>,
    /// Whether all that is not granted holds junk that can be checked.
    guarded: bool,
    chance: RefCell<Rng>,
    discarded: Cell<usize>,
    stray_discard: Cell<bool>,
}

impl Ground {
    pub(crate) fn new(setup: Setup) -> Option<Self> {
        let canary = if *BARE_ARENAS { 0 } else { CANARY };
        let start = canary + setup.skew;
        let memory = Memory::new(start + setup.bytes + canary)?;
        let ground = Self {
            guarded: !*BARE_ARENAS && memory.len() <= SPARSE,
            memory,
            setup,
            start,
            next: Cell::new(start),
            end: Cell::new(start + setup.bytes),
            grants: RefCell::default(),
            chance: RefCell::new(Rng::with_seed(setup.seed)),
            discarded: Cell::new(0),
            stray_discard: Cell::new(false),
        };
        if ground.guarded {
            // SAFETY: the memory is new, and this long.
            unsafe {
                ground
                    .junk(0)
                    .write(ground.memory.at(0), ground.memory.len())
            };
        }
        Some(ground)
    }

    fn junk(&self, offset: usize) -> Pattern {
        Pattern::Noise(self.setup.seed as usize).after(offset)
    }

    pub(crate) fn supply(&self) -> Supply {
        self.setup.supply
    }

    /// The setup of a fresh source that ends where this one now does.
    pub(crate) fn setup(&self) -> Setup {
        Setup {
            bytes: self.end.get() - self.start,
            ..self.setup
        }
    }

    /// Moves the source's end to `bytes` from its start, though not below what it has granted.
    pub(crate) fn allow(&self, bytes: usize) {
        self.end
            .set((self.start + bytes.min(self.setup.bytes)).max(self.next.get()));
    }

    pub(crate) fn granted(&self) -> usize {
        self.next.get() - self.start
    }

    pub(crate) fn discarded(&self) -> usize {
        self.discarded.get()
    }

    pub(crate) fn offset_of(&self, pointer: NonNull<u8>) -> usize {
        self.memory.offset_of(pointer).wrapping_sub(self.start)
    }

    pub(crate) fn has_granted(&self, start: NonNull<u8>, len: usize) -> bool {
        let (start, grants) = (self.memory.offset_of(start), self.grants.borrow());
        let grant = grants[..grants.partition_point(|grant| grant.start <= start)].last();
        grant.is_some_and(|grant| start <= grant.end && len <= grant.end - start)
    }

    /// Checks that the heap has left alone all that it was not granted.
    pub(crate) fn verify(&self) -> Outcome {
        ensure!(
            !self.stray_discard.get(),
            "the heap discarded memory that it was not granted"
        );
        if !self.guarded {
            return Ok(());
        }
        let (grants, len) = (self.grants.borrow(), self.memory.len());
        let mut from = 0;
        for grant in grants.iter().cloned().chain(std::iter::once(len..len)) {
            // SAFETY: `new` wrote junk over all of the memory.
            let stray = unsafe {
                self.junk(from)
                    .mismatch(self.memory.at(from), grant.start - from)
            };
            let stray = stray.map(|index| (from + index).wrapping_sub(self.start) as isize);
            ensure!(
                stray.is_none(),
                "byte {} of the arena was written but never granted",
                stray.unwrap_or(0)
            );
            from = grant.end;
        }
        Ok(())
    }

    fn remaining(&self) -> usize {
        self.end.get() - self.next.get()
    }

    fn grow(&self, bytes: usize) -> Option<NonNull<u8>> {
        let mut gap = 0;
        if self.supply() == Supply::Erratic {
            let mut chance = self.chance.borrow_mut();
            match chance.u8(..16) {
                0 | 1 => return None,
                2 => gap = chance.usize(1..40),
                3 => gap = chance.usize(1..600),
                _ => {}
            }
        }
        self.remaining().checked_sub(gap)?.checked_sub(bytes)?;
        let start = self.next.get() + gap;
        self.next.set(start + bytes);
        let mut grants = self.grants.borrow_mut();
        match grants.last_mut() {
            Some(last) if last.end == start => last.end += bytes,
            _ => grants.push(start..start + bytes),
        }
        if matches!(self.supply(), Supply::Paged | Supply::Erratic) {
            // SAFETY: the range is in the memory, and nothing has been given it yet.
            unsafe { self.memory.at(start).write_bytes(0, bytes) };
        }
        Some(self.memory.at(start))
    }
}

/// The source for [`Supply::Plain`], or with `FIXED` for [`Supply::Fixed`].
pub(crate) struct Plain<const FIXED: bool>(pub(crate) Rc<Ground>);

// SAFETY: the ground grants each byte of its memory once, in order, and here leaves no gaps.
unsafe impl<const FIXED: bool> Source for Plain<FIXED> {
    const FIXED: bool = FIXED;

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        self.0.grow(bytes)
    }

    fn remaining(&self) -> usize {
        self.0.remaining()
    }
}

/// The source for [`Supply::Paged`], or with `GAPS` for [`Supply::Erratic`].
pub(crate) struct Paged<const GAPS: bool>(pub(crate) Rc<Ground>);

// SAFETY: the ground grants each byte of its memory once, in order, and here zeroes it first. It
// leaves gaps only when it is erratic.
unsafe impl<const GAPS: bool> Source for Paged<GAPS> {
    const CONTIGUOUS: bool = !GAPS;
    const ZEROED: bool = true;
    const RETAINS: Option<usize> = Some(4096);

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        self.0.grow(bytes)
    }

    fn remaining(&self) -> usize {
        self.0.remaining()
    }

    unsafe fn discard(&mut self, start: NonNull<u8>, bytes: usize) {
        let ground = &self.0;
        if !ground.has_granted(start, bytes) {
            return ground.stray_discard.set(true);
        }
        ground
            .discarded
            .set(ground.discarded().saturating_add(bytes));
        // SAFETY: the range was granted, and the caller needs nothing in it.
        unsafe { ground.junk(bytes).write(start, bytes) };
    }
}
