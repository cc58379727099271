//! Places in a heap. Every one is derived from a pointer that the source gave.

use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};

/// Sizes and places are multiples of this.
pub(crate) const WORD: usize = size_of::<usize>();

/// A place in a heap, or null. Arithmetic wraps, and only reading and writing are unsafe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Address(*mut u8);

impl Address {
    pub(crate) const NULL: Self = Self(ptr::null_mut());

    #[inline(always)]
    pub(crate) fn granted(start: NonNull<u8>) -> Self {
        Self(start.as_ptr())
    }

    /// The place `address` in the same heap.
    #[inline(always)]
    pub(crate) fn moved_to(self, address: usize) -> Self {
        Self(self.0.with_addr(address))
    }

    #[inline(always)]
    pub(crate) fn get(self) -> usize {
        self.0.addr()
    }

    #[inline(always)]
    pub(crate) fn pointer(self) -> Option<NonNull<u8>> {
        NonNull::new(self.0)
    }

    #[inline(always)]
    pub(crate) fn plus(self, bytes: usize) -> Self {
        Self(self.0.wrapping_add(bytes))
    }

    #[inline(always)]
    pub(crate) fn minus(self, bytes: usize) -> Self {
        Self(self.0.wrapping_sub(bytes))
    }

    #[inline(always)]
    pub(crate) fn without(self, bits: usize) -> Self {
        Self(self.0.map_addr(|address| address & !bits))
    }

    #[inline(always)]
    pub(crate) fn above(self, lower: Self) -> usize {
        self.get().wrapping_sub(lower.get())
    }

    /// The bytes from here to the next multiple of `align`.
    #[inline(always)]
    pub(crate) fn padding(self, align: usize) -> usize {
        self.get().wrapping_neg() & (align - 1)
    }

    #[inline(always)]
    pub(crate) fn is_aligned(self, align: usize) -> bool {
        self.get() & (align - 1) == 0
    }

    #[inline(always)]
    pub(crate) fn aligned(self, align: usize) -> Self {
        self.plus(self.padding(align))
    }

    /// Whether a block fits between here and `end`. Its size is that of a `Layout`, rounded to words.
    #[inline(always)]
    pub(crate) fn fits(self, size: usize, align: usize, end: Self) -> bool {
        self.padding(align) + size <= end.above(self)
    }

    /// # Safety
    ///
    /// The heap wrote a `T` here, and has not handed the place out since.
    #[inline(always)]
    pub(crate) unsafe fn read<T>(self) -> T {
        // SAFETY: the caller's promise.
        unsafe { self.0.cast::<T>().read() }
    }

    /// # Safety
    ///
    /// The place is the heap's, and is aligned.
    #[inline(always)]
    pub(crate) unsafe fn write<T>(self, value: T) {
        // SAFETY: the caller's promise.
        unsafe { self.0.cast::<T>().write(value) }
    }

    /// # Safety
    ///
    /// The bytes are the heap's.
    #[inline(always)]
    pub(crate) unsafe fn zero(self, bytes: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.0.write_bytes(0, bytes) }
    }

    /// Zeroes the words from here up to `end`.
    ///
    /// # Safety
    ///
    /// The words are the heap's.
    #[inline(always)]
    pub(crate) unsafe fn zero_words(mut self, end: Self) {
        // Being volatile keeps this from becoming a library routine, which is large and slow to start.
        while self < end {
            // SAFETY: the caller's promise.
            unsafe { self.0.cast::<usize>().write_volatile(0) };
            self = self.plus(WORD);
        }
    }

    /// # Safety
    ///
    /// Both ranges are the heap's, and they do not overlap.
    #[inline(always)]
    pub(crate) unsafe fn copy_to(self, target: Self, bytes: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.0.copy_to_nonoverlapping(target.0, bytes) }
    }

    /// [`copy_to`](Self::copy_to), for whole words.
    #[inline(always)]
    pub(crate) unsafe fn move_apart(self, target: Self, bytes: usize) {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            match cfg!(target_family = "wasm") {
                true => self.slide_to(target, bytes),
                false => self.copy_to(target, bytes),
            }
        }
    }

    /// Moves whole words to a place that is lower, or does not overlap.
    ///
    /// # Safety
    ///
    /// Both ranges are the heap's, and are aligned.
    #[inline(always)]
    pub(crate) unsafe fn slide_to(mut self, mut target: Self, bytes: usize) {
        let is_short = cfg!(target_family = "wasm") && bytes <= 32 * WORD;
        if !cfg!(target_os = "none") && !is_short {
            // SAFETY: the caller's promise.
            return unsafe { self.0.copy_to(target.0, bytes) };
        }
        // Firmware would gain 1,600 bytes of `memmove`, and WebAssembly's is slow to start. Being
        // volatile keeps this from becoming it.
        let end = self.plus(bytes);
        while self != end {
            // SAFETY: the caller's promise.
            unsafe { target.write(self.0.cast::<MaybeUninit<usize>>().read_volatile()) };
            (self, target) = (self.plus(WORD), target.plus(WORD));
        }
    }
}
