//! The six resize rules of the Malloc Lab's write-ups.
//!
//! Unlike the default rule, each can copy a buffer at every small step of its growth.

use tagheap_core::{Block, BlockLayout, Offset, Policy, Region, Source};

/// A way to resize a block, for [`Resizing`](crate::Resizing).
///
/// # Safety
///
/// A rule makes the promises that a [`Policy`] makes of its `resize`. It gives the region no policy
/// but the one that came with it.
pub unsafe trait ResizeRule {
    /// Makes the used `block`, which is aligned to `align`, hold `size` bytes. On failure it is unchanged.
    fn resize<P: Policy, S: Source>(
        policy: &mut P,
        region: &mut Region<P::Layout, S>,
        block: Block,
        size: usize,
        align: usize,
    ) -> Option<Offset>;
}

/// Declares a rule from the body of its method, in which `$wanted` and `$current` are block sizes.
macro_rules! rule {
    (
        $(#[$doc:meta])*
        $name:ident($policy:ident, $region:ident, $block:ident, $size:pat, $align:ident, $wanted:pat, $current:pat) $body:block
    ) => {
        $(#[$doc])*
        #[derive(Debug)]
        #[non_exhaustive]
        pub struct $name;

        // SAFETY: each rule tests the sizes that the region's steps require before it takes them.
        unsafe impl ResizeRule for $name {
            #[inline]
            fn resize<P: Policy, S: Source>(
                $policy: &mut P,
                $region: &mut Region<P::Layout, S>,
                $block: Block,
                size: usize,
                $align: usize,
            ) -> Option<Offset> {
                let ($size, $wanted) = (size, P::Layout::block_size(size)?);
                let $current = $region.blocks().size($block);
                $body
            }
        }
    };
}

rule! {
    /// Always allocates, copies and frees.
    Move(policy, region, block, size, align, _, _) {
        region.relocate(policy, block.payload(), size, align)
    }
}

rule! {
    /// Always moves, and asks for 128 bytes more.
    Pad(policy, region, block, size, align, _, _) {
        move_padded(policy, region, block, size, size + 128, align)
    }
}

rule! {
    /// Leaves a block that is big enough alone. Else takes the whole of a free next block that is
    /// enough. Else moves, and asks for the block size, which leaves a little headroom.
    Absorb(policy, region, block, size, align, wanted, current) {
        if wanted > region.reach(block) {
            return move_padded(policy, region, block, size, wanted, align);
        }
        if wanted > current {
            match region.blocks().free_above(block) {
                Some(_) => region.absorb_above(policy, block),
                None => region.reshape(policy, block, wanted),
            }
        }
        Some(block.payload())
    }
}

rule! {
    /// Shrinks in place. Grows into a free next block that is enough, and splits off the rest. Else
    /// moves, and asks for the block size, which leaves a little headroom.
    Forward(policy, region, block, size, align, wanted, _) {
        if wanted > region.reach(block) {
            return move_padded(policy, region, block, size, wanted, align);
        }
        region.reshape(policy, block, wanted);
        Some(block.payload())
    }
}

rule! {
    /// On any change of block size, merges with both free neighbours if the total is enough, slides
    /// the payload to the start and splits. Else moves.
    Both(policy, region, block, size, align, wanted, current) {
        if wanted == current {
            return Some(block.payload());
        }
        let hole = region.hole_below(block, align);
        if wanted > hole + region.reach(block) {
            return region.relocate(policy, block.payload(), size, align);
        }
        let block = region.grow_backward(policy, block, hole);
        region.reshape(policy, block, wanted);
        Some(block.payload())
    }
}

rule! {
    /// Shrinks in place if that frees more than a minimum block. Grows by moving.
    Shrink(policy, region, block, size, align, wanted, current) {
        if wanted > current {
            return region.relocate(policy, block.payload(), size, align);
        }
        if current - wanted > P::Layout::MIN_BLOCK {
            region.reshape(policy, block, wanted);
        }
        Some(block.payload())
    }
}

/// Moves to a block of `padded` bytes, or of `size` where the heap is too full for that.
fn move_padded<P: Policy, S: Source>(
    policy: &mut P,
    region: &mut Region<P::Layout, S>,
    block: Block,
    size: usize,
    padded: usize,
    align: usize,
) -> Option<Offset> {
    let payload = block.payload();
    region
        .relocate(policy, payload, padded, align)
        .or_else(|| region.relocate(policy, payload, size, align))
}
