//! A policy with its resize rule replaced.

use core::marker::PhantomData;

use tagheap_core::design::Promise;
use tagheap_core::{Audit, Block, Blocks, Offset, PieceKind, Policy, Region, Source, Violation};

use crate::rule::ResizeRule;

/// The policy `P` in all but resizing, which follows the rule `R`.
#[derive(Debug)]
pub struct Resizing<P, R> {
    policy: P,
    rule: PhantomData<R>,
}

macro_rules! forward {
    ($(fn $name:ident$(<$source:ident>)?($self:ident: $receiver:ty $(, $argument:ident: $type:ty)*) $(-> $result:ty)?;)*) => {$(
        #[inline(always)]
        fn $name$(<$source: Source>)?($self: $receiver $(, $argument: $type)*) $(-> $result)? {
            $self.policy.$name($($argument),*)
        }
    )*};
}

// A method left to its default would bypass whatever `P` put in its place.
#[deny(clippy::missing_trait_methods)]
// SAFETY: all is left to `P` but resizing, for which `ResizeRule` makes the same promises.
unsafe impl<P: Policy, R: ResizeRule> Policy for Resizing<P, R> {
    type Layout = P::Layout;
    const EMPTY: Self = Self {
        policy: P::EMPTY,
        rule: PhantomData,
    };
    const FAILS_FAST: bool = P::FAILS_FAST;
    const WAIVES: &'static [Promise] = P::WAIVES;
    const SURVEYS_ALL: bool = P::SURVEYS_ALL;

    #[inline]
    fn resize<S: Source>(
        &mut self,
        region: &mut Region<P::Layout, S>,
        payload: Offset,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        match self.policy.block_of(region.blocks(), payload) {
            Some(block) => R::resize(&mut self.policy, region, block, size, align),
            None => self.policy.resize(region, payload, size, align),
        }
    }

    forward! {
        fn insert(self: &mut Self, blocks: Blocks<'_, P::Layout>, block: Block);
        fn remove(self: &mut Self, blocks: Blocks<'_, P::Layout>, block: Block);
        fn find(self: &Self, blocks: Blocks<'_, P::Layout>, size: usize) -> Option<Block>;
        fn audit(self: &Self, audit: &mut Audit<'_, P::Layout>) -> Result<(), Violation>;
        fn vacate(self: &mut Self, blocks: Blocks<'_, P::Layout>, block: Block) -> Option<Block>;
        fn refill(self: &mut Self, blocks: Blocks<'_, P::Layout>, block: Block, place: Option<Block>);
        fn absorbed(self: &mut Self, gone: Block, into: Block);
        fn find_where(self: &Self, blocks: Blocks<'_, P::Layout>, size: usize, accept: impl Fn(Block) -> bool) -> Option<Block>;
        fn search(self: &Self, blocks: Blocks<'_, P::Layout>, size: usize, accept: impl FnMut(Block) -> bool) -> Option<Block>;
        fn allocate<S>(self: &mut Self, region: &mut Region<P::Layout, S>, size: usize, align: usize) -> Option<Offset>;
        fn free<S>(self: &mut Self, region: &mut Region<P::Layout, S>, payload: Offset);
        fn free_sized<S>(self: &mut Self, region: &mut Region<P::Layout, S>, payload: Offset, size: usize);
        fn block_of(self: &Self, blocks: Blocks<'_, P::Layout>, payload: Offset) -> Option<Block>;
        fn usable_size(self: &Self, blocks: Blocks<'_, P::Layout>, payload: Offset) -> usize;
        fn live_size(self: &Self, blocks: Blocks<'_, P::Layout>, payload: Offset) -> Option<usize>;
        fn reclaim<S>(self: &mut Self, region: &mut Region<P::Layout, S>);
        fn describe(self: &Self, blocks: Blocks<'_, P::Layout>, block: Block, slot: impl FnMut(Offset, usize, PieceKind));
    }
}
