//! What is recorded of a call.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::text::Text;

/// A size, and an alignment unless that is left to the allocator, as C's `malloc` leaves it.
// Packed, for a call to take 16 bytes of a 32-bit chip's ring.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Request {
    size: usize,
    /// Of the alignment. Zero if there is none.
    bit_length: u8,
}

impl Request {
    /// `align` is a power of two.
    pub fn new(size: usize, align: Option<usize>) -> Self {
        let bit_length = align.map_or(0, |align| align.trailing_zeros() as u8 + 1);
        Self { size, bit_length }
    }

    /// The bytes asked for.
    pub fn size(self) -> usize {
        self.size
    }

    /// The alignment, if one is stated.
    pub fn align(self) -> Option<usize> {
        self.bit_length.checked_sub(1).map(|shift| 1 << shift)
    }

    /// Adds ` SIZE ALIGN`.
    pub(super) fn write<const N: usize>(self, line: &mut Text<N>) {
        line.push_field(self.size);
        if let Some(align) = self.align() {
            line.push_field(align);
        }
    }
}

impl From<Layout> for Request {
    fn from(layout: Layout) -> Self {
        Self::new(layout.size(), Some(layout.align()))
    }
}

/// A call, with the addresses of its blocks.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "no part of the API")]
pub enum Call {
    Allocate {
        at: usize,
        request: Request,
        zeroed: bool,
    },
    Resize {
        from: usize,
        to: usize,
        request: Request,
    },
    Free {
        at: usize,
    },
    Failed {
        request: Request,
    },
}

impl Call {
    pub(crate) fn allocate(block: Option<NonNull<u8>>, layout: Layout, zeroed: bool) -> Self {
        let request = layout.into();
        block.map_or(Self::Failed { request }, |block| Self::Allocate {
            at: block.addr().get(),
            request,
            zeroed,
        })
    }

    pub(crate) fn resize(from: usize, block: Option<NonNull<u8>>, layout: Layout) -> Self {
        let request = layout.into();
        block.map_or(Self::Failed { request }, |block| Self::Resize {
            from,
            to: block.addr().get(),
            request,
        })
    }

    /// What its line starts with.
    pub(super) fn word(self) -> &'static [u8] {
        match self {
            Self::Allocate { zeroed: false, .. } => b"a",
            Self::Allocate { zeroed: true, .. } => b"z",
            Self::Resize { .. } => b"r",
            Self::Free { .. } => b"f",
            Self::Failed { .. } => b"# failed",
        }
    }
}
