//! Large blocks that have been grown, each in a mapping of its own.
//!
//! In the heap, two growing buffers get in each other's way, and every move copies one and has it
//! resident twice. The kernel moves a mapping without touching its pages.

use core::ptr::NonNull;
use core::slice;

use rustix::mm::{self, Advice, MremapFlags};

use crate::allocator::Block;
use crate::pages::{self, page_size};

/// Few buffers grow large at once. Any more stay in the heap.
const CAPACITY: usize = 64;

/// Below this, a copy costs about as much as the system calls would.
const FIRST_THRESHOLD: usize = 256 << 10;

/// The heap gives back a free space of this size anyway, so reusing it would save no page faults.
const HIGHEST_THRESHOLD: usize = 32 << 20;

/// How much of a block is resident twice while it leaves the heap. Every page size divides it.
const STRIDE: usize = 64 << 10;

#[derive(Clone, Copy)]
struct Mapping {
    start: Block,
    bytes: usize,
}

pub(crate) struct Buffers {
    /// It rises past each buffer that is freed. A program that fills such buffers again and again
    /// then has them in the heap, where their pages are still resident.
    threshold: usize,
    mappings: [Option<Mapping>; CAPACITY],
}

impl Buffers {
    pub(crate) const NONE: Self = Self {
        threshold: FIRST_THRESHOLD,
        mappings: [None; CAPACITY],
    };

    /// Whether a block that grows to `size` should leave the heap.
    #[inline(always)]
    pub(crate) fn wants(&self, size: usize) -> bool {
        size >= self.threshold
    }

    /// Moves the `old` bytes of a block to a new buffer of `size` bytes, which is more.
    ///
    /// # Safety
    ///
    /// The bytes are the caller's, in private pages. On success their contents are lost.
    #[cold]
    pub(crate) unsafe fn adopt(&mut self, block: Block, old: usize, size: usize) -> Option<Block> {
        let vacancy = self.mappings.iter_mut().find(|mapping| mapping.is_none())?;
        let bytes = size.next_multiple_of(page_size());
        let start = pages::map(bytes).ok()?;
        *vacancy = Some(Mapping { start, bytes });
        let mut done = 0;
        while done < old {
            // SAFETY: the stride is within both the block and the new mapping. A whole one is aligned.
            unsafe {
                let from = block.add(done);
                let stride = (STRIDE - from.addr().get() % STRIDE).min(old - done);
                // Pages that the program never touched need not become resident.
                if slice::from_raw_parts(from.as_ptr(), stride)
                    .iter()
                    .any(|&byte| byte != 0)
                {
                    from.copy_to_nonoverlapping(start.add(done), stride);
                }
                if stride == STRIDE {
                    let _ = mm::madvise(from.as_ptr().cast(), STRIDE, Advice::LinuxDontNeed);
                }
                done += stride;
            }
        }
        Some(start)
    }

    /// The usable size of `block`, if it is one of these.
    pub(crate) fn size_of(&mut self, block: Block) -> Option<usize> {
        self.entry(block)?.map(|mapping| mapping.bytes)
    }

    /// It also fails where the program has split the mapping, as `madvise` or `mlock` of a part does.
    ///
    /// # Safety
    ///
    /// On success, only the result is used.
    pub(crate) unsafe fn resize(&mut self, block: Block, size: usize) -> Option<Block> {
        let mapping = self.entry(block)?.as_mut()?;
        let bytes = size.next_multiple_of(page_size());
        if bytes != mapping.bytes {
            // SAFETY: the mapping is ours, and its owner expects it to move.
            let start = unsafe {
                mm::mremap(
                    block.as_ptr().cast(),
                    mapping.bytes,
                    bytes,
                    MremapFlags::MAYMOVE,
                )
            };
            *mapping = Mapping {
                start: NonNull::new(start.ok()?.cast())?,
                bytes,
            };
        }
        Some(mapping.start)
    }

    /// # Safety
    ///
    /// `block` is not used afterwards.
    pub(crate) unsafe fn free(&mut self, block: Block) {
        if let Some(Mapping { start, bytes }) = self.entry(block).and_then(Option::take) {
            self.threshold = bytes
                .saturating_mul(2)
                .clamp(self.threshold, HIGHEST_THRESHOLD);
            // SAFETY: the caller's promise.
            unsafe { pages::unmap(start, bytes) };
        }
    }

    fn entry(&mut self, block: Block) -> Option<&mut Option<Mapping>> {
        self.mappings
            .iter_mut()
            .find(|entry| entry.is_some_and(|mapping| mapping.start == block))
    }
}
