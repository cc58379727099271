use alloc::vec::Vec;
use core::alloc::{GlobalAlloc, Layout};
use core::arch::wasm32::{memory_grow, memory_size};
use core::{ptr, slice};

use tagheap_catalogue::{
    Strategy,
    list::{Hybrid, Small},
};
use tagheap_core::Shared;
use tagheap_core::layer::{Counted, Layer};
use tagheap_targets::{Global, say};

use crate::exercise::exercise;

#[global_allocator]
static HEAP: Global<Hybrid, Counted> = Shared::new();

const PAGE: usize = 64 << 10;
const CANARY: u8 = 0xC5;

pub(crate) fn main() {
    crate::test_strategies();
    page_edges::<Hybrid>();
    page_edges::<Small>();
    exhaustion();
    assert_eq!((HEAP.check(), HEAP.stats().live_blocks()), (Ok(()), 0));
    say!("global allocator: ok");
}

fn foreign_page() -> &'static [u8] {
    let start = ptr::with_exposed_provenance_mut(memory_grow::<0>(1) * PAGE);
    // SAFETY: the page is new, and a failure to get it would trap here.
    let page = unsafe { slice::from_raw_parts_mut(start, PAGE) };
    page.fill(CANARY);
    page
}

/// Random calls, while something else takes pages too.
pub(crate) fn test<S: Strategy, Y: Layer>(name: &str) {
    let heap = &Global::<S, Y>::new();
    let (mut foreign, mut seen) = (Vec::new(), 0);
    let refused = exercise(heap, 10_000, 17, || {
        crate::use_collections(10);
        if memory_size::<0>() != seen {
            foreign.push(foreign_page());
            seen = memory_size::<0>();
        }
    });
    assert!(refused == 0 && foreign.len() > 2);
    assert!(
        foreign
            .iter()
            .copied()
            .flatten()
            .all(|&byte| byte == CANARY)
    );
    say!("{name}: ok among {} foreign pages", foreign.len());
}

/// Growth must allow for the tags, whether or not the new pages follow the old.
fn page_edges<S: Strategy>() {
    let heap = Global::<S>::new();
    for short in 0..64 {
        if short % 2 == 0 {
            foreign_page();
        }
        let layout = Layout::from_size_align(2 * PAGE - short / 2, 8).unwrap();
        // SAFETY: the size is not zero, and the block is used only if there is one.
        unsafe {
            let block = heap.alloc_zeroed(layout);
            assert!(!block.is_null());
            let block = slice::from_raw_parts_mut(block, layout.size());
            assert!(block.iter().all(|&byte| byte == 0));
            block.fill(1);
        }
    }
    assert_eq!(heap.check(), Ok(()));
}

fn exhaustion() {
    let before = memory_size::<0>();
    assert!(Vec::<u8>::new().try_reserve(1 << 30).is_err());
    assert_eq!(memory_size::<0>(), before);

    let megabyte = || {
        let mut block = Vec::<u8>::new();
        block.try_reserve(1 << 20).ok().map(|()| block)
    };
    let mut blocks = Vec::with_capacity(256);
    blocks.extend(core::iter::from_fn(megabyte));
    assert!(memory_size::<0>() * PAGE > 254 << 20);
    blocks.pop();
    assert!(megabyte().is_some());
}
