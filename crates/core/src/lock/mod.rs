//! What lets a heap be used through a shared reference.
//!
//! | Lock | For | Is the [`DefaultLock`] on |
//! |---|---|---|
//! | `Sleeping` | threads under an operating system | Linux, macOS, the BSDs, Windows |
//! | `CriticalSection` | firmware, interrupt handlers included | bare metal |
//! | `Spin` | threads that are never preempted | WebAssembly and the rest |
//! | [`Unshared`] | one thread: it is a cell, and not `Sync` | a system with none of the above |
//! | any [`RawMutex`] of `lock_api` 0.4 | an RTOS's or a kernel's own | |
//!
//! The lock of a global allocator must not allocate. `parking_lot`'s does, when it is contended.

pub use lock_api::{self, RawMutex};

#[cfg(critical_section)]
mod critical;
#[cfg(hosted)]
mod sleeping;
#[cfg(target_has_atomic = "8")]
mod spin;
mod unshared;

#[cfg(critical_section)]
pub use critical::CriticalSection;
#[cfg(hosted)]
pub use sleeping::Sleeping;
#[cfg(target_has_atomic = "8")]
pub use spin::Spin;
pub use unshared::Unshared;

#[cfg(bare_metal)]
use CriticalSection as Chosen;
#[cfg(hosted)]
use Sleeping as Chosen;
#[cfg(all(not(any(hosted, bare_metal)), target_has_atomic = "8"))]
use Spin as Chosen;
#[cfg(not(any(hosted, bare_metal, target_has_atomic = "8")))]
use Unshared as Chosen;

/// The lock that suits the target.
pub type DefaultLock = Chosen;

/// One of this module's locks, or a [`RawMutex`]. Implement that to bring your own.
#[expect(private_bounds, reason = "`RawMutex` is the way in")]
pub trait Lock: Exclusion {}

/// A critical section cannot be a `RawMutex`, whose guards safe code may drop in any order.
///
/// # Safety
///
/// No two closures given to one lock are ever running at once, on one thread or on several.
pub(crate) unsafe trait Exclusion {
    const NEW: Self;

    fn exclusively<T>(&self, run: impl FnOnce() -> T) -> T;
}

impl<R: RawMutex> Lock for R {}

// SAFETY: a `RawMutex` is exclusive, and is held around the closure.
unsafe impl<R: RawMutex> Exclusion for R {
    const NEW: Self = R::INIT;

    #[inline(always)]
    fn exclusively<T>(&self, run: impl FnOnce() -> T) -> T {
        self.lock();
        let result = run();
        // SAFETY: it was locked above.
        unsafe { self.unlock() };
        result
    }
}
