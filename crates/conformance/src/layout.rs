//! The layouts that [`every_layout!`](crate::every_layout) covers: the core's six, and two that
//! reach other paths of the mechanism.

use tagheap_core::block_layout;
use tagheap_core::layout::Growth;
pub use tagheap_core::layout::{Compact8, Compact16, Textbook8, Textbook16, Wide8, Wide16};

block_layout! {
    /// Grows in chunks, so that the last block can be free and the heap ends in an epilogue.
    pub struct Chunked {
        tag: u32, link: u32, align: 8, footers: FreeOnly,
        growth: Growth::Chunks { first: 512, least: 1024 },
    }
    /// Has 16-bit tags and links, so that a heap meets its limit at 64 KiB.
    pub struct Tiny { tag: u16, link: u16, align: 8, footers: FreeOnly }
}
