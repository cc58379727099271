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
        // A build for size does not inline `critical_section::with`, and the arguments and the result
        // then go through memory.
        // SAFETY: the guard releases it, and any section that `run` starts has ended by then.
        let _section = Section(unsafe { critical_section::acquire() });
        self.entered.exclusively(run)
    }
}

struct Section(critical_section::RestoreState);

impl Drop for Section {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the state is that of the latest `acquire` not yet released.
        unsafe { critical_section::release(self.0) }
    }
}

/// The flag is left out: reading it here would race with another thread.
impl fmt::Debug for CriticalSection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CriticalSection").finish_non_exhaustive()
    }
}
