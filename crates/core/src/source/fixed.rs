//! Memory that lasts as long as the program.

use core::cell::UnsafeCell;
use core::fmt;
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use super::{ConstSource, Slice, Source};

/// `BYTES` bytes for a heap, to be put in a `static`. It takes no room in the program's image.
///
/// The first heap to use it claims it for good. Every request to another heap over it fails.
#[repr(C, align(16))]
pub struct Arena<const BYTES: usize> {
    memory: UnsafeCell<MaybeUninit<[u8; BYTES]>>,
    claimed: AtomicBool,
}

// SAFETY: only the one source that wins `claimed` reaches the memory.
unsafe impl<const BYTES: usize> Sync for Arena<BYTES> {}

impl<const BYTES: usize> Arena<BYTES> {
    /// An arena that no heap has claimed.
    pub const fn new() -> Self {
        Self {
            memory: UnsafeCell::new(MaybeUninit::uninit()),
            claimed: AtomicBool::new(false),
        }
    }
}

impl<const BYTES: usize> Default for Arena<BYTES> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const BYTES: usize> fmt::Debug for Arena<BYTES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Arena")
            .field("bytes", &BYTES)
            .field("claimed", &self.claimed)
            .finish()
    }
}

/// A heap was given memory when it already had some. It keeps what it had.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the heap already has its memory")]
#[non_exhaustive]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AlreadyInitialized;

/// One range of `'static` memory: an [`Arena`], or what [`Shared::init`](crate::Shared::init) is
/// given at start-up. Until it has one, it refuses every request.
#[derive(Debug)]
pub struct Fixed {
    memory: Option<Slice<'static>>,
    /// The flag to win before `memory` is used.
    unclaimed: Option<&'static AtomicBool>,
}

impl Fixed {
    /// A source that claims `arena` at its first request.
    #[cfg(any(target_has_atomic = "8", critical_section))]
    pub const fn with_arena<const BYTES: usize>(arena: &'static Arena<BYTES>) -> Self {
        // SAFETY: the pointer comes from a reference. The arena lasts for ever, and `grow` uses the
        // slice only once it has won the claim.
        let memory =
            unsafe { Slice::from_object(NonNull::new_unchecked(arena.memory.get().cast()), BYTES) };
        Self {
            memory: Some(memory),
            unclaimed: Some(&arena.claimed),
        }
    }

    pub(crate) fn fill(&mut self, memory: Slice<'static>) -> Result<(), AlreadyInitialized> {
        if self.memory.is_some() {
            return Err(AlreadyInitialized);
        }
        self.memory = Some(memory);
        Ok(())
    }
}

/// Sets the flag, and says whether this call was the first. The memory has no contents to publish.
#[inline]
fn claim(flag: &AtomicBool) -> bool {
    #[cfg(target_has_atomic = "8")]
    return !flag.swap(true, Relaxed);
    #[cfg(all(not(target_has_atomic = "8"), critical_section))]
    return critical_section::with(|_| {
        let taken = flag.load(Relaxed);
        flag.store(true, Relaxed);
        !taken
    });
    #[cfg(not(any(target_has_atomic = "8", critical_section)))]
    return false;
}

impl ConstSource for Fixed {
    const NEW: Self = Self {
        memory: None,
        unclaimed: None,
    };
}

// SAFETY: it is a `Slice`, used only once it is known to be this source's alone.
unsafe impl Source for Fixed {
    const FIXED: bool = true;

    #[inline]
    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        if self.unclaimed.take().is_some_and(|flag| !claim(flag)) {
            self.memory = None;
        }
        self.memory.as_mut()?.grow(bytes)
    }

    fn remaining(&self) -> usize {
        self.memory.as_ref().map_or(0, Slice::remaining)
    }
}
