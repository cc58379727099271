//! The mechanism: placing, splitting, merging, growing and resizing, written once for every policy.

use core::marker::PhantomData;
use core::ptr::NonNull;

use crate::memory::{Bounds, Memory, Unstarted};
use crate::{Block, BlockLayout, Blocks, Offset, Source};

mod align;
mod chunk;
mod discard;
mod gap;
mod grow;
mod high;
#[cfg(hosted)]
mod pages;
mod place;
mod release;
mod reshape;
mod resize;
mod sweep;

/// A heap's memory, and the operations on its blocks. Each tells the policy of every free block
/// that it makes or uses up.
///
/// ```text
/// base                                            end              limit
/// | prefix | block | block | free block | block | |    top space   | not yet granted
/// ```
///
/// Like [`Blocks`], it is only ever handed to a [`Policy`](crate::Policy), which vouches for the
/// arguments. A *block size* below is one that [`BlockLayout::block_size`] could give.
#[derive(Debug)]
#[repr(C)]
pub struct Region<L, S> {
    span: Span,
    source: S,
    layout: PhantomData<L>,
}

// SAFETY: the span is `Send`, and no `L` is stored.
unsafe impl<L, S: Send> Send for Region<L, S> {}

/// What a heap of tagged blocks has had from its source.
#[derive(Debug)]
pub struct Span {
    /// Aligned for the layout. It dangles until the heap starts, at its first request.
    base: NonNull<u8>,
    /// One past the last block. The place of its header is granted.
    end: Block,
    /// The bytes granted, counted from the base: zero until the heap starts, and never less than `end`.
    limit: usize,
    /// Roughly, the bytes of large free spaces that have not been discarded.
    idle: usize,
    /// Roughly, the bytes that were discarded and then used again.
    refaulted: usize,
}

// SAFETY: the pointer leads to memory that the source beside it owns, and goes where that goes.
unsafe impl Send for Span {}

impl Bounds for Span {}

impl Unstarted for Span {
    const NEW: Self = Self {
        base: NonNull::dangling(),
        end: Block::at(Offset::new(0)),
        limit: 0,
        idle: 0,
        refaulted: 0,
    };
}

impl<L: BlockLayout, S: Source> Region<L, S> {
    #[inline(always)]
    pub(crate) fn of(memory: &Memory<S, Span>) -> &Self {
        // SAFETY: both are `repr(C)`, with a span and then the source.
        unsafe { NonNull::from(memory).cast().as_ref() }
    }

    #[inline(always)]
    pub(crate) fn of_mut(memory: &mut Memory<S, Span>) -> &mut Self {
        // SAFETY: as above.
        unsafe { NonNull::from(memory).cast().as_mut() }
    }

    /// A view of the blocks as they are now.
    #[inline(always)]
    pub fn blocks(&self) -> Blocks<'_, L> {
        Blocks::new(self.span.base, self.span.end)
    }

    /// The same, for use while the source is changed.
    #[inline(always)]
    fn blocks_unborrowed<'heap>(&self) -> Blocks<'heap, L> {
        Blocks::new(self.span.base, self.span.end)
    }

    /// The bytes taken from the source so far: the heap's high-water mark. Only `Reserved` lowers it,
    /// when a freed block joins a large top space.
    #[inline(always)]
    pub fn heap_bytes(&self) -> usize {
        self.span.limit
    }

    /// The bytes above the last block that can be used without raising the high-water mark.
    #[inline(always)]
    pub fn top_space(&self) -> usize {
        self.span.limit - self.span.end.payload().get()
    }

    /// The bytes that the source [could still grant](Source::remaining).
    #[doc(hidden)]
    #[inline(always)]
    pub fn ungranted(&self) -> usize {
        self.source.remaining()
    }
}
