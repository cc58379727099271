//! The shape of a heap's blocks, and how the heap grows.
//!
//! ```text
//!                     v aligned
//! textbook   | header | payload                    | footer |
//! compact    | header | payload                             |
//! wide       the same as compact, with pointer-sized words
//! any, free  | header | previous | next | ...      | footer |
//! ```

use core::fmt::Debug;
use core::marker::PhantomData;

use crate::Word;

/// Which blocks end in a copy of their header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Footers {
    /// All of them, as in the textbook.
    Always,
    /// Free ones. A bit in each header says whether there is a footer below it.
    FreeOnly,
}

/// How much a heap asks of its source when no free block fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Growth {
    /// Just what is missing. Free space at the top is no block and is not in the policy's index:
    /// it is handed out last, by bumping.
    Shortfall,
    /// Whole chunks, which become ordinary free blocks, as in the textbook.
    Chunks {
        /// The bytes taken when the heap starts.
        first: usize,
        /// Later extensions are the block's size, or this many bytes if that is more.
        least: usize,
    },
}

/// The widths, alignment and footer rule of a heap's blocks.
///
/// # Safety
///
/// Implement it through [`block_layout!`](crate::block_layout), which checks the facts that the
/// mechanism relies on.
pub unsafe trait BlockLayout: Copy + Debug + Send + Sync + 'static {
    /// What a header or footer is stored as.
    type Tag: Word;
    /// What a link between free blocks is stored as.
    type Link: Word;

    /// The alignment of every payload. Block sizes are multiples of it.
    const ALIGN: usize;
    /// Which blocks have a footer.
    const FOOTERS: Footers;
    /// How the heap grows.
    const GROWTH: Growth = Growth::Shortfall;

    /// How many links' worth of a free block's payload are the policy's. See [`WithLinks`].
    const LINKS: usize = 2;

    /// The bytes of a used block that are not payload.
    const OVERHEAD: usize = match Self::FOOTERS {
        Footers::Always => 2 * Self::Tag::BYTES,
        Footers::FreeOnly => Self::Tag::BYTES,
    };
    /// The size of an empty heap, which is also the offset of the first payload. It holds a scratch
    /// link, a prologue footer where used blocks have footers, and the first header.
    const PREFIX: usize = (Self::Link::BYTES + Self::OVERHEAD).next_multiple_of(Self::ALIGN);
    /// The smallest block: two tags and the links.
    const MIN_BLOCK: usize =
        (2 * Self::Tag::BYTES + Self::LINKS * Self::Link::BYTES).next_multiple_of(Self::ALIGN);
    /// The largest heap that tags and links can describe.
    const MAX_HEAP: usize =
        Self::Tag::LIMIT & Self::Link::LIMIT & isize::MAX as usize & !(Self::ALIGN - 1);
    /// The largest request that the largest heap can meet.
    const MAX_REQUEST: usize = Self::MAX_HEAP - Self::PREFIX - Self::OVERHEAD;

    /// The size of the block for a request of `size` bytes, unless no heap can hold it.
    #[inline(always)]
    fn block_size(size: usize) -> Option<usize> {
        (size <= Self::MAX_REQUEST).then(|| {
            ((size + Self::OVERHEAD + Self::ALIGN - 1) & !(Self::ALIGN - 1)).max(Self::MIN_BLOCK)
        })
    }
}

/// The layout `L`, with room for `LINKS` links, from 2 to 32, in every free block. A policy that keeps
/// a tree of free blocks says `type Layout = WithLinks<L, 3>`. The smallest block grows to hold them.
///
/// ```
/// use tagheap_core::BlockLayout;
/// use tagheap_core::layout::{Compact8, WithLinks};
///
/// assert_eq!(Compact8::MIN_BLOCK, 16);
/// assert_eq!(WithLinks::<Compact8, 4>::MIN_BLOCK, 24);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct WithLinks<L, const LINKS: usize>(PhantomData<L>);

// SAFETY: `L` has been checked. Only the smallest block differs, and the facts that involve it are
// checked again.
unsafe impl<L: BlockLayout, const LINKS: usize> BlockLayout for WithLinks<L, LINKS> {
    type Tag = L::Tag;
    type Link = L::Link;
    const ALIGN: usize = L::ALIGN;
    const FOOTERS: Footers = L::FOOTERS;
    const PREFIX: usize = L::PREFIX;
    const LINKS: usize = {
        assert!(2 <= LINKS && LINKS <= 32, "a block has from 2 to 32 links");
        LINKS
    };
    const GROWTH: Growth = {
        if let Growth::Chunks { first, .. } = L::GROWTH {
            assert!(
                first >= Self::MIN_BLOCK,
                "the first chunk must hold a block"
            );
        }
        L::GROWTH
    };
}

