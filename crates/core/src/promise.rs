//! What most designs guarantee, and some give up.

/// Something that a design is taken to guarantee, unless it waives it. The conformance suite skips
/// what is waived, and says so. None of these is a matter of memory safety.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Promise {
    /// The largest allocation is exact: a request of that size succeeds, and no larger one does.
    /// If waived, it is an estimate.
    ExactLargest,
    /// A block shrinks where it is, and grows into the free space on either side.
    ResizeInPlace,
    /// A block takes little more than was asked for, and any free neighbours serve as one space.
    /// A design that rounds to powers of two, or keeps pools apart, waives it.
    TightFit,
    /// A survey shows each live block as a piece of its own. If waived, a used piece may be several
    /// neighbours, with any spaces between them that are smaller than the smallest block.
    SeparateBlocks,
    /// Trimming lets the source take back the pages of large free spaces.
    Discards,
}

impl core::fmt::Display for Promise {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::ExactLargest => "an exact largest allocation",
            Self::ResizeInPlace => "resizing in place",
            Self::TightFit => "a tight fit",
            Self::SeparateBlocks => "a survey of separate blocks",
            Self::Discards => "giving pages back",
        })
    }
}
