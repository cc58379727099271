//! What a [`Pool`](super::Pool) needs of each of its heaps.

use core::alloc::Layout;
use core::ptr::NonNull;

/// No page of this size holds blocks of two heaps.
pub(crate) const PAGE: usize = 4096;

/// A heap that can be one of many. Every `Heap` is one, and so is the C library's wrapper of it.
///
/// # Safety
///
/// Each method keeps the contract of its namesake on `Heap`. No 4 KiB page holds blocks of two
/// siblings. In every `unsafe` method, `block` is live in this heap and `note` is true of it, unless
/// the method says otherwise.
pub unsafe trait Member: Sized {
    /// What a caller says about a block that it gives back.
    type Note: Copy;

    /// The alignment of every block.
    const ALIGN: usize;

    /// A note that is true of every block, if there is one. Only then can a cached block serve a
    /// request of another size, and there is no cache without it.
    const BLANK_NOTE: Option<Self::Note>;

    /// The note for a block that was asked for with `layout`.
    fn note_of(layout: Layout) -> Self::Note;

    /// The bytes of a block that a resize must keep, if the note says.
    fn noted_size(note: Self::Note) -> Option<usize>;

    /// An empty heap like this one, if there can be more.
    fn sibling(&self) -> Option<Self>;

    /// Allocates a block, whose first `layout.size()` bytes are zero if that is asked for.
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>>;

    /// Frees a block that was recognised, or whose capacity was asked for.
    unsafe fn free(&mut self, block: NonNull<u8>, note: Self::Note);

    /// Makes a block fit `new`.
    unsafe fn resize(
        &mut self,
        block: NonNull<u8>,
        note: Self::Note,
        new: Layout,
    ) -> Option<NonNull<u8>>;

    /// How many bytes of a block may be used.
    unsafe fn capacity(&mut self, block: NonNull<u8>, note: Self::Note) -> usize;

    /// A pointer that reaches all of a block, and its capacity, if a quick look shows that it is a
    /// live block of this heap. It may be one of a sibling.
    unsafe fn recognise(
        &mut self,
        block: NonNull<u8>,
        note: Self::Note,
    ) -> Option<(NonNull<u8>, usize)>;

    /// Whether the size in a note is taken on trust. The [`census`](Self::census) must then know the
    /// capacity of every block, and [`claim`](Self::claim) must be replaced.
    #[inline(always)]
    fn trusts_sizes() -> bool {
        false
    }

    /// Like [`recognise`](Self::recognise), for a heap that trusts: it reads nothing but its bounds.
    #[inline(always)]
    unsafe fn claim(&self, block: NonNull<u8>) -> Option<NonNull<u8>> {
        let _ = block;
        None
    }

    /// Hears that a block enters the cache, which uses its first word, or that it leaves.
    #[inline(always)]
    unsafe fn set_cached(block: NonNull<u8>, cached: bool) {
        let _ = (block, cached);
    }

    /// Whether a block that was not recognised may have been freed to the cache already. That is then
    /// emptied, so that a heap which looks for misuse can find it.
    #[inline(always)]
    fn suspects(&self, block: NonNull<u8>) -> bool {
        let _ = block;
        false
    }

    /// Whether `pointer` lies among this heap's blocks.
    fn contains(&self, pointer: NonNull<u8>) -> bool;

    /// The bytes that it has from the system now.
    fn held_bytes(&self) -> usize;

    /// The most bytes that it has had.
    fn heap_bytes(&self) -> usize;

    /// Merges the freed blocks that it holds back for speed.
    fn reclaim(&mut self);

    /// Gives free pages back to the system.
    fn trim(&mut self);

    /// Shows `used` an address in each page where a live block starts, with the block's capacity if
    /// that is known, or else zero. Returns the bytes that are free between them.
    fn census(&mut self, used: impl FnMut(usize, usize)) -> usize;
}
