//! Operations as a program makes them and a file records them.

use std::num::NonZeroU8;

/// A power of two, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Alignment {
    // Never zero, so that `Option<Alignment>` is one byte.
    bit_length: NonZeroU8,
}

impl Alignment {
    /// `None` unless `bytes` is a power of two.
    pub fn new(bytes: u64) -> Option<Self> {
        let bit_length = NonZeroU8::new(bytes.trailing_zeros() as u8 + 1)?;
        bytes.is_power_of_two().then_some(Self { bit_length })
    }

    /// The alignment in bytes.
    #[inline]
    pub fn bytes(self) -> u64 {
        1 << (self.bit_length.get() - 1)
    }
}

/// One line of a trace. Any number serves as an id, and ids may be reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// `a ID SIZE [ALIGN]`
    Allocate {
        /// The name of the new block.
        id: u64,
        /// Bytes asked for.
        size: u64,
        /// `None` leaves the alignment to the replay.
        align: Option<Alignment>,
    },
    /// `z ID SIZE [ALIGN]`
    AllocateZeroed {
        /// The name of the new block.
        id: u64,
        /// Bytes asked for.
        size: u64,
        /// `None` leaves the alignment to the replay.
        align: Option<Alignment>,
    },
    /// `r ID SIZE [ALIGN]`
    Resize {
        /// The block, which keeps its name.
        id: u64,
        /// The new size. Zero frees the block.
        size: u64,
        /// `None` keeps the block's alignment.
        align: Option<Alignment>,
    },
    /// `f ID`
    Free {
        /// The block.
        id: u64,
    },
    /// `w ID SIZE`
    Write {
        /// The block.
        id: u64,
        /// How many of its first bytes are touched.
        size: u64,
    },
}

impl Request {
    #[inline]
    pub(crate) fn id(self) -> u64 {
        let (Self::Allocate { id, .. }
        | Self::AllocateZeroed { id, .. }
        | Self::Resize { id, .. }
        | Self::Free { id }
        | Self::Write { id, .. }) = self;
        id
    }

    /// The most that this request can add to the live total.
    #[inline]
    pub(crate) fn growth(self) -> u64 {
        match self {
            Self::Allocate { size, .. }
            | Self::AllocateZeroed { size, .. }
            | Self::Resize { size, .. } => size,
            Self::Free { .. } | Self::Write { .. } => 0,
        }
    }
}
