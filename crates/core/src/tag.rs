//! The boundary tag.

/// A block's size, with three flags in the low bits that its alignment leaves unused.
///
/// ```text
/// | size (a multiple of 8) | marked | previous is free | free |
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag(pub(crate) usize);

impl Tag {
    const FREE: usize = 1;
    const PREVIOUS_FREE: usize = 2;
    /// On a used block: reserved. On a free one: not yet seen in the index.
    const MARKED: usize = 4;
    const FLAGS: usize = Self::FREE | Self::PREVIOUS_FREE | Self::MARKED;

    #[inline(always)]
    pub(crate) const fn used(size: usize) -> Self {
        Self(size)
    }

    #[inline(always)]
    pub(crate) const fn free(size: usize) -> Self {
        Self(size | Self::FREE)
    }

    /// The size of the whole block in bytes, tags included.
    #[inline(always)]
    pub const fn size(self) -> usize {
        self.0 & !Self::FLAGS
    }

    /// Whether the block is free.
    #[inline(always)]
    pub const fn is_free(self) -> bool {
        self.0 & Self::FREE != 0
    }

    /// Whether the block is neither free nor reserved.
    #[inline(always)]
    pub const fn is_live(self) -> bool {
        self.0 & (Self::FREE | Self::MARKED) == 0
    }

    /// Whether the block is in use by the allocator itself. See [`Blocks::reserve`](crate::Blocks::reserve).
    #[inline(always)]
    pub const fn is_reserved(self) -> bool {
        self.0 & (Self::FREE | Self::MARKED) == Self::MARKED
    }

    #[inline(always)]
    pub(crate) const fn is_marked(self) -> bool {
        self.0 & Self::MARKED != 0
    }

    #[inline(always)]
    pub(crate) const fn follows_free(self) -> bool {
        self.0 & Self::PREVIOUS_FREE != 0
    }

    #[inline(always)]
    pub(crate) const fn resized(self, size: usize) -> Self {
        Self(size | (self.0 & Self::FLAGS))
    }

    #[inline(always)]
    pub(crate) const fn freed(self) -> Self {
        self.with(Self::FREE, true)
    }

    #[inline(always)]
    pub(crate) const fn following_free(self, free: bool) -> Self {
        self.with(Self::PREVIOUS_FREE, free)
    }

    #[inline(always)]
    pub(crate) const fn marked(self, marked: bool) -> Self {
        self.with(Self::MARKED, marked)
    }

    #[inline(always)]
    const fn with(self, flag: usize, set: bool) -> Self {
        Self(if set { self.0 | flag } else { self.0 & !flag })
    }
}
