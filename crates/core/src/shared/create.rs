//! The ways to give a shared heap its memory.

use core::mem::MaybeUninit;

use super::Shared;
use crate::design::Design;
use crate::layer::{Layer, Plain};
use crate::lock::Lock;
use crate::source::{AlreadyInitialized, ConstSource, Fixed, Slice};

impl<D: Design, S: ConstSource, Y: Layer, R: Lock> Shared<D, S, Y, R> {
    /// An empty heap. One with a [`Fixed`] source has no memory until it is [given](Self::init) some.
    pub const fn new() -> Self {
        Self::over(S::NEW)
    }
}

impl<D: Design, S: ConstSource, Y: Layer, R: Lock> Default for Shared<D, S, Y, R> {
    fn default() -> Self {
        Self::new()
    }
}

/// For `Plain` alone, so that the type needs no annotation.
impl<'memory, D: Design, R: Lock> Shared<D, Slice<'memory>, Plain, R> {
    /// A heap in borrowed memory. For another layer, give [`over`](Self::over) a [`Slice`].
    pub const fn with_slice(memory: &'memory mut [MaybeUninit<u8>]) -> Self {
        Self::over(Slice::new(memory))
    }
}

impl<D: Design, Y: Layer, R: Lock> Shared<D, Fixed, Y, R> {
    /// A heap that claims `arena` at its first request.
    #[cfg(any(target_has_atomic = "8", critical_section))]
    pub const fn with_arena<const BYTES: usize>(
        arena: &'static crate::source::Arena<BYTES>,
    ) -> Self {
        Self::over(Fixed::with_arena(arena))
    }

    /// Gives a heap that was made by [`new`](Self::new) its memory. Requests fail until then.
    pub fn init(&self, memory: &'static mut [MaybeUninit<u8>]) -> Result<(), AlreadyInitialized> {
        self.with(|heap| heap.source_mut().fill(Slice::new(memory)))
    }

    /// Like [`init`](Self::init), with the bytes from `start` up to `end`, as a linker script gives
    /// them. A range that is reversed is empty. So is one that starts at address zero.
    ///
    /// # Safety
    ///
    /// The bytes are valid for reads and writes, and nothing else uses them from now on.
    pub unsafe fn init_range(
        &self,
        start: *mut u8,
        end: *mut u8,
    ) -> Result<(), AlreadyInitialized> {
        // SAFETY: the caller's promise is passed on.
        let memory = unsafe { Slice::between(start, end) };
        self.with(|heap| heap.source_mut().fill(memory))
    }
}
