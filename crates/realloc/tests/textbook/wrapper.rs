//! `Resizing` passes on all that the wrapped policy replaced. A lint on its `impl` sees to methods
//! that are added later.

use std::cell::RefCell;

use tagheap_core::layout::Compact16;
use tagheap_core::source::Slice;
use tagheap_core::{
    Audit, Block, Blocks, Heap, Offset, PieceKind, Policy, Region, Source, Violation,
};
use tagheap_realloc::Move;

thread_local! {
    static CALLS: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

type View<'heap> = Blocks<'heap, Compact16>;

const PAYLOAD: Offset = Offset::new(16);
const BLOCK: Block = Block::at(PAYLOAD);

/// Notes each call, and touches nothing.
struct Spy;

macro_rules! spy {
    ($($name:ident$(<$source:ident>)?($receiver:ty $(, $type:ty)*) -> $result:ty = $value:expr;)*) => {$(
        fn $name$(<$source: Source>)?(self: $receiver $(, _: $type)*) -> $result {
            CALLS.with_borrow_mut(|calls| calls.push(stringify!($name)));
            $value
        }
    )*};
}

// SAFETY: it never hands out a block.
unsafe impl Policy for Spy {
    type Layout = Compact16;
    const EMPTY: Self = Self;
    const FAILS_FAST: bool = true;

    spy! {
        insert(&mut Self, View<'_>, Block) -> () = ();
        remove(&mut Self, View<'_>, Block) -> () = ();
        find(&Self, View<'_>, usize) -> Option<Block> = None;
        audit(&Self, &mut Audit<'_, Compact16>) -> Result<(), Violation> = Ok(());
        vacate(&mut Self, View<'_>, Block) -> Option<Block> = None;
        refill(&mut Self, View<'_>, Block, Option<Block>) -> () = ();
        absorbed(&mut Self, Block, Block) -> () = ();
        search(&Self, View<'_>, usize, impl FnMut(Block) -> bool) -> Option<Block> = None;
        allocate<S>(&mut Self, &mut Region<Compact16, S>, usize, usize) -> Option<Offset> = None;
        free<S>(&mut Self, &mut Region<Compact16, S>, Offset) -> () = ();
        resize<S>(&mut Self, &mut Region<Compact16, S>, Offset, usize, usize) -> Option<Offset> = None;
        block_of(&Self, View<'_>, Offset) -> Option<Block> = None;
        usable_size(&Self, View<'_>, Offset) -> usize = 0;
        reclaim<S>(&mut Self, &mut Region<Compact16, S>) -> () = ();
        describe(&Self, View<'_>, Block, impl FnMut(Offset, usize, PieceKind)) -> () = ();
    }
}

/// Only a policy is ever handed a region, so it takes one to call the wrapper's methods.
struct Caller(Move<Spy>);

// SAFETY: it never hands out a block.
unsafe impl Policy for Caller {
    type Layout = Compact16;
    const EMPTY: Self = Self(Policy::EMPTY);

    fn insert(&mut self, _: View<'_>, _: Block) {}

    fn remove(&mut self, _: View<'_>, _: Block) {}

    fn find(&self, _: View<'_>, _: usize) -> Option<Block> {
        None
    }

    fn audit(&self, audit: &mut Audit<'_, Compact16>) -> Result<(), Violation> {
        self.0.audit(audit)
    }

    fn reclaim<S: Source>(&mut self, region: &mut Region<Compact16, S>) {
        let (wrapper, blocks) = (&mut self.0, region.blocks());
        wrapper.insert(blocks, BLOCK);
        wrapper.remove(blocks, BLOCK);
        wrapper.find(blocks, 16);
        wrapper.vacate(blocks, BLOCK);
        wrapper.refill(blocks, BLOCK, None);
        wrapper.absorbed(BLOCK, BLOCK);
        wrapper.search(blocks, 16, |_| true);
        wrapper.block_of(blocks, PAYLOAD);
        wrapper.usable_size(blocks, PAYLOAD);
        wrapper.describe(blocks, BLOCK, |_, _, _| ());
        wrapper.allocate(region, 1, 1);
        wrapper.free(region, PAYLOAD);
        wrapper.reclaim(region);
        wrapper.resize(region, PAYLOAD, 1, 1);
    }
}

#[test]
fn every_method_and_constant_is_forwarded() {
    let mut heap = Heap::<Caller, _>::new(Slice::new(&mut []));
    heap.check().unwrap();
    heap.walk(|_| ());
    // The last two: a payload that is no block is left to the policy to resize.
    let expected = "audit insert remove find vacate refill absorbed search block_of usable_size \
                    describe allocate free reclaim block_of resize";
    assert_eq!(CALLS.take().join(" "), expected);
    const { assert!(Move::<Spy>::FAILS_FAST) };
}
