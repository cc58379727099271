//! Operations as a replay loop wants them.

use crate::Alignment;

/// What an [`Op`] does to its slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OpKind {
    /// Put a new block in an empty slot.
    Allocate,
    /// Put a new, zero-filled block in an empty slot.
    AllocateZeroed,
    /// Give a live block a new size and alignment.
    Resize,
    /// Free a live block. The operation repeats the block's size and alignment.
    Free,
    /// Touch the first bytes of a live block, never more than it has.
    Write,
}

/// One step of a replay, in 16 bytes. Only a [`Trace`](crate::Trace) makes them, and it keeps the
/// promises of [`OpKind`] whatever the file said.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    pub(crate) size: u64,
    pub(crate) slot: u32,
    pub(crate) kind: OpKind,
    pub(crate) align: Option<Alignment>,
}

static_assertions::const_assert!(size_of::<Op>() <= 16);

impl Op {
    /// What to do.
    #[inline]
    pub fn kind(self) -> OpKind {
        self.kind
    }

    /// The block's place in a table of [`Trace::slot_count`](crate::Trace::slot_count) entries.
    #[inline]
    pub fn slot(self) -> usize {
        self.slot as usize
    }

    /// Bytes: never zero, but possibly more than any machine has.
    #[inline]
    pub fn size(self) -> u64 {
        self.size
    }

    /// The block's alignment in bytes, if the trace states one.
    #[inline]
    pub fn align(self) -> Option<u64> {
        self.align.map(Alignment::bytes)
    }

    /// The alignment to ask for in a replay that aligns every block to at least `default`.
    #[inline]
    pub fn align_or(self, default: u64) -> u64 {
        self.align().map_or(default, |align| align.max(default))
    }
}
