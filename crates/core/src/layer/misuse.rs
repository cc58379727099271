//! What a checked heap reports.

use crate::Violation;

/// A way to break an allocator's contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum MisuseKind {
    /// A block was freed, resized or measured after it had been freed.
    #[error("double free")]
    DoubleFree,
    /// No block of this heap starts at the pointer, or the bytes just below it were overwritten.
    #[error("foreign pointer")]
    ForeignPointer,
    /// Bytes just outside a block were overwritten.
    #[error("overrun")]
    Overrun,
    /// A block was written to after it had been freed.
    #[error("write after free")]
    WriteAfterFree,
    /// A block was given back with a size that is not its own, to a design that relies on it.
    #[error("wrong size")]
    WrongSize,
}

/// A mistake of the heap's caller, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind} at {address:#x}")]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Misuse {
    kind: MisuseKind,
    address: usize,
}

impl Misuse {
    pub(super) const fn new(kind: MisuseKind, address: usize) -> Self {
        Self { kind, address }
    }

    /// What went wrong.
    pub const fn kind(&self) -> MisuseKind {
        self.kind
    }

    /// The address of the block, as it was handed out, or of the foreign pointer.
    pub const fn address(&self) -> usize {
        self.address
    }
}

/// What a check of a heap and its layer found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Fault {
    /// The heap's own tags or lists are damaged.
    #[error(transparent)]
    Violation(#[from] Violation),
    /// A [`Checked`](super::Checked) heap's guard bytes are damaged.
    #[error(transparent)]
    Misuse(#[from] Misuse),
}