/// Declares a [`BlockLayout`], and checks it at compile time.
///
/// `growth` and `prefix` may be left out. This one spends two bytes a block, on heaps below 64 KiB:
///
/// ```
/// use tagheap_core::{BlockLayout, block_layout};
///
/// block_layout! {
///     /// For small microcontrollers.
///     pub struct Tiny { tag: u16, link: u16, align: 8, footers: FreeOnly }
/// }
/// assert_eq!(Tiny::block_size(6), Some(8));
/// assert_eq!(Tiny::block_size(70_000), None);
/// ```
///
/// An alignment that leaves no room for a tag's flags does not compile:
///
/// ```compile_fail
/// tagheap_core::block_layout! {
///     pub struct Crowded { tag: u32, link: u32, align: 4, footers: FreeOnly }
/// }
/// ```
#[macro_export]
macro_rules! block_layout {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            tag: $tag:ty,
            link: $link:ty,
            align: $align:expr,
            footers: $footers:ident
            $(, growth: $growth:expr)?
            $(, prefix: $prefix:expr)?
            $(,)?
        }
    )+) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug)]
        $visibility struct $name;

        // SAFETY: the assertion below checks every fact that the mechanism relies on.
        unsafe impl $crate::BlockLayout for $name {
            type Tag = $tag;
            type Link = $link;
            const ALIGN: usize = $align;
            const FOOTERS: $crate::layout::Footers = $crate::layout::Footers::$footers;
            $(const GROWTH: $crate::layout::Growth = $growth;)?
            $(const PREFIX: usize = $prefix;)?
        }

        $crate::__static_assertions::const_assert!($crate::layout::is_sound::<$name>());
    )+};
}

/// Stops the build, with the reason, unless the mechanism can work with `L`.
#[doc(hidden)]
pub const fn is_sound<L: BlockLayout>() -> bool {
    const fn whole_units<L: BlockLayout>(bytes: usize) -> bool {
        bytes.is_multiple_of(L::ALIGN) && bytes <= L::MAX_HEAP / 2
    }
    assert!(
        L::Tag::BYTES >= 2 && L::Link::BYTES >= 2,
        "tags and links need 16 bits or more"
    );
    assert!(
        L::ALIGN.is_power_of_two() && L::ALIGN >= 8 && L::ALIGN <= 4096,
        "the alignment must be a power of two from 8 to 4096"
    );
    assert!(
        whole_units::<L>(L::PREFIX) && L::PREFIX >= L::Link::BYTES + L::OVERHEAD,
        "the prefix must be aligned, and hold a link and the tags of a used block"
    );
    if let Growth::Chunks { first, least } = L::GROWTH {
        assert!(
            whole_units::<L>(first) && whole_units::<L>(least) && first >= L::MIN_BLOCK,
            "chunks must be aligned, and the first must hold a block"
        );
    }
    true
}

block_layout! {
    /// A 4-byte header and footer on every block, aligned to 8. Heaps up to 4 GiB.
    pub struct Textbook8 { tag: u32, link: u32, align: 8, footers: Always }
    /// A 4-byte header and footer on every block, aligned to 16. Heaps up to 4 GiB.
    pub struct Textbook16 { tag: u32, link: u32, align: 16, footers: Always }
    /// A 4-byte header alone on a used block, aligned to 8. Heaps up to 4 GiB.
    pub struct Compact8 { tag: u32, link: u32, align: 8, footers: FreeOnly }
    /// A 4-byte header alone on a used block, aligned to 16. Heaps up to 4 GiB.
    pub struct Compact16 { tag: u32, link: u32, align: 16, footers: FreeOnly }
    /// A pointer-sized header alone on a used block, aligned to 8. Heaps of any size.
    pub struct Wide8 { tag: usize, link: usize, align: 8, footers: FreeOnly }
    /// A pointer-sized header alone on a used block, aligned to 16. Heaps of any size.
    pub struct Wide16 { tag: usize, link: usize, align: 16, footers: FreeOnly }
}

#[cfg(not(target_pointer_width = "64"))]
use Compact8 as Native;
#[cfg(not(target_pointer_width = "64"))]
use Compact8 as Unbounded;
#[cfg(target_pointer_width = "64")]
use Compact16 as Native;
#[cfg(target_pointer_width = "64")]
use Wide16 as Unbounded;

/// The layout of the `Embedded` and `Local` aliases: [`Compact16`] on 64-bit targets, and else
/// [`Compact8`].
pub type ArenaLayout = Native;

/// The layout of the `Global` alias: [`Wide16`] on 64-bit targets, and else [`Compact8`].
pub type GlobalLayout = Unbounded;

static_assertions::const_assert_eq!(Textbook8::PREFIX, 16);
static_assertions::const_assert_eq!(Textbook8::MIN_BLOCK, 16);
static_assertions::const_assert_eq!(Compact16::MIN_BLOCK, 16);
static_assertions::const_assert_eq!(Compact16::OVERHEAD, 4);
static_assertions::const_assert_eq!(Wide16::MIN_BLOCK, 4 * size_of::<usize>());

#[inline(always)]
pub(crate) const fn has_footers<L: BlockLayout>() -> bool {
    matches!(L::FOOTERS, Footers::Always)
}

/// Whether free space at the top is kept out of the index. If so the last block is never free, and
/// the heap needs no epilogue tag.
#[inline(always)]
pub(crate) const fn bumps<L: BlockLayout>() -> bool {
    matches!(L::GROWTH, Growth::Shortfall)
}
