use core::mem;

use tagheap_core::layout::Compact16;
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, Link, Offset, Policy, Region, Source, Violation,
};

use crate::class::Class;
use crate::fit::Fit;
use crate::lists::Lists;

/// Requests below this many units of the alignment have their classes in the bitmap's first word.
const COMMON_UNITS: usize = 255;

/// Two-level segregated fit: a list for each size class, and a bitmap of those that have a block.
///
/// ```text
/// latest    block             what was freed or cut last, not yet in a list
/// bitmap    0 0 1 0 ..        which lists have a block
/// lists     [ ] [ ] [*] ..    four for each power of two
///                    '-> block <-> block
/// ```
///
/// A request takes the tightest of `latest`, the first few blocks of its own class, and the first
/// block of the next class that has one. Allocating and freeing take constant time at any alignment,
/// and so does failing.
///
/// # Drawbacks
///
/// Of its own class a request sees three blocks, and one more for each doubling of its size. So it
/// can fail, or grow the heap, while a block up to a quarter larger than it is free behind those. On
/// bare metal all blocks of 1 MiB or more (2 MiB at an alignment of 16) share one class.
#[derive(Debug)]
// `latest` comes first, where Thumb code reaches it with a short instruction.
#[repr(C)]
pub struct Tlsf<L: BlockLayout = Compact16> {
    /// Half the time the next call takes this block or merges with it, and no list need change.
    latest: Link<L>,
    lists: Lists<L>,
}

impl<L: BlockLayout> Tlsf<L> {
    #[cold]
    fn allocate_uncommon<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Block> {
        region.allocate(self, size, align)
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

    #[inline]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let earlier = mem::replace(&mut self.latest, Link::to(block.payload()));
        if let Some(earlier) = earlier.block() {
            self.lists.insert(blocks, earlier);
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

    #[inline]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let mut fit = Fit::new(size);
        if let Some(latest) = self.latest.block() {
            fit.consider(blocks, latest);
        }
        if !fit.is_exact() {
            // Going up a class at once would pass over a block of this very size.
            let class = Class::of::<L>(size);
            let mut look = class.look();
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
        fit.block()
    }

    /// The default, compiled twice. The copy for common requests needs no test of a limit.
    #[inline(always)]
    fn allocate<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let block = if size < COMMON_UNITS * L::ALIGN && align <= L::ALIGN {
            region.allocate(self, size, align)
        } else {
            self.allocate_uncommon(region, size, align)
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
