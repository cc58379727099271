//! The lock for firmware.

use core::fmt;

use super::{Exclusion, Lock, RawMutex, Unshared};

/// Holds a section of the `critical-section` crate, so interrupt handlers may allocate too. It
/// needs no compare-and-swap.
///
/// The program supplies the implementation: on a single-core Cortex-M, by the feature
/// `critical-section-single-core` of `cortex-m`. Targets that are not bare metal need this crate's
/// feature `critical-section`.
pub struct CriticalSection {
    /// Sections nest, and a fault handler can interrupt one.
    entered: Unshared,
}

// SAFETY: the flag is only touched inside a critical section.
unsafe impl Sync for CriticalSection {}

impl Lock for CriticalSection {}

// SAFETY: the section keeps other threads out, and the flag keeps this one from entering twice.
unsafe impl Exclusion for CriticalSection {
    const NEW: Self = Self {
        entered: Unshared::INIT,
    };

    #[inline(always)]
    fn exclusively<T>(&self, run: impl FnOnce() -> T) -> T {
        critical_section::with(|_| self.entered.exclusively(run))
    }
}

/// The flag is left out: reading it here would race with another thread.
impl fmt::Debug for CriticalSection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CriticalSection").finish_non_exhaustive()
    }
}
