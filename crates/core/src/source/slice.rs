//! A fixed range of memory.

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::{self, NonNull};

use super::Source;

/// A borrowed range of memory, of any length and alignment.
#[derive(Debug)]
pub struct Slice<'memory> {
    /// The first byte not yet granted.
    next: NonNull<u8>,
    remaining: usize,
    memory: PhantomData<&'memory mut [MaybeUninit<u8>]>,
}

// SAFETY: it stands for an exclusive borrow of plain bytes.
unsafe impl Send for Slice<'_> {}

impl<'memory> Slice<'memory> {
    /// Hands `memory` to a heap.
    pub const fn new(memory: &'memory mut [MaybeUninit<u8>]) -> Self {
        let remaining = memory.len();
        // SAFETY: a reference is never null.
        let next = unsafe { NonNull::new_unchecked(memory.as_mut_ptr().cast()) };
        Self {
            next,
            remaining,
            memory: PhantomData,
        }
    }

    /// Hands the `len` bytes at `start` to a heap. The last byte of the address space is left out,
    /// as the pointer past it would be null.
    ///
    /// # Safety
    ///
    /// The bytes are valid for reads and writes, and nothing else uses them, for `'memory`.
    pub unsafe fn from_raw(start: NonNull<u8>, len: usize) -> Self {
        let remaining = len
            .min(usize::MAX - start.addr().get())
            .min(isize::MAX as usize);
        // SAFETY: the caller's promise is passed on, and the range no longer wraps.
        unsafe { Self::from_object(start, remaining) }
    }

    /// [`from_raw`](Self::from_raw), for a range from a linker script. One that is reversed, or starts
    /// at address zero, is empty.
    pub(crate) unsafe fn between(start: *mut u8, end: *mut u8) -> Self {
        let len = end.addr().saturating_sub(start.addr());
        // To the compiler a linker symbol is an object of its declared size, not the whole range.
        match NonNull::new(ptr::with_exposed_provenance_mut(start.expose_provenance())) {
            // SAFETY: the caller's promise is passed on.
            Some(start) => unsafe { Self::from_raw(start, len) },
            None => Self::new(&mut []),
        }
    }

    /// The addresses that are still to be granted.
    pub(crate) fn addresses(&self) -> Range<usize> {
        self.next.addr().get()..self.next.addr().get() + self.remaining
    }

    /// [`from_raw`](Self::from_raw), for a range that a Rust object could have.
    pub(super) const unsafe fn from_object(start: NonNull<u8>, len: usize) -> Self {
        Self {
            next: start,
            remaining: len,
            memory: PhantomData,
        }
    }
}

// SAFETY: it grants each byte of a range that it borrows exclusively once, in order.
unsafe impl Source for Slice<'_> {
    const FIXED: bool = true;

    #[inline(always)]
    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        self.remaining = self.remaining.checked_sub(bytes)?;
        let start = self.next;
        // SAFETY: the range held `bytes` more bytes.
        self.next = unsafe { start.add(bytes) };
        Some(start)
    }

    fn remaining(&self) -> usize {
        self.remaining
    }
}
