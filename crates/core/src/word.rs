//! The integers that tags and links are stored as.

use core::fmt::Debug;

mod sealed {
    pub trait Sealed {}
}

/// An unsigned integer that a heap stores tags, links or counts in: `u8`, `u16`, `u32`, `u64` or `usize`.
pub trait Word: Copy + Debug + Eq + Send + Sync + sealed::Sealed + 'static {
    /// Zero.
    const ZERO: Self;
    /// The width in bytes.
    const BYTES: usize = size_of::<Self>();
    /// The largest value that both this type and `usize` hold.
    const LIMIT: usize;

    /// Stores `value`, which is at most [`LIMIT`](Self::LIMIT).
    fn from_usize(value: usize) -> Self;
    /// The stored value.
    fn to_usize(self) -> usize;
}

macro_rules! words {
    ($($word:ty),*) => {$(
        impl sealed::Sealed for $word {}

        impl Word for $word {
            const ZERO: Self = 0;
            const LIMIT: usize = <$word>::MAX as usize;

            #[inline(always)]
            fn from_usize(value: usize) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_usize(self) -> usize {
                self as usize
            }
        }
    )*};
}

words!(u8, u16, u32, u64, usize);
