use core::mem;

use tagheap_core::layout::Compact16;
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, Link, Offset, Policy, Region, Source, Violation,
};

use crate::class::Class;
use crate::fit::Fit;
use crate::lists::Lists;

/// A request of this size is taken for a buffer.
const BUFFER: usize = 512;

/// Two-level segregated fit: a list for each size class, and a bitmap of those that have a block.
///
/// ```text
/// latest    block             what was freed or cut last, not yet in a list
/// bitmap    0 0 1 0 ..        which lists have a block
/// lists     [ ] [ ] [*] ..    four for each power of two
///                    '-> block <-> block
/// slivers   [ ] [ ] [ ] ..    one for each power of two
/// ```
///
/// A request takes the tightest of `latest`, the first few blocks of its own class, and the first
/// block of the next class that has one. Only if none fits does it take a *sliver*: what a block of 512
/// bytes or more has left of a hole, if that is under a quarter of the block. Allocating and freeing
/// take constant time at any alignment, and so does failing.
///
/// # Drawbacks
///
/// Of its own class a request sees three blocks, and one more for each doubling of its size. So it
/// can fail, or grow the heap, while a block up to a quarter larger than it is free behind those, or a
/// sliver up to twice as large behind as many. All blocks of 256 MiB or more share one class, and on
/// bare metal all of 1 MiB or more. Both sizes double at an alignment of 16.
#[derive(Debug)]
// `latest` comes first, where Thumb code reaches it with a short instruction.
#[repr(C)]
pub struct Tlsf<L: BlockLayout = Compact16> {
    /// Half the time the next call takes this block or merges with it, and no list need change.
    latest: Link<L>,
    lists: Lists<L>,
}

impl<L: BlockLayout> Tlsf<L> {
    #[inline(never)]
    fn allocate_any<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Block> {
        let block = region.allocate(self, size, align)?;
        if size >= BUFFER {
            self.set_sliver_aside(region.blocks(), block);
        }
        Some(block)
    }

    /// Shows `fit` the first `look` blocks of a list, and the first of the next that has one. Going up a
    /// list at once would pass over a block of this very size.
    #[inline(always)]
    fn consider_from(
        &self,
        blocks: Blocks<'_, L>,
        class: Class,
        mut look: usize,
        fit: &mut Fit<L>,
    ) {
        for block in self.lists.of(class).iter(blocks) {
            fit.consider(blocks, block);
            look -= 1;
            if fit.is_exact() || look == 0 {
                break;
            }
        }
        if !fit.is_close()
            && let Some(above) = self.lists.first_above(class)
        {
            fit.consider(blocks, above);
        }
    }

    #[cold]
    fn find_sliver(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let (class, mut fit) = (Class::of::<L>(size), Fit::new(size));
        self.consider_from(blocks, class.of_slivers(), class.look(), &mut fit);
        fit.block()
    }

    /// A sliver is the little that a buffer has left of its hole. A lasting block there would make the
    /// place too short for the next buffer, if that is a little larger, and so spoil one after another.
    #[inline]
    fn set_sliver_aside(&mut self, blocks: Blocks<'_, L>, buffer: Block) {
        let size = blocks.size(buffer);
        let rest = buffer.payload().plus(size);
        if self.latest == Link::to(rest) && blocks.size(Block::at(rest)) < size / 4 {
            self.latest = Link::NONE;
            self.lists.insert(blocks, Block::at(rest), true);
        }
    }
}

// SAFETY: `latest` and the lists hold exactly the inserted blocks, and a `Fit` checks the size.
unsafe impl<L: BlockLayout> Policy for Tlsf<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        latest: Link::NONE,
        lists: Lists::EMPTY,
    };
    const FAILS_FAST: bool = true;
    const SURVEYS_ALL: bool = true;

    #[inline]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let earlier = mem::replace(&mut self.latest, Link::to(block.payload()));
        if let Some(earlier) = earlier.block() {
            self.lists.insert(blocks, earlier, false);
        }
    }

    #[inline]
    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        if self.latest == Link::to(block.payload()) {
            self.latest = Link::NONE;
        } else {
            self.lists.remove(blocks, block);
        }
    }

    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let mut fit = Fit::new(size);
        if let Some(latest) = self.latest.block() {
            fit.consider(blocks, latest);
        }
        if !fit.is_exact() {
            let mut class = Class::of::<L>(size);
            let look = class.look();
            loop {
                self.consider_from(blocks, class, look, &mut fit);
                if fit.block().is_some() || class.is_of_slivers() || !self.lists.has_slivers() {
                    break;
                }
                // Going round again is the less code, but slows the first time.
                if cfg!(for_speed) {
                    return self.find_sliver(blocks, size);
                }
                class = class.of_slivers();
            }
        }
        fit.block()
    }

    /// A build for speed has a copy for common requests, which needs no test of a limit.
    #[inline(always)]
    fn allocate<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let block = if cfg!(for_speed) && size < BUFFER && align <= L::ALIGN {
            region.allocate(self, size, align)
        } else {
            self.allocate_any(region, size, align)
        };
        block.map(Block::payload)
    }

    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        mut accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        let latest = self.latest.block();
        let latest = latest.filter(|&latest| blocks.size(latest) >= size && accept(latest));
        latest.or_else(|| self.lists.search(blocks, size, accept))
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        if let Some(latest) = self.latest.block() {
            audit.listed(latest)?;
        }
        self.lists.audit(audit)
    }
}
